"""Connects a target test to the running nodes, whichever hand they drive."""

import time

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.supervisor import ACTIVE
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.simulation.target_run import TargetRun
from safe_emg_core.simulation.targets import TargetTest
from safe_emg_core.text import printable
from safe_emg_ros.topics.decoding_messages import subscribe_to_estimates
from safe_emg_ros.topics.hand_link import STATE_TOPIC
from safe_emg_ros.topics.messages import LATCHED_QOS

_LIMITS = "_limits"  # ends a key of the actuator's diagnostics


class TargetLink:
    """Only the virtual user's intent is published. The hand is never enabled from here."""

    def __init__(self, node: Node, count: int, seed: int, virtual_user: bool) -> None:
        self.run: TargetRun | None = None  # once the actuator has said where its joints can go
        self.state = ""  # the actuator's; empty until it is heard
        self.stops = 0  # times that the actuator stopped the hand during the test
        self.moved_at = 0.0  # time.monotonic() when the test last went on
        self._count, self._seed = count, seed
        self._actuator = f"{node.get_namespace().rstrip('/')}/actuator_node"
        self._intents = (
            node.create_publisher(JointState, "subject/intent", 1) if virtual_user else None
        )
        node.create_subscription(String, STATE_TOPIC, self._on_state, LATCHED_QOS)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 20)
        subscribe_to_estimates(node, self._on_estimates, lambda trouble: None)

    def relax(self) -> None:
        self._direct({})

    def _on_state(self, message: String) -> None:
        self.stops += self.run is not None and self.state == ACTIVE != message.data
        self.state = printable(message.data)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if self.run is None and status.name == self._actuator:
                ranges = {}
                for pair in status.values:
                    if pair.key.endswith(_LIMITS):
                        low, high = map(float, pair.value.split())
                        ranges[pair.key.removesuffix(_LIMITS)] = (low, high)
                if ranges:
                    test = TargetTest(ranges, self._count, self._seed)
                    self.run = TargetRun(test, self._intents is not None)

    def _on_estimates(self, stamp_ns: int, estimates: dict[str, Estimate]) -> None:
        run = self.run
        if run is None or self.state != ACTIVE or not run.test.ranges.keys() <= estimates.keys():
            return
        self.moved_at = time.monotonic()
        run.update(stamp_ns / 1e9, {joint: each.position for joint, each in estimates.items()})
        if self._intents and run.is_showing and not self._intents.get_subscription_count():
            raise SafeEmgError(
                "The virtual user has no muscles to move. Run the nodes with the source synthetic."
            )
        self._direct(run.intent())

    def _direct(self, intent: dict[str, float]) -> None:
        if self._intents is not None:
            self._intents.publish(JointState(name=list(intent), position=list(intent.values())))
