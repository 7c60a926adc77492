"""A whole running graph with a tap in its EMG, joint states and clock, and faults to put there.

The tests and benchmarks/faults.py share it.
"""

import signal
import time
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ros_support import ros_session  # isort: skip
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from safe_emg_core.model.file import load_model
from safe_emg_ros.bringup.graph import control_graph
from safe_emg_ros.topics.messages import (
    JOINT_STATE_QOS,
    LATCHED_QOS,
    ChunkPublisher,
    subscribe_to_chunks,
    to_stamp,
)

TAPS = {
    "acquisition_node": {"emg/raw": "tap/emg"},
    "simulated_hand_node": {"joint_states": "tap/joint_states"},
}


class Rig:
    def __init__(self, ros, model_path, simulated_time):
        self.ros, self.graph, node = ros, ros.graph, ros.node
        self.selected = load_model(model_path).channels
        self.commands = ros.record(Float64MultiArray, "hand_velocity_controller/commands")
        self.states = ["starting"]
        node.create_subscription(
            String, "actuator_node/state", lambda state: self.states.append(state.data), LATCHED_QOS
        )
        self.clock_runs, self.clock_ns = False, 10**13
        self.held = []
        self.heal()
        self._chunks = ChunkPublisher(node)
        self.reliable_states = node.create_publisher(JointState, "joint_states", 10)
        self.best_effort_states = node.create_publisher(JointState, "joint_states", JOINT_STATE_QOS)
        subscribe_to_chunks(node, self._relay_chunk, "tap/emg")
        node.create_subscription(
            JointState, "tap/joint_states", lambda state: self.on_joints(state), JOINT_STATE_QOS
        )
        if simulated_time:
            self._clock, self._ticked_ns = node.create_publisher(Clock, "clock", 1), 0
            node.create_timer(0.004, self._tick)

    def heal(self):
        self.on_chunk = lambda chunk: [chunk]
        self.on_joints = lambda state: self.reliable_states.publish(state)

    def signal(self, executable, number):
        self.graph.processes[executable].send_signal(number)

    def restart(self, executable):
        self.graph.processes[executable].wait()
        self.graph.start(executable)

    def wait_until_moving(self, enable=True):
        def is_moving():
            state = self.states[-1]
            if enable and (state == "disabled" or state.endswith("waiting to be enabled")):
                self.ros.call("actuator_node/enable")
            fresh = len(self.commands) > seen and state == "active"
            return fresh and max(map(abs, self.commands[-1].data)) > 0.3

        seen = len(self.commands)
        self.ros.wait_for(is_moving, "the hand to move")

    def moves_since(self, moment):
        """When each command that is not zero came, from `moment` on."""
        pairs = zip(self.commands.times[:], self.commands[:])
        return [at for at, command in pairs if at >= moment and any(command.data)]

    def _relay_chunk(self, chunk):
        for passed in self.on_chunk(chunk):
            self._chunks.publish(passed)

    def _tick(self):
        now_ns = time.monotonic_ns()
        if self.clock_runs:
            self.clock_ns += now_ns - self._ticked_ns
            self._clock.publish(Clock(clock=to_stamp(self.clock_ns)))
        self._ticked_ns = now_ns


@contextmanager
def running_rig(folder, model_path, parameters=None, simulated_time=False):
    specs = control_graph(
        model_path,
        source={"source": "synthetic", "synthetic.pattern": "random"},
        simulated_hand=True,
        use_sim_time=simulated_time,
        parameters=parameters,
    )
    specs = [
        replace(spec, remappings={"/clock": "clock", **TAPS.get(spec.executable, {})})
        for spec in specs
    ]
    with ros_session(folder, specs) as ros:
        yield Rig(ros, model_path, simulated_time)


@dataclass(frozen=True)
class Fault:
    name: str
    cause: str  # logged by `logger`
    inject: Callable[[Rig], object]
    repair: Callable[[Rig], object] = Rig.heal
    logger: str = "actuator_node"


def with_samples(chunk, channel, values):
    samples = chunk.samples.copy()
    samples[:, chunk.channels.index(channel)] = values
    return replace(chunk, samples=samples)


def _on_chunks(change):
    def inject(rig):
        rig.held = []
        rig.on_chunk = lambda chunk: change(rig, chunk)

    return inject


def _electrode(values):
    return _on_chunks(lambda rig, chunk: [with_samples(chunk, rig.selected[0], values(chunk))])


def _clipping(chunk):
    return np.where((chunk.first_sample + np.arange(len(chunk.samples))) % 16 < 8, 5.0, -5.0)


def _lose(rig, chunk):
    rig.held.append(chunk)
    return [] if len(rig.held) % 2 else [chunk]


def _swap(rig, chunk):
    rig.held.append(chunk)
    return [] if len(rig.held) % 2 else [chunk, rig.held[-2]]


def _restart_counter(rig, chunk):
    rig.held.append(chunk)
    return [replace(chunk, first_sample=(len(rig.held) - 1) % 20 * len(chunk.samples))]


def _hold_back(rig, chunk):
    rig.held.append(chunk)
    return []


def release_burst(rig):
    def release(chunk):
        rig.heal()
        return [*rig.held, chunk]

    rig.on_chunk = release


def _on_joints(change):
    return lambda rig: setattr(rig, "on_joints", lambda state: change(rig, state))


def _spoil_position(rig, state):
    state.position[0] = np.nan
    rig.reliable_states.publish(state)


def _process_faults(executable, cause, logger="actuator_node"):
    def sending(number):
        return lambda rig: rig.signal(executable, number)

    def restart(rig):
        rig.restart(executable)

    stop, resume, kill = map(sending, (signal.SIGSTOP, signal.SIGCONT, signal.SIGKILL))
    return [
        Fault(f"SIGSTOP {executable}", cause, stop, resume, logger),
        Fault(f"SIGKILL {executable}", cause, kill, restart, logger),
    ]


def _ending(name, *numbers):
    def inject(rig):
        for number in numbers:
            rig.signal("actuator_node", number)
            time.sleep(0.005)

    return Fault(f"{name} actuator_node", "Ended", inject, lambda rig: rig.restart("actuator_node"))


def _jump_back(rig):
    rig.clock_ns -= 20 * 10**9


STALL = Fault("EMG stalls, then bursts", "estimates stopped", _on_chunks(_hold_back), release_burst)
DATA_FAULTS = [
    Fault("NaN EMG", "is not a number", _electrode(lambda chunk: np.nan)),
    Fault("infinite EMG", "is not a number", _electrode(lambda chunk: np.inf)),
    Fault("flat electrode", "is flat", _electrode(lambda chunk: 0.0)),
    Fault("electrode on a rail", "is railed", _electrode(lambda chunk: 5.0)),
    Fault("electrode between rails", "is railed", _electrode(_clipping)),
    Fault("lost chunks", "samples were lost", _on_chunks(_lose)),
    Fault("repeated chunks", "repeated", _on_chunks(lambda rig, chunk: [chunk, chunk])),
    Fault("reordered chunks", "out of order", _on_chunks(_swap)),
    Fault("counter restarts", "counter restarted", _on_chunks(_restart_counter)),
    Fault("joint states stop", "joint states of finger stopped", _on_joints(lambda *_: None)),
    Fault("NaN position", "finger is not a number", _on_joints(_spoil_position)),
]
PROCESS_FAULTS = [
    *_process_faults("acquisition_node", "estimates stopped"),
    *_process_faults("windowing_node", "estimates stopped"),
    *_process_faults("inference_node", "estimates stopped"),
    *_process_faults("actuator_node", "actuator is silent", "watchdog_node"),
    *_process_faults("watchdog_node", "watchdog is silent"),
]
ENDINGS = [
    _ending("SIGINT", signal.SIGINT),
    _ending("double SIGINT", signal.SIGINT, signal.SIGINT),
    _ending("SIGTERM", signal.SIGTERM),
]
PAUSE = Fault(
    "simulated time pauses",
    "simulated time paused",
    lambda rig: setattr(rig, "clock_runs", False),
    lambda rig: setattr(rig, "clock_runs", True),
)
JUMP_BACK = Fault("simulated time jumps back", "simulated time jumped back", _jump_back)
