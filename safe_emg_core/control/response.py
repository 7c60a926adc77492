"""What a joint was commanded to travel, and how late its readings follow."""

import math
from bisect import bisect_right

import numpy as np

from safe_emg_core.arrays import Floats

_KEPT_SECONDS = 3.0
_DELAYS = np.arange(0.0, 0.605, 0.01)
_SHORTEST_SAMPLE = 0.04  # seconds; over less, a reading's noise and jitter outweigh its movement
_GAINS = (0.3, 1.2)  # Early in a move, any delay would fit with some gain.
_TELLING = 0.02  # rad in one sample; noise alone must not change the fit
_MEMORY = 6.0  # rad of travel, so that rest forgets nothing


class Travel:
    """The running sum of the commands, in rad, over the last few seconds."""

    def __init__(self) -> None:
        self.total = 0.0
        self.changed_at = -math.inf
        self._times, self._totals, self._paths = [0.0], [0.0], [0.0]

    def add(self, distance: float, now: float) -> None:
        """`distance` was covered evenly since the last call."""
        times, totals, paths = self._times, self._totals, self._paths
        if distance:
            self.total, self.changed_at = self.total + distance, now
        times.append(now)
        totals.append(self.total)
        paths.append(paths[-1] + abs(distance))
        if now - times[1] > 2 * _KEPT_SECONDS:
            old = bisect_right(times, now - _KEPT_SECONDS) - 1
            del times[:old], totals[:old], paths[:old]

    def since(self, time: float) -> float:
        times, totals = self._times, self._totals
        after = bisect_right(times, time)
        if after == len(times):
            return 0.0
        if after == 0:
            return self.total - totals[0]
        share = (times[after] - time) / (times[after] - times[after - 1])
        return self.total - totals[after] + share * (totals[after] - totals[after - 1])

    def each_way_since(self, time: float) -> tuple[float, float]:
        """How far up, and how far down."""
        before = max(bisect_right(self._times, time) - 1, 0)
        path, net = self._paths[-1] - self._paths[before], self.total - self._totals[before]
        return (path + net) / 2, (path - net) / 2

    def totals_at(self, times: Floats) -> Floats:
        """`times` must descend."""
        first = max(bisect_right(self._times, times[-1]) - 1, 0)
        return np.interp(times, self._times[first:], self._totals[first:])


class Response:
    """Fits each reading's change to the commanded travel of so long before, by least squares."""

    def __init__(self, travel: Travel) -> None:
        self.delay = 0.0  # seconds from a command to the reading that shows it
        self._travel = travel
        self._products, self._squares = np.zeros(len(_DELAYS)), np.zeros(len(_DELAYS))
        self._totals: Floats | None = None
        self._angle, self._sampled_at = math.nan, -math.inf

    def forget_reading(self) -> None:
        """The last one is not to be learnt from."""
        self._totals = None

    def learn(self, angle: float, now: float) -> None:
        if now - self._sampled_at < _SHORTEST_SAMPLE:
            return
        moved, self._angle = angle - self._angle, angle
        was_idle = self._travel.changed_at < self._sampled_at - _DELAYS[-1]
        self._sampled_at = now
        if was_idle and self._totals is not None:
            return
        before, self._totals = self._totals, self._travel.totals_at(now - _DELAYS)
        if before is None:
            return
        commanded = self._totals - before
        kept = math.exp(-min(abs(moved), abs(commanded[0])) / _MEMORY)
        self._products = kept * self._products + moved * commanded
        self._squares = kept * self._squares + commanded * commanded
        if abs(moved) > _TELLING:
            gains = (self._products / (self._squares + 1e-12)).clip(*_GAINS)
            misfits = gains * (gains * self._squares - 2 * self._products)
            self.delay = float(_DELAYS[misfits.argmin()])
