"""The hand's reported angles, mapped back to the model's joints."""

import math
from collections import deque
from collections.abc import Iterable

from safe_emg_core.control.joint_map import Controller, HandJoint, JointMap
from safe_emg_core.control.settings import TIMEOUT
from safe_emg_core.signals.rhythm import Rhythm
from safe_emg_core.text import printable

LARGEST_ANGLE = 1e9  # Beyond this a reading is garbage, and sums of it could overflow.
_NEVER = -math.inf
_MOST_UNREAD = 64
# How far outside its range a joint can be believed to be, in rad. A position controller is sent
# the reading itself as its first target, so there a wrong one does more harm.
_LEEWAY, _LEEWAY_OF_POSITIONS = 1.5, 0.5


class Sensor:
    """What the hand says of one of its joints, as an angle of the model's."""

    def __init__(self, joint: HandJoint, controller: Controller, timeout: float) -> None:
        self.joint, self.on_change = joint, controller.reports_on_change
        self.angle, self.heard_at = math.nan, _NEVER
        self.unread: deque[float] = deque(maxlen=_MOST_UNREAD)
        self._takes_velocities = controller.output == "velocity"
        self._timeout, self._rhythm = timeout, Rhythm()
        self._turn = math.tau / abs(joint.scale)
        self._lowest, self._highest = -math.inf, math.inf
        if not joint.follows:
            self.expect(*joint.reach)
        if self.on_change and self._takes_velocities:
            self.angle = 0.0  # It may say nothing until it is moved.

    @property
    def timeout(self) -> float:
        return self._timeout or self._rhythm.timeout(TIMEOUT)

    def expect(self, low: float, high: float) -> None:
        """Give the range in use. The joint's own limits widen it."""
        ends = [low, high, *filter(math.isfinite, self.joint.reach)]
        leeway = _LEEWAY if self._takes_velocities else _LEEWAY_OF_POSITIONS
        self._lowest, self._highest = min(ends) - leeway, max(ends) + leeway
        self.angle = self._unwrapped(self.angle)
        self.unread = deque(map(self._unwrapped, self.unread), _MOST_UNREAD)

    def hear(self, position: float, now: float) -> None:
        angle = self.joint.to_model(position / self.joint.feedback_factor)
        self.angle, self.heard_at = self._unwrapped(angle), now
        self.unread.append(self.angle)
        if not self._timeout:
            self._rhythm.hear(now)

    def trouble(self, now: float) -> str:
        """Why there is no angle to go by; empty if there is one."""
        if self.heard_at == _NEVER:
            if math.isnan(self.angle):
                return f"no joint state names {printable(self.joint.name)}"
        elif not self.on_change and now - self.heard_at > self.timeout:
            return f"joint states of {printable(self.joint.name)} stopped"
        elif not abs(self.angle) < LARGEST_ANGLE:
            return f"the position of {printable(self.joint.name)} is not a number"
        return ""

    def doubt(self) -> str:
        """Why the angle is not to be believed; empty if it is."""
        if not (self.angle < self._lowest or self.angle > self._highest):
            return ""
        reading = self.joint.offset + self.joint.factor * self.angle
        return (
            f"{printable(self.joint.name)} reads {reading:.1f}, far outside its range: it may be "
            "in degrees or wrap by a turn, or need a wider min and max in the joint map"
        )

    def _unwrapped(self, angle: float) -> float:
        # A position controller that really is a turn away would be sent spinning back.
        if self._takes_velocities and not self._lowest <= angle <= self._highest:
            for turned in (angle - self._turn, angle + self._turn):
                if self._lowest + _LEEWAY / 2 < turned < self._highest - _LEEWAY / 2:
                    return turned
        return angle


class Feedback:
    """Joints are matched by name and age one by one, so any publishers may share them out."""

    def __init__(self, sensors: Iterable[Sensor]) -> None:
        self.sensors = {sensor.joint.name: sensor for sensor in sensors}
        self._followers: dict[str | None, list[Sensor]] = {}
        for sensor in self.sensors.values():
            self._followers.setdefault(sensor.joint.follows, []).append(sensor)

    @classmethod
    def of(cls, hand: JointMap, timeout: float) -> "Feedback":
        """With a `timeout` of 0, each joint's follows the rhythm of its reports."""
        return cls(
            Sensor(joint, controller, timeout)
            for controller in hand.controllers
            for joint in controller.joints
            if joint.feedback
        )

    def covers(self, joint: str) -> bool:
        return joint in self._followers

    def expect(self, joint: str, low: float, high: float) -> None:
        """Give the joint's trained range, which tells a reading that has wrapped by a turn."""
        for sensor in self._followers.get(joint, ()):
            sensor.expect(low, high)

    def update(self, names: Iterable[str], positions: Iterable[float], now: float) -> None:
        for name, position in zip(names, positions):
            sensor = self.sensors.get(name)
            if sensor is not None:
                sensor.hear(position, now)

    def trouble(self, joint: str, now: float) -> str:
        """Why the joint's position is not known; empty if it is, or has no sensor."""
        for sensor in self._followers.get(joint, ()):
            if trouble := sensor.trouble(now):
                return trouble
        return ""

    def position(self, joint: str) -> float:
        """The mean over the joint's followers."""
        sensors = self._followers[joint]
        if len(sensors) == 1:
            return sensors[0].angle
        return sum(sensor.angle for sensor in sensors) / len(sensors)
