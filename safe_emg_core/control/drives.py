"""Each of the hand's own joints, as its controller takes it: by velocity or by position.

A drive follows its axis as far as its own readings allow. Angles are the model's.
"""

import math
from abc import ABC, abstractmethod
from collections import deque

from safe_emg_core.control.axis import MAX_LEAD, Axis
from safe_emg_core.control.feedback import LARGEST_ANGLE, Sensor
from safe_emg_core.control.joint_map import Controller, HandJoint
from safe_emg_core.control.limiter import Limiter, clip
from safe_emg_core.control.settings import TIMEOUT
from safe_emg_core.control.tracking import STEP, Tracker

MAX_UNSEEN = 0.2  # rad that a velocity joint is sent on with nothing to show for it
_EARNED, _MOST_EARNED = 3.0, 0.08  # more for each rad of progress short of a step, and at most
_UNSEEN_RATE = 50.0  # 1/s: as fast as the rest of it can be spent, at 15 ms a step
_SMOOTH_INTERVAL = 0.02  # seconds; a hand that reports more often acts on nearly every command
_REREAD_SECONDS = 0.25
_BRISK = 0.5  # rad/s; a slower joint may leave its reading unchanged at some ticks
_CREEP, _CATCH_UP_SPEED = 0.3, 1.0  # rad/s
# While a joint does not follow, its commands are kept ready for the moment when it does.
_TRIAL_SPEED, _TRIAL_LEAD = 0.5, 0.02
_PROBE, _PROBE_SPEED, _PROBE_SECONDS = 0.005, 0.02, 1.0


class Drive(ABC):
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
        lead = _TRIAL_LEAD if self.is_ignored else MAX_LEAD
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
            elif now - tracker.read_at > 2 * max(_REREAD_SECONDS / 2, tracker.rhythm.interval):
                tracker.read(tracker.angle, now, now)


class VelocityDrive(Drive):
    def __init__(
        self, joint: HandJoint, controller: Controller, axis: Axis | None, sensor: Sensor | None
    ) -> None:
        super().__init__(joint, controller, axis, sensor if axis else None)
        self._velocity = self._planned = self._queued = 0.0
        self._queue: deque[tuple[float, float]] = deque()  # when a share ends, and its speed

    @property
    def position(self) -> float:
        tracker = self.tracker
        if self.is_ignored:  # so that relaxing takes the unseen travel back
            return tracker.anchor + tracker.unseen + self._queued
        return tracker.angle + tracker.in_flight + self._queued

    def observe(self, steady: float, now: float, simulated_time: bool) -> None:
        if (dt := now - self._now) > 0:
            self.tracker.command(self._velocity * dt, now)
            # If this process was frozen, the watchdog has stopped the hand meanwhile.
            self.tracker.unseen -= self._velocity * max(dt - TIMEOUT, 0.0)
        if self.tracker.is_stalled(now):
            # It may not have kept up with what it was trusted with, so that is not taken back.
            most = MAX_UNSEEN + _MOST_EARNED + _PROBE
            self.tracker.unseen, self.tracker.trust = clip(self.tracker.unseen, -most, most), 0.0
        super().observe(steady, now, simulated_time)

    def move(self, limiter: Limiter, dt: float) -> None:
        axis = self.axis
        if axis is None or self.sensor is None or axis.estimate is None:
            self.halt()
            self._velocity = axis.velocity if axis else 0.0
            return
        # With one finger blocked the mean lags, and the others would run past their limits.
        velocity = limiter.brake(axis.velocity, self.position, *axis.bounds, self.tracker.lag)
        fastest = abs(self._planned) + limiter.max_acceleration * dt
        if self.is_ignored:
            fastest = min(fastest, _TRIAL_SPEED)
        self._planned = self._within_unseen(clip(velocity, -fastest, fastest), axis)
        self._velocity = self._spread(self._planned, dt)

    def halt(self) -> None:
        self._velocity = self._planned = self._queued = 0.0
        self._queue.clear()

    def command(self, seconds_ahead: float) -> float:
        return self.joint.factor * self._velocity if self._velocity else 0.0

    def _within_unseen(self, velocity: float, axis: Axis) -> float:
        if velocity == 0:
            return 0.0
        tracker, way = self.tracker, math.copysign(1, velocity)
        unseen = way * (tracker.unseen + self._queued)
        # A slow hand has much under way. It is trusted with as much as it has shown.
        excused = clip(way * (tracker.in_flight + self._queued), 0.0, tracker.trust)
        earned = min(_EARNED * tracker.progress, _MOST_EARNED) if unseen > 0 else 0.0
        to_limit = way * (axis.bounds[way > 0] - tracker.anchor)
        # A motor may not start for a slow command, which must leave some room for a brisk one.
        room = MAX_UNSEEN if abs(axis.velocity) > _CREEP else MAX_UNSEEN / 2
        room += min(excused + earned, to_limit) - unseen
        if self.is_ignored:  # A tremor that leads nowhere shows when the controller comes up.
            room += _PROBE * (self._now % (2 * _PROBE_SECONDS) < _PROBE_SECONDS)
            return way * clip(_PROBE_SPEED / _PROBE * _dead(room), -_PROBE_SPEED, abs(velocity))
        return way * clip(_UNSEEN_RATE * _dead(room), 0.0, abs(velocity))

    def _spread(self, velocity: float, dt: float) -> float:
        """The mean over one of the hand's cycles, which it travels whenever it looks at it."""
        queue, now, span = self._queue, self._now, self.tracker.rhythm.interval
        if span > _SMOOTH_INTERVAL and dt > 0:
            if velocity:
                queue.append((now + span, velocity * dt / span))
            velocity = 0.0
        while queue and queue[0][0] <= now:
            queue.popleft()
        self._queued = 0.0
        for end, speed in queue:
            left = max(end - now, 0.0)
            self._queued += speed * left
            velocity += speed * (left / dt if left < dt else 1.0)
        return velocity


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
        self._sent = self._to_hand(target)
        before, self.target = self.target, self.joint.to_model(self._sent)
        self.tracker.command(_dead(self.target - before, 1e-12), self._now)

    def _to_hand(self, angle: float) -> float:
        """Within the joint's limits, or no further out of them than it is."""
        joint, sent = self.joint, self._sent
        return clip(joint.offset + joint.factor * angle, min(joint.min, sent), max(joint.max, sent))


def _dead(value: float, least: float = 1e-4) -> float:
    return value if abs(value) > least else 0.0
