"""One of the hand's own joints. It follows its axis as far as its own readings allow."""

import math
from abc import ABC, abstractmethod

from safe_emg_core.control.axis import MAX_LEAD, Axis
from safe_emg_core.control.feedback import LARGEST_ANGLE, Sensor
from safe_emg_core.control.joint_map import Controller, HandJoint
from safe_emg_core.control.limiter import Limiter
from safe_emg_core.control.tracking import Tracker

_WAITING_LEAD = 0.02  # rad: the jump that a joint makes when its controller comes up
# For a hand that reports only changes: how long a silence confirms the last reading, and the
# speed in rad/s from which its reports show its rate.
_REREAD_SECONDS, _BRISK = 0.25, 0.5


class Drive(ABC):
    """Angles are the model's."""

    def __init__(
        self, joint: HandJoint, controller: Controller, axis: Axis | None, sensor: Sensor | None
    ) -> None:
        self.joint, self.axis, self.sensor = joint, axis, sensor
        self.tracker = Tracker(joint.name, controller.output != "velocity")
        self.is_ignored = False  # by its controller, as far as can be told
        self._now = 0.0

    @property
    def position(self) -> float:
        """Where it will be once it has done what it was told so far."""
        return self.tracker.angle + self.tracker.in_flight

    @property
    def has_reading(self) -> bool:
        return not math.isnan(self.tracker.angle)

    @property
    def window(self) -> tuple[float, float]:
        """The position targets that its reading allows."""
        if not self.has_reading:
            return -math.inf, math.inf
        lead = _WAITING_LEAD if self.is_ignored else MAX_LEAD
        return self.tracker.angle - lead, self.tracker.angle + lead

    @abstractmethod
    def move(self, limiter: Limiter, dt: float) -> None: ...

    @abstractmethod
    def halt(self) -> None: ...

    @abstractmethod
    def command(self, seconds_ahead: float) -> float:
        """In the hand's units."""

    def doubt(self) -> str:
        """Why its last reading is not to be believed; empty if it is."""
        return (self.sensor and self.sensor.doubt()) or self.tracker.contradictions.doubt

    def describe(self) -> str:
        tracker = self.tracker
        if not tracker.rhythm.interval:
            return "no reports"
        return (
            f"{1 / tracker.rhythm.interval:.0f} Hz, {1000 * tracker.response.delay:.0f} ms late, "
            f"{tracker.unseen:+.2f} rad unseen"
        )

    def expect(self, low: float, high: float) -> None:
        """Give the trained range, by which the readings so far may turn out to have wrapped."""
        if sensor := self.sensor:
            sensor.expect(low, high)
            if self.has_reading and abs(sensor.angle - self.tracker.angle) > 1:
                self.tracker.restart(sensor.angle)

    def observe(self, steady: float, now: float, simulated_time: bool) -> None:
        """Bring the travel and the readings up to `now`, on the hand's clock."""
        sensor, tracker, self._now = self.sensor, self.tracker, now
        if sensor is None:
            return
        if sensor.unread:
            at = now if simulated_time else now - max(steady - sensor.heard_at, 0.0)
            gap = at - tracker.rhythm.heard_at
            if sensor.on_change and not abs(sensor.angle - tracker.angle) > _BRISK * gap:
                tracker.rhythm.heard_at = at
            if tracker.read_at == -math.inf:
                tracker.restart(math.nan)  # What it was taken to be is no reading to go by.
            tracker.rhythm.hear(at)
            while sensor.unread:
                if abs(angle := sensor.unread.popleft()) < LARGEST_ANGLE:
                    tracker.read(angle, at, now)
        elif sensor.on_change:
            if tracker.read_at == -math.inf:
                if math.isnan(tracker.angle):
                    tracker.restart(sensor.angle)
            elif now - tracker.read_at > max(_REREAD_SECONDS, 2 * tracker.rhythm.interval):
                tracker.read(tracker.angle, now, now)
