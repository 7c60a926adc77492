"""Connects a target test to the running nodes, whichever hand they drive."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import JointState

from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.supervisor import ACTIVE
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.simulation.target_run import TargetRun
from safe_emg_core.simulation.targets import TargetTest
from safe_emg_ros.topics.actuator_watch import ActuatorWatch


def intent_publisher(node: Node) -> Any:
    return node.create_publisher(JointState, "subject/intent", 1)


class TargetLink:
    """Only the virtual user's intent is published. The hand is never enabled from here.

    With `intents` the virtual user takes the test. Its clock runs only while `is_seen`.
    """

    def __init__(
        self,
        actuator: ActuatorWatch,
        count: int,
        seed: int,
        intents: Any = None,
        is_seen: Callable[[], bool] = lambda: True,
    ) -> None:
        self.actuator = actuator
        self.run: TargetRun | None = None  # once the actuator has said where its joints can go
        self.stops = 0  # times that the actuator stopped the hand during the test
        self.moved_at = 0.0  # time.monotonic() when the test last went on
        self._count, self._seed, self._intents, self._is_seen = count, seed, intents, is_seen
        actuator.on_state, actuator.on_estimates = self._on_state, self._on_estimates

    @property
    def is_done(self) -> bool:
        return self.run is not None and self.run.test.target is None

    def summary(self) -> dict[str, Any] | None:
        """The scores so far, as JSON."""
        if self.run is None or not self.run.test.trials:
            return None
        user = "human" if self._intents is None else "virtual"
        about = {"version": 1, "user": user, "seed": self._seed, "stops": self.stops}
        return {**about, **self.run.test.summary()}

    def end(self, posture: str = "") -> None:
        """Stop listening, and let the virtual user relax."""
        self.actuator.on_state = lambda before, after: None
        self.actuator.on_estimates = lambda stamp_ns, estimates: None
        self._direct({}, posture)

    def _on_state(self, before: str, after: str) -> None:
        self.stops += self.run is not None and before == ACTIVE != after

    def _on_estimates(self, stamp_ns: int, estimates: dict[str, Estimate]) -> None:
        if self.run is None and self.actuator.limits:
            test = TargetTest(self.actuator.limits, self._count, self._seed)
            self.run = TargetRun(test, self._intents is not None)
        run = self.run
        if run is None or not run.test.ranges.keys() <= estimates.keys():
            return
        if self.actuator.state != ACTIVE or not self._is_seen():
            return
        self.moved_at = time.monotonic()
        run.update(stamp_ns / 1e9, {joint: each.position for joint, each in estimates.items()})
        if self._intents and run.is_showing and not self._intents.get_subscription_count():
            raise SafeEmgError(
                "The virtual user has no muscles to move. Run the nodes with the source synthetic."
            )
        self._direct(run.intent())

    def _direct(self, intent: dict[str, float], posture: str = "") -> None:
        if self._intents is not None:
            message = JointState(name=list(intent), position=list(intent.values()))
            message.header.frame_id = posture
            self._intents.publish(message)
