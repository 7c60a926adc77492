"""When each sample was taken.

Arrival times jitter and devices' own stamps cannot be trusted, but samples are evenly spaced. So
a sample's time follows from its count, on a line kept just under the arrivals.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from safe_emg_core.signals.rhythm import Rhythm

CHUNK_RATE = 120.0  # chunks a second
MAX_AGE = 0.25  # seconds; samples that arrive older are a backlog, unless packets are that slow

_ON_TIME = 0.05  # seconds either side of the line
_SETTLED = 0.5  # seconds for which a delay must stay the same to be a loss, not a backlog
_BUCKET = 0.25  # seconds, of which the promptest arrival is kept
_HISTORY = 120  # buckets
_DELAY_MEMORY = 2.0  # seconds
_SLEW = 0.02  # the fastest that the line moves, as a share of time


class RateMeter:
    """The device's rate by our clock, unmoved by jitter, a stall or a loss."""

    def __init__(self, stated_rate: float) -> None:
        self.rate: float | None = None
        self.uncertainty = math.inf  # Hz
        self._period = 1 / stated_rate if stated_rate else 0.0
        self._count = 0
        self._points: deque[tuple[float, int]] = deque(maxlen=_HISTORY)
        self._bucket_end = -math.inf

    def add(self, count: int, arrival: float) -> bool:
        """Note that `count` more samples have come. True when a bucket has just been closed."""
        self._count += count
        if arrival >= self._bucket_end:
            self._estimate()
            self._points.append((arrival, self._count))
            self._bucket_end = arrival + _BUCKET
            return True
        best_arrival, best_count = self._points[-1]
        if arrival - best_arrival < (self._count - best_count) * self._period:
            self._points[-1] = (arrival, self._count)
        return False

    def skip(self, count: int) -> None:
        """Count samples whose arrival says nothing about the device's rate."""
        self._count += count

    def _estimate(self) -> None:
        if len(self._points) < 8:
            return
        points = np.array(self._points)
        # With pairs a quarter of the history apart, one loss spoils too few to move the median.
        apart = len(points) // 4
        seconds, samples = (points[apart:] - points[:-apart]).T
        rates = np.sort(samples / seconds)
        middle = len(rates) // 2
        self.rate = float(rates[middle])
        self.uncertainty = float(np.sort(np.abs(rates - self.rate))[middle])


@dataclass(frozen=True)
class Placement:
    stale: int  # how many of the samples, from the first, are not to be used
    time: float  # of the first that is
    after_break: bool


class SampleClock:
    """Times one unbroken connection's samples, and tells fresh ones from a backlog."""

    def __init__(self, rate: float) -> None:
        self.meter = RateMeter(rate)
        self.rhythm = Rhythm()
        self.usual_delay = 0.0  # seconds by which arrivals are later than the promptest
        self._stated_rate = rate
        self._period = 1 / rate
        self._next: float | None = None  # the time of the next sample
        self._placed = -math.inf
        self._least_delay = math.inf  # in this bucket
        self._correction = 0.0  # still to be slewed in
        self._delay = 0.0
        self._behind: tuple[float, float] | None = None  # the least delay, and since when
        self._draining = False
        self._broken = False

    def place(self, count: int, arrival: float, lost: int = 0) -> Placement:
        """Time `count` samples that had all come by `arrival`, after `lost` that never did."""
        self.rhythm.hear(arrival)
        if self._draining:
            self.meter.skip(lost + count)
        elif self.meter.add(lost + count, arrival):
            self._steer()
        span = (count - 1) * self._period
        first = arrival - span if self._next is None else self._next + lost * self._period
        first += self._slew(count)
        delay = arrival - first - span
        self._broken |= lost > 0

        if delay < -_ON_TIME:  # More samples than time has passed for: they were kept somewhere.
            self._restart(max(first, arrival + self._period))
            return Placement(count, first, True)
        if self._has_settled_behind(delay, arrival):
            first, delay = arrival - span, 0.0
            self._restart(first)
        self._next = first + count * self._period
        self._least_delay = min(self._least_delay, delay)

        self._draining |= arrival - first > self.rhythm.timeout(MAX_AGE)
        stale = 0
        if self._draining:
            stale = min(count, max(0, math.ceil((arrival - _ON_TIME - first) / self._period)))
            self._draining = stale == count
        else:
            share = min(1.0, count * self._period / _DELAY_MEMORY)
            self.usual_delay += share * (max(delay, 0.0) - self.usual_delay)
        # While the line is still settling, no sample may be timed after its arrival.
        self._placed = max(first + min(delay, 0.0) + stale * self._period, self._placed + 1e-6)
        placement = Placement(stale, self._placed, self._broken or stale > 0)
        self._broken = stale == count
        return placement

    def _has_settled_behind(self, delay: float, arrival: float) -> bool:
        """A backlog shrinks as it drains. A delay that stays means that samples were lost."""
        stalled_again = delay > self._delay + 2 * _ON_TIME
        self._delay = delay
        if delay <= _ON_TIME:
            self._behind = None
        elif self._behind is None or stalled_again or delay < self._behind[0] - 0.01:
            self._behind = (delay, arrival)
        return self._behind is not None and arrival - self._behind[1] > _SETTLED

    def _restart(self, next_time: float) -> None:
        self._next = next_time
        self._broken = True
        self._behind = None
        self._correction = 0.0
        self._least_delay = math.inf

    def _steer(self) -> None:
        measured = self.meter.rate
        if measured and self.meter.uncertainty < max(abs(measured - self._stated_rate), 1e-3):
            self._period = 1 / measured
        if abs(self._least_delay) <= _ON_TIME:
            self._correction = self._least_delay / 2
        self._least_delay = math.inf

    def _slew(self, count: int) -> float:
        most = _SLEW * count * self._period
        # Going back by less than a period keeps the samples in order.
        shift = min(max(self._correction, -most, -self._period / 2), most)
        self._correction -= shift
        self._least_delay -= shift
        return shift
