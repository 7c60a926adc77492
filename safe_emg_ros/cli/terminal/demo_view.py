"""Watching the demo's topics: the hand beside the subject, and how well it followed."""

import math
import statistics
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from safe_emg_core.control.supervisor import ACTIVE, WAITING
from safe_emg_core.simulation.subject import JOINT_LIMITS
from safe_emg_ros.topics.messages import JOINT_STATE_QOS, LATCHED_QOS

_MOST_PAIRS = 360_000  # an hour's


class Spectator:
    def __init__(self, node: Node, namespace: str) -> None:
        self.state = "starting"
        self.subject = dict.fromkeys(JOINT_LIMITS, 0.0)
        self.hand = dict(self.subject)
        self._node, self._actuator = node, f"{namespace}/actuator_node"
        self._began: float | None = None
        self._pairs: deque[list[tuple[float, float]]] = deque(maxlen=_MOST_PAIRS)
        self._latencies: list[float] = []
        self._enable: Any = None
        for message_type, topic, callback, qos in (
            (JointState, f"{namespace}/subject/joint_states", self._on_subject, JOINT_STATE_QOS),
            (JointState, f"{namespace}/joint_states", self._on_hand, JOINT_STATE_QOS),
            (String, f"{self._actuator}/state", self._on_state, LATCHED_QOS),
            (DiagnosticArray, "/diagnostics", self._on_diagnostics, 20),
        ):
            node.create_subscription(message_type, topic, callback, qos)

    @property
    def elapsed(self) -> float:
        """Seconds since the hand first moved."""
        return 0.0 if self._began is None else time.monotonic() - self._began

    def summary(self) -> list[str]:
        if len(self._pairs) < 2:
            return ["tracking error: the demo ended before the hand moved"]
        lines = []
        for name, (subject, hand) in zip(self.hand, np.transpose(self._pairs, (1, 2, 0))):
            error = math.degrees(np.mean((subject - hand) ** 2) ** 0.5)
            lines.append(f"tracking error of {name}: {error:.1f}° RMS")
        latency = f"{statistics.median(self._latencies):.1f} ms" if self._latencies else "unknown"
        return [*lines, f"latency from the newest sample to its command: {latency} (median)"]

    def _on_subject(self, message: JointState) -> None:
        self.subject.update(zip(message.name, message.position))

    def _on_hand(self, message: JointState) -> None:
        self.hand.update(zip(message.name, message.position))
        if self._began is not None:
            self._pairs.append([(self.subject[name], self.hand[name]) for name in JOINT_LIMITS])

    def _on_state(self, message: String) -> None:
        self.state = message.data
        if self._began is None and self.state == ACTIVE:
            self._began = time.monotonic()

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name != self._actuator:
                continue
            latency = {pair.key: pair.value for pair in status.values}["latency_ms"]
            if latency != "unknown":
                self._latencies.append(float(latency))
            # A busy machine can stall for long, and nobody else is here to enable the hand.
            if status.message.endswith(WAITING):
                if self._enable is None:
                    self._enable = self._node.create_client(Trigger, f"{self._actuator}/enable")
                self._enable.call_async(Trigger.Request())


@contextmanager
def showing(spectator: Spectator) -> Iterator[Callable[[], None]]:
    """Yield a function that redraws: bars in a terminal, a line a second elsewhere."""
    if not sys.stderr.isatty():
        shown = 0

        def print_line() -> None:
            nonlocal shown
            if int(spectator.elapsed) > shown:
                shown = int(spectator.elapsed)
                angles = (
                    f"{name} {math.degrees(spectator.hand[name]):+4.0f}° "
                    f"(subject {math.degrees(spectator.subject[name]):+4.0f}°)"
                    for name in JOINT_LIMITS
                )
                print(f"{shown:3d} s", *angles, spectator.state, sep="  ", file=sys.stderr)

        yield print_line
        return

    from rich.console import Console
    from rich.live import Live

    console = Console(stderr=True)
    with Live(console=console, auto_refresh=False) as live:
        yield lambda: live.update(_bars(spectator, min(console.width - 24, 60)), refresh=True)


def _bars(spectator: Spectator, width: int) -> Any:
    from rich.text import Text

    text, width = Text(no_wrap=True), max(width, 8)
    for name, (low, high) in JOINT_LIMITS.items():
        rows = (("subject", spectator.subject, "cyan"), ("hand", spectator.hand, "green"))
        for label, angles, colour in rows:
            share = (np.clip([0, angles[name]], low, high) - low) / (high - low)
            start, end = sorted(round(float(place) * (width - 1)) for place in share)
            text.append(f"{name if label == 'subject' else '':7}{label:8}")
            text.append("·" * start, "dim")
            text.append("█" * (end - start + 1), colour)
            text.append("·" * (width - end - 1), "dim")
            text.append(f" {math.degrees(angles[name]):+4.0f}°\n")
    return text.append(f"{spectator.elapsed:.0f} s  {spectator.state}")
