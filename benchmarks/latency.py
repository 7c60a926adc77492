"""Latency and CPU of the four nodes beside four bare rclpy relays, and the time to start.

A driver publishes 8 samples of 16 channels 120 times a second, and times each message to the
command that it causes: through acquisition (the `topic` source), windowing, inference and the
actuator, or through four relays that send messages of the same sizes and do nothing else. The
chains take turns. Run it as `scripts/loopback python benchmarks/latency.py`.
"""

import argparse
import array
import itertools
import re
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from live_support import cpu_seconds, subject_model  # isort: skip
from ros_support import Recorded, ros_session
from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import Float32MultiArray, Float64MultiArray, String

from safe_emg_core.simulation.record import record_subject
from safe_emg_ros.bringup.graph import control_graph
from safe_emg_ros.topics.messages import LATCHED_QOS

COMMANDS = "hand_velocity_controller/commands"
SOURCE = {"source": "topic", "topic.name": "driver", "topic.channel_count": 16, "topic.rate": 960}
DISCOVERY_SECONDS = 3.0  # It is still going on when the first commands flow.
OURS = "Our four nodes (CPU: and the watchdog)"
RELAYS = {"stock": "Four bare rclpy nodes", "raw": "Four bare nodes, on our loop and raw bytes"}


class Driver:
    """Each command answers the oldest message that has had none."""

    def __init__(self, node: Any, emg: np.ndarray) -> None:
        self.latencies: list[float] = []
        self._sent: deque[float] = deque()
        self._flowing = True
        blocks = emg.astype(np.float32).reshape(-1, 8 * 16)
        self._messages = itertools.cycle(
            [Float32MultiArray(data=array.array("f", block.tobytes())) for block in blocks]
        )
        self._publisher = node.create_publisher(Float32MultiArray, "driver", 1000)
        node.create_subscription(Float64MultiArray, COMMANDS, self._on_command, 1000)
        node.create_subscription(String, "actuator_node/state", self._on_state, LATCHED_QOS)
        node.create_timer(1 / 120, self._send)

    def measure(
        self, seconds: float, pids: list[int], settle: float = DISCOVERY_SECONDS
    ) -> tuple[list[float], float]:
        """Latencies in ms, and the processes' share of one core."""
        time.sleep(settle)
        self._sent.clear()
        time.sleep(0.1)
        self.latencies, before = [], sum(map(cpu_seconds, pids))
        time.sleep(seconds)
        return self.latencies[:], (sum(map(cpu_seconds, pids)) - before) / seconds

    def _send(self) -> None:
        if self._flowing:
            self._sent.append(time.perf_counter())
        self._publisher.publish(next(self._messages))

    def _on_command(self, message: Float64MultiArray) -> None:
        if self._sent:
            self.latencies.append(1e3 * (time.perf_counter() - self._sent.popleft()))

    def _on_state(self, state: String) -> None:
        self._flowing = state.data == "active"
        self._sent.clear()


def message_sizes(ros: Any) -> list[int]:
    sizes: dict[str, int] = {}
    kinds = {"emg/raw": PointCloud2, "emg/windows": PointCloud2, "emg/estimates": JointState}
    subscriptions = [
        ros.node.create_subscription(
            kind, topic, lambda raw, topic=topic: sizes.update({topic: len(raw)}), 1, raw=True
        )
        for topic, kind in kinds.items()
    ]
    ros.wait_for(lambda: len(sizes) == 3 and min(sizes.values()) > 200, "a message of each kind")
    for subscription in subscriptions:
        ros.unsubscribe(subscription)
    return [*(sizes[topic] for topic in kinds), 16]


@contextmanager
def process(*words: object, log: Any = subprocess.DEVNULL) -> Iterator["subprocess.Popen[bytes]"]:
    command = [sys.executable, *map(str, words)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as child:
        try:
            yield child
        finally:
            child.terminate()


def time_ours(folder: Path, model: Path, emg: np.ndarray, seconds: float) -> tuple[Any, list[int]]:
    unattended = {"actuator_node": {"long_dropout": 600}}
    specs = control_graph(
        model, source=SOURCE, simulated_hand=True, enabled=True, parameters=unattended
    )
    with ros_session(folder, specs) as ros:
        driver = Driver(ros.node, emg)
        ros.wait_for(lambda: ros.health("actuator_node").get("state") == "active", "a start")
        sizes = message_sizes(ros)
        pids = [p.pid for name, p in ros.graph.processes.items() if name != "simulated_hand_node"]
        return driver.measure(seconds, pids), sizes


def time_relays(folder: Path, kind: str, sizes: list[int], emg: np.ndarray, seconds: float) -> Any:
    with ros_session(folder) as ros, ExitStack() as stack:
        topics = [f"{ros.namespace}/{topic}" for topic in ("driver", "a", "b", "c", COMMANDS)]
        script = Path(__file__).with_name("bare_relay.py")
        relays = [
            stack.enter_context(process(script, source, target, size, kind))
            for source, target, size in zip(topics, topics[1:], sizes)
        ]
        driver = Driver(ros.node, emg)
        ros.wait_for(lambda: len(driver.latencies) > 120, "the relays")
        return driver.measure(seconds, [relay.pid for relay in relays])


def seconds_to_start(folder: Path, model: Path) -> tuple[float, float]:
    """From starting `safe-emg run` until it commands its hand, and until an older node hears so."""
    with ros_session(folder) as ros, open(folder / "run.log", "w") as log:
        states, began, date = Recorded(), time.monotonic(), time.time()
        ros.node.create_subscription(String, "actuator_node/state", states.add, LATCHED_QOS)
        flags = ["--source", "synthetic", "--simulated-hand", "--enable"]
        words = ["run", "--model", model, *flags, "--namespace", ros.namespace]
        with process("-m", "safe_emg_ros", *words, log=log):
            ros.wait_for(lambda: String(data="active") in states, "a start")
    logged = re.findall(r"\[([\d.]+)\] \S+ active", (folder / "run.log").read_text())
    return float(logged[0]) - date, states.times[states.index(String(data="active"))] - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10.0, help="of each turn")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--model", type=Path, help="of the virtual subject, to save training one")
    arguments = parser.parse_args()
    emg = record_subject(20.0, seed=1).segments[0].emg
    results: dict[str, list[Any]] = {name: [] for name in (OURS, *RELAYS.values())}
    starts = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        model = arguments.model or subject_model(folder)
        for _ in range(arguments.turns):
            ours, sizes = time_ours(folder, model, emg, arguments.seconds)
            results[OURS].append(ours)
            for kind, name in RELAYS.items():
                results[name].append(time_relays(folder, kind, sizes, emg, arguments.seconds))
            starts.append(seconds_to_start(folder, model))

    pooled = {name: np.concatenate([turn[0] for turn in turns]) for name, turns in results.items()}
    print("| Chain | Commands | Median (ms) | Over bare | 99th percentile (ms) | CPU (one core) |")
    print("| --- " * 6 + "|")
    for name, latencies in pooled.items():
        median, tail = np.percentile(latencies, [50, 99])
        ratio = median / np.median(pooled[RELAYS["stock"]])
        cpu = np.mean([turn[1] for turn in results[name]])
        print(
            f"| {name} | {len(latencies)} | {median:.2f} | {ratio:.2f} | {tail:.2f} | {cpu:.0%} |"
        )
    print(f"\nMessages of {', '.join(map(str, sizes))} bytes.")
    for what, times in zip(("the first command", "an older node hearing of it"), zip(*starts)):
        print(f"Start to {what}: {np.median(times):.2f} s (worst {max(times):.2f} s).")


if __name__ == "__main__":
    main()
