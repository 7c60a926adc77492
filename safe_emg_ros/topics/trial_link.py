"""The topics of a hand that `check-hand` tries, in the place of the actuator."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Empty

from safe_emg_core.control.hand_check import HandCheck
from safe_emg_core.control.joint_map import Controller, JointMap
from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.runtime.base import BaseNode
from safe_emg_ros.runtime.context import starting_ros
from safe_emg_ros.runtime.executor import Executor
from safe_emg_ros.topics import hand_link
from safe_emg_ros.topics.messages import HEARTBEAT_QOS, JOINT_STATE_QOS

_DISCOVERY_SECONDS = 6.0
_LISTENING_SECONDS = 1.5  # for three reports of the slowest hand
_WATCHDOG_SECONDS = 1.0  # of silence


class TrialLink(BaseNode):
    def __init__(self, check: HandCheck, hand: JointMap) -> None:
        super().__init__("check_hand")
        self._check = check
        self._outputs = {each: hand_link.Output(self, each) for each in hand.controllers}
        self._heartbeats = self.create_publisher(
            Empty, hand_link.ACTUATOR_HEARTBEAT_TOPIC, HEARTBEAT_QOS
        )
        self._watched_at = -math.inf
        self.create_subscription(JointState, "joint_states", self._on_state, JOINT_STATE_QOS)
        self.create_subscription(
            Bool, hand_link.WATCHDOG_HEARTBEAT_TOPIC, self._on_watchdog, HEARTBEAT_QOS
        )
        self._guarded: set[str] = set()  # the topics on which the watchdog is heard
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)
        self._loop = Executor(self, self.schedule)

    def listen(self) -> dict[Controller, str]:
        """Move nothing. Returns why some controllers cannot be tried."""
        outputs, check = self._outputs, self._check
        self._spin(
            _DISCOVERY_SECONDS, lambda: check.names and all(o.is_heard for o in outputs.values())
        )
        self._spin(_LISTENING_SECONDS)
        if self.count_publishers(self.resolve_topic_name(hand_link.STATE_TOPIC)):
            raise SafeEmgError("An actuator_node is running for this hand. End it first.")
        if not self.clocks()[1]:
            raise SafeEmgError("There is no simulated time on /clock. Start the simulator.")
        absent = "nothing subscribes to it, so the controller is not loaded or has another topic"
        obstacles = {c: check.obstacle(c) if o.is_heard else absent for c, o in outputs.items()}
        return {controller: obstacle for controller, obstacle in obstacles.items() if obstacle}

    def try_out(self, controllers: list[Controller], is_cancelled: Callable[[], bool]) -> None:
        """Wait for the watchdog, and then move."""
        self.every(2 * hand_link.CHECK_PERIOD, lambda: self._heartbeats.publish(Empty()))
        topics = {each.topic for each in controllers if each.output == "velocity"}

        def is_guarded() -> bool:
            return self._is_watched() and topics <= self._guarded

        self._spin(10 * _DISCOVERY_SECONDS, lambda: is_guarded() or is_cancelled())
        if not (is_guarded() or is_cancelled()):
            raise SafeEmgError("The watchdog does not reach the hand, so nothing was moved.")
        self._check.begin(controllers)
        self.every(hand_link.CHECK_PERIOD, self._step)
        self._spin(math.inf, lambda: self._check.is_done or is_cancelled())

    def halt(self) -> None:
        self._check.halt()
        commands = self._check.commands().items()
        hand_link.send_last(
            [(self._outputs[controller], values) for controller, values in commands]
        )

    def close(self) -> None:
        self._loop.shutdown()
        self.destroy_node()

    def _spin(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end and not until():
            self._loop.spin_once()

    def _is_watched(self) -> bool:
        return time.monotonic() - self._watched_at < _WATCHDOG_SECONDS

    def _step(self) -> None:
        if not self._is_watched():
            raise SafeEmgError("The watchdog is silent, so the check was stopped. Try again.")
        for controller, values in self._check.step(self.clocks()[1]).items():
            self._outputs[controller].send(values)

    def _on_state(self, state: JointState) -> None:
        self._check.hear(state.name, state.position, self.clocks()[1])

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == f"{self.get_namespace().rstrip('/')}/watchdog_node":
                values = {pair.key: pair.value for pair in status.values}
                self._guarded = set(values.get("reaches", "").split())

    def _on_watchdog(self, tripped: Bool) -> None:
        if not tripped.data:
            self._watched_at = time.monotonic()


@contextmanager
def trial_link(check: HandCheck, hand: JointMap, ros_arguments: list[str]) -> Iterator[TrialLink]:
    try:
        with starting_ros(ros_arguments):
            link = TrialLink(check, hand)
        try:
            yield link
        finally:
            link.close()
    finally:
        rclpy.try_shutdown()
