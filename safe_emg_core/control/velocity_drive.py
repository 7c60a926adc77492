"""A joint whose controller takes velocities, and so runs on for as long as it is sent one."""

import math
from collections import deque

from safe_emg_core.control.axis import Axis
from safe_emg_core.control.drive import Drive
from safe_emg_core.control.feedback import Sensor
from safe_emg_core.control.joint_map import Controller, HandJoint
from safe_emg_core.control.limiter import Limiter, clip
from safe_emg_core.control.settings import TIMEOUT

MAX_UNSEEN = 0.2  # rad that it is sent on with nothing to show for it
_EARNED, _MOST_EARNED = 3.0, 0.08  # more for each rad of progress short of a step, and at most
_UNSEEN_RATE = 50.0  # 1/s: as fast as the rest of that can be spent, at 15 ms a step
_SPENT = 1e-4
_CREEP = 0.3  # rad/s
_SMOOTH_INTERVAL = 0.02  # seconds; a hand that reports more often acts on nearly every command
_WAITING_SPEED = 0.5  # the most that it starts at when its controller comes up
_PROBE, _PROBE_SPEED, _PROBE_SECONDS = 0.005, 0.02, 1.0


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
            fastest = min(fastest, _WAITING_SPEED)
        self._planned = self._within_unseen(clip(velocity, -fastest, fastest), axis)
        fastest = max(limiter.max_speed, abs(axis.velocity))
        self._velocity = clip(self._spread(self._planned, dt), -fastest, fastest)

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
        if abs(room) < _SPENT:
            return 0.0
        if self.is_ignored:
            return way * clip(_PROBE_SPEED / _PROBE * room, -_PROBE_SPEED, abs(velocity))
        return way * clip(_UNSEEN_RATE * room, 0.0, abs(velocity))

    def _spread(self, velocity: float, dt: float) -> float:
        """The mean over one of the hand's cycles, which it travels whenever it looks at it."""
        queue, now, span = self._queue, self._now, self.tracker.rhythm.interval
        if span > _SMOOTH_INTERVAL:
            if velocity * dt:
                queue.append((now + span, velocity * min(dt / span, 1.0)))
            velocity = 0.0
        while queue and queue[0][0] <= now:
            queue.popleft()
        self._queued = 0.0
        for end, speed in queue:
            left = end - now
            self._queued += speed * left
            velocity += speed * (left / dt if left < dt else 1.0)
        return velocity
