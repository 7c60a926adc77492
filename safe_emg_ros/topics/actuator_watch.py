"""What an onlooker can know of the actuator and its hand, from their topics."""

import math
import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from std_msgs.msg import Empty, String

from safe_emg_core.control.estimate import Estimate
from safe_emg_core.text import printable
from safe_emg_ros.topics.decoding_messages import subscribe_to_estimates
from safe_emg_ros.topics.hand_link import ACTUATOR_HEARTBEAT_TOPIC, STATE_TOPIC
from safe_emg_ros.topics.messages import HEARTBEAT_QOS, LATCHED_QOS

_LIMITS = "_limits"  # ends a key of the actuator's diagnostics
_SILENT_SECONDS = 0.5


class ActuatorWatch:
    def __init__(self, node: Node) -> None:
        self.state = ""  # as last heard, which a killed actuator never takes back
        self.fault = ""  # why it would refuse to be enabled, as of the last second
        self.limits: dict[str, tuple[float, float]] = {}  # of each joint, once they are known
        self.on_state: Callable[[str, str], object] = lambda before, after: None
        self.on_estimates: Callable[[int, dict[str, Estimate]], object] = lambda stamp, each: None
        self._estimates: dict[str, Estimate] = {}
        self._beat_at = self._estimated_at = -math.inf
        self._name = f"{node.get_namespace().rstrip('/')}/actuator_node"
        self.subscriptions: list[Any] = [
            node.create_subscription(String, STATE_TOPIC, self._note_state, LATCHED_QOS),
            node.create_subscription(
                Empty, ACTUATOR_HEARTBEAT_TOPIC, self._note_beat, HEARTBEAT_QOS, raw=True
            ),
            node.create_subscription(DiagnosticArray, "/diagnostics", self._note_health, 20),
            subscribe_to_estimates(node, self._note_estimates, lambda trouble: None),
        ]

    @property
    def is_alive(self) -> bool:
        return bool(self.state) and time.monotonic() - self._beat_at < _SILENT_SECONDS

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The latest, while they keep coming."""
        return self._estimates if time.monotonic() - self._estimated_at < _SILENT_SECONDS else {}

    def _note_state(self, message: String) -> None:
        before, self.state = self.state, printable(message.data)
        self.on_state(before, self.state)

    def _note_beat(self, raw: bytes) -> None:
        self._beat_at = time.monotonic()

    def _note_health(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == self._name:
                values = {pair.key: pair.value for pair in status.values}
                self.fault = "" if values["input"] == "sound" else values["input"]
                keys = [key for key in values if key.endswith(_LIMITS)]
                self.limits = {key.removesuffix(_LIMITS): _range(values[key]) for key in keys}

    def _note_estimates(self, stamp_ns: int, estimates: dict[str, Estimate]) -> None:
        self._estimates, self._estimated_at = estimates, time.monotonic()
        self.on_estimates(stamp_ns, estimates)


def _range(text: str) -> tuple[float, float]:
    low, high = map(float, text.split())
    return low, high
