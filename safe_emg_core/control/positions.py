"""The positions that inference decodes at."""

from safe_emg_core.control.feedback import Feedback
from safe_emg_core.control.joint_map import JointMap, plain_map

_FRESH_SECONDS = 0.05


class Positions:
    """The hand's readings, unless the actuator knows better where a joint is going.

    It does for a joint that has no feedback, and for one whose feedback is slow.
    """

    def __init__(self, hand: JointMap, timeout: float) -> None:
        self.measured = Feedback.of(hand, timeout)
        self.predicted = Feedback.of(plain_map(hand.followed), timeout)

    def covers(self, joint: str) -> bool:
        return self.predicted.covers(joint)

    def trouble(self, joint: str, now: float) -> str:
        feedback = self.measured if self.measured.covers(joint) else self.predicted
        return feedback.trouble(joint, now)

    def position(self, joint: str, now: float) -> float:
        predicted = self.predicted.sensors[joint]
        if now - predicted.heard_at < _FRESH_SECONDS or not self.measured.covers(joint):
            return predicted.angle
        return self.measured.position(joint)
