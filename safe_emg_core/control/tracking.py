"""One joint's readings held against its commands: where it is, and what it has not shown.

All times are the hand's. The anchor is the last reading that showed movement. A reading that
leaves it further than the commands allow is a contradiction, and travel commanded since it is
unseen: the joint may be blocked, its sensor frozen or its controller off.
"""

import math

from safe_emg_core.control.contradictions import Contradictions
from safe_emg_core.control.response import Response, Travel
from safe_emg_core.signals.rhythm import Rhythm

STEP = 0.04  # rad: the least change of a reading that counts as movement
_LARGEST_STEP = 0.08  # for a noisy sensor
_STALLED = 0.15  # rad of unseen travel
_STEPS_OF_MARGIN = 2.5
_GIVE = 0.3  # rad by which a load may push back a position servo
_STRONGEST = 2.0  # travel seen for each unit commanded
_DRIFT = 0.01  # rad/s that a joint at rest may creep unasked
_SETTLING_SECONDS = 0.25
_LEARNT = 2.0  # rad of travel shown, from which the delay is taken as known
_UNKNOWN_DELAY = 0.12


class Tracker:
    def __init__(self, name: str, takes_positions: bool) -> None:
        self.travel = Travel()
        self.response = Response(self.travel)
        self.rhythm = Rhythm()
        self.contradictions = Contradictions(name, takes_positions)
        self.angle, self.read_at, self.speed = math.nan, -math.inf, 0.0  # of the last reading
        self.anchor = math.nan
        self.unseen = 0.0  # for a position servo, its target less the anchor
        self.shown = 0.0  # travel that has followed the commands, since the last contradiction
        self.trust = 0.0  # the same since it last stalled
        self.moved_at = self.pushed_at = self._stalled_at = -math.inf
        self._takes_positions = takes_positions
        self._direction = 0.0  # of the last movement
        self._lowest = self._highest = math.nan  # of the readings since the anchor
        self._room_up = self._room_down = 0.0  # the most that the commands since it can explain
        self._rise = self._fall = 0.0
        self._noise = 0.0  # the mean change between readings at rest
        self._batch_at = self._last_batch_at = -math.inf

    @property
    def known_lag(self) -> float:
        """How long a command can take to show in a reading, as far as has been learnt."""
        return self.rhythm.interval + self.response.delay

    @property
    def lag(self) -> float:
        """With a margin: a hand that is at its top speed seems prompter than it is."""
        return self.known_lag + (self.response.delay if self.shown > _LEARNT else _UNKNOWN_DELAY)

    @property
    def settling(self) -> float:
        """How long the joint may go on moving after a command."""
        return _SETTLING_SECONDS + 2 * self.response.delay + self.rhythm.interval

    @property
    def in_flight(self) -> float:
        """Travel that was commanded too lately for the last reading to show it."""
        return self.travel.since(self.read_at - self.response.delay)

    @property
    def progress(self) -> float:
        """How far the readings have come the way of the unseen travel, short of a whole step."""
        return self.angle - self._lowest if self.unseen > 0 else self._highest - self.angle

    @property
    def never_set_off(self) -> bool:
        """Whether the unseen travel began from a standstill, unlike a finger's into an object."""
        if self._direction == 0:
            return True
        return self._direction * self.unseen < 0 and self.progress < STEP / 2

    def is_stalled(self, now: float) -> bool:
        return abs(self.unseen) > _STALLED and now - self._stalled_at > self.settling

    def restart(self, angle: float) -> None:
        """The joint is at `angle`, and nothing is owed."""
        self.angle, self.unseen, self.speed = angle, 0.0, 0.0
        self._drop_anchor(self._room_up, self._room_down)
        self.response.forget_reading()

    def command(self, distance: float, now: float) -> None:
        self.travel.add(distance, now)
        if not distance:
            return
        before, self.unseen = self.unseen, self.unseen + distance
        before *= math.copysign(1, self.unseen)
        if before < STEP:
            self.pushed_at = now
        if before < _STALLED:
            self._stalled_at = now
        self._rise, self._fall = max(self._rise + distance, 0.0), max(self._fall - distance, 0.0)
        if self._takes_positions:  # It heads for the target, however that got there.
            self._rise, self._fall = self.unseen, -self.unseen
        self._room_up = max(self._room_up, self._rise)
        self._room_down = max(self._room_down, self._fall)

    def read(self, angle: float, at: float, now: float) -> None:
        """Take a reading that came `at` that time. Those of one batch share their `now`."""
        if now != self._batch_at:
            self._last_batch_at, self._batch_at = self._batch_at, now
        change, gap = angle - self.angle, at - self.read_at
        self.angle, self.read_at = angle, at
        if math.isnan(change):
            self.restart(angle)
            return
        if gap > 0:
            self.speed = change / max(gap, self.rhythm.interval)
        self._lowest, self._highest = min(self._lowest, angle), max(self._highest, angle)
        step = min(max(STEP, 6 * self._noise), _LARGEST_STEP)
        is_idle = now - self.travel.changed_at > self.settling
        if is_idle:
            self._rest(change, gap)

        moved = angle - self.anchor
        rooms = (self._room_up, self._room_down)
        towards, against = rooms if moved > 0 else rooms[::-1]
        excess = abs(moved) - _STRONGEST * towards
        if excess > self._margin(step, change, against):
            self.response.forget_reading()
            commanded = (0.0, 0.0) if is_idle else (towards, against)
            if self.contradictions.strike(change, moved, *commanded, now):
                self.shown = self.trust = self._direction = 0.0
                self.unseen -= moved if self._takes_positions else 0.0
                self._drop_anchor(*rooms)
            return
        self.contradictions.agree(change, now)
        self.response.learn(angle, at)
        if excess <= 0 and abs(moved) >= step:
            self._show(moved, now)

    def _margin(self, step: float, change: float, against: float) -> float:
        """How far a reading may go where no command leads."""
        if self._takes_positions and self.shown > _GIVE and abs(change) < step:
            return _GIVE
        # A weak joint with the wrong sign runs out of travel before it is far out.
        return step if not self.shown and against > _STALLED else _STEPS_OF_MARGIN * step

    def _rest(self, change: float, gap: float) -> None:
        self._noise += 0.05 * (min(abs(change), STEP) - self._noise)
        if abs(self.unseen) < STEP:
            drift = min(max(self.angle - self.anchor, -_DRIFT * gap), _DRIFT * gap)
            self.anchor += drift
            self.unseen -= drift if self._takes_positions else 0.0

    def _show(self, moved: float, now: float) -> None:
        self.shown, self.trust = self.shown + abs(moved), self.trust + abs(moved)
        self._direction = math.copysign(1, moved)
        self.moved_at = self.pushed_at = self._stalled_at = now
        self.unseen = self.unseen - moved if self._takes_positions else self.in_flight
        used = moved / _STRONGEST
        self._drop_anchor(self._room_up - max(used, 0.0), self._room_down + min(used, 0.0))

    def _drop_anchor(self, room_up: float, room_down: float) -> None:
        """Of the room that is left, only what recent commands made is carried over."""
        self.anchor = self._lowest = self._highest = self.angle
        up, down = self.travel.each_way_since(self._last_batch_at - self.settling)
        if self._takes_positions:  # It may be heading for any of its recent targets.
            up, down = max(self.unseen + down, 0.0), max(up - self.unseen, 0.0)
        self._room_up = self._rise = max(min(room_up, up), self.unseen, 0.0)
        self._room_down = self._fall = max(min(room_down, down), -self.unseen, 0.0)
