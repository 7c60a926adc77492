"""`safe-emg run --source lsl` at its defaults, on a real LSL stream that the caller writes.

The tests and benchmarks/live_signals.py share it.
"""

import itertools
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pylsl
from signal_rig import STEP, Trace, wearer

from ros_support import PATIENCE, ros_session  # isort: skip
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from safe_emg_ros.topics.messages import LATCHED_QOS

RATE = 960.0


class Wearer:
    """Rests, until it is given something to play. Its stamps are a device's own."""

    def __init__(self, ros, interval, loss, gain):
        self.ros, self.state, self.silent, self._gain = ros, "starting", False, gain
        self._size, self._loss = round(interval * RATE), loss
        self._script, self._began, self._ended = None, None, threading.Event()
        self._states = [(0.0, self.state)]
        ros.node.create_subscription(String, "actuator_node/state", self._note, LATCHED_QOS)
        self._angles = ros.record(JointState, "joint_states")
        self.commands = ros.record(Float64MultiArray, "hand_velocity_controller/commands")
        self.name = ros.namespace.strip("/")
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def enable(self):
        self.ros.wait_for(
            lambda: self.ros.call("actuator_node/enable") and self.state.startswith("active"),
            "an active hand",
        )

    def play(self, emg):
        """The trace's time is that of the samples."""
        self._began, self._script = None, emg
        self.ros.wait_for(lambda: self._script is None, "the end of the EMG")
        times = np.arange(STEP, len(emg) / RATE, STEP)

        def at(moments, values):
            places = np.searchsorted(np.array(moments) - self._began, times) - 1
            return [values[place] for place in places]

        count = len(self._angles), len(self.commands)
        angles = [one.position for one in at(self._angles.times[: count[0]], self._angles)]
        commands = [one.data for one in at(self.commands.times[: count[1]], self.commands)]
        return Trace(times, np.array(angles), np.array(commands), at(*zip(*self._states)))

    def close(self):
        self._ended.set()
        self._thread.join()

    def _note(self, message):
        if self.state.startswith("active"):
            self.stopped_at = time.monotonic()
        self.state = message.data
        self._states.append((time.monotonic(), message.data))

    def _send(self):
        outlet = pylsl.StreamOutlet(pylsl.StreamInfo(self.name, "EMG", 16, RATE, "float32", "rig"))
        rest, random, start = wearer(3.5)[1], np.random.default_rng(0), time.monotonic()
        for row in itertools.count(0, self._size):
            if self._ended.wait(start + (row + self._size) / RATE - time.monotonic()):
                return
            samples = rest.take(range(row, row + self._size), axis=0, mode="wrap")
            if (script := self._script) is not None:
                self._began = self._began or start + row / RATE
                samples[: len(script)] = script[: self._size]
                self._script = script[self._size :] if len(script) > self._size else None
            if random.random() >= self._loss and not self.silent:
                outlet.push_chunk(
                    (self._gain * samples).astype("f4"), 1 + (row + self._size) / RATE
                )
                self.sent_at = time.monotonic()


@contextmanager
def wearing(folder, model_path, interval=STEP, loss=0.0, gain=1.0, config=""):
    (folder / "nodes.yaml").write_text(config)
    with ros_session(folder) as ros, open(folder / "run.log", "w") as log:
        person = Wearer(ros, interval, loss, gain)
        words = ["run", "--model", model_path, "--source", "lsl", "--simulated-hand"]
        words += ["--source-option", f"name={person.name}", "--namespace", ros.namespace]
        words += ["--config", folder / "nodes.yaml"] if config else []
        child = subprocess.Popen(
            [sys.executable, "-m", "safe_emg_ros", *words], stdin=subprocess.DEVNULL, stderr=log
        )
        try:
            yield person
        finally:
            child.send_signal(signal.SIGINT)
            child.wait(PATIENCE)
            person.close()
