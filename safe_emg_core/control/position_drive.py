"""A joint whose controller takes positions or trajectories."""

import math

from safe_emg_core.control.axis import MAX_LEAD
from safe_emg_core.control.drive import Drive
from safe_emg_core.control.limiter import Limiter, clip
from safe_emg_core.control.tracking import STEP

_CATCH_UP_SPEED = 1.0  # rad/s at which a joint that is elsewhere joins its axis


class PositionDrive(Drive):
    target = math.nan  # until it is first moved, and again once it has been let go
    _sent = math.nan  # the target in the hand's units
    _velocity = 0.0

    def start(self) -> None:
        """From where the joint is. Something else may have moved it, and it must not snap back."""
        tracker = self.tracker
        if self.has_reading and not abs(self.target - tracker.angle) < MAX_LEAD + STEP:
            tracker.restart(tracker.angle)
            self.target = tracker.angle
            self._sent = self.joint.offset + self.joint.factor * self.target
        elif math.isnan(self.target):
            self._sent = self.joint.to_hand(self.axis.position if self.axis else 0.0)
            self.target = self.joint.to_model(self._sent)

    def move(self, limiter: Limiter, dt: float) -> None:
        axis = self.axis
        goal, self._velocity = (axis.position, axis.velocity) if axis else (0.0, 0.0)
        speed = min(abs(self._velocity) + _CATCH_UP_SPEED, limiter.max_speed)
        self._aim(
            clip(clip(goal, *self.window), self.target - speed * dt, self.target + speed * dt)
        )

    def halt(self) -> None:
        self._velocity = 0.0

    def come_to_rest(self, keeps_grasp: bool) -> None:
        """Take back a target that the joint is still on its way to."""
        tracker = self.tracker
        is_still = self._now - max(tracker.moved_at, tracker.pushed_at) > tracker.settling
        if self.has_reading and not math.isnan(self.target) and not (is_still and keeps_grasp):
            here = tracker.angle + tracker.speed * (self._now - tracker.read_at)
            self._aim(clip(here, *sorted((tracker.angle, self.target))))

    def command(self, seconds_ahead: float) -> float:
        if self.axis is None or not seconds_ahead * self._velocity:
            return self._sent
        travel = self.axis.ahead(self._velocity * seconds_ahead) - self.axis.position
        low, high = self.window
        return self._to_hand(
            clip(self.target + travel, min(low, self.target), max(high, self.target))
        )

    def _aim(self, target: float) -> None:
        before, self._sent = self._sent, self._to_hand(target)
        self.target = self.joint.to_model(self._sent)
        distance = (self._sent - before) / self.joint.factor
        self.tracker.command(distance if abs(distance) > 1e-12 else 0.0, self._now)

    def _to_hand(self, angle: float) -> float:
        """Within the joint's limits, or no further out of them than it is."""
        joint, sent = self.joint, self._sent
        return clip(joint.offset + joint.factor * angle, min(joint.min, sent), max(joint.max, sent))
