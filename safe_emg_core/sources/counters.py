"""Finding lost samples in what a device counts or stamps."""

from collections import Counter

import numpy as np

from safe_emg_core.arrays import Floats, Ints

_BYTE = 256
_MOST_OF_A_TURN = 7 / 8  # A smaller step back is a packet out of order, and no wrap.
_STAMP_TOLERANCE = 0.02  # of a sample's period


class PacketCounter:
    """A board's counter, once it has shown itself to step evenly.

    Boards count in ones or twos, or repeat, and start again at various values.
    """

    def __init__(self) -> None:
        self._last = np.nan
        self._lowest, self._highest = np.inf, -np.inf
        self._steps: Counter[float] = Counter()
        self._wraps: Counter[float] = Counter()

    def lost_before(self, numbers: Floats) -> Ints:
        steps = np.nan_to_num(np.diff(numbers, prepend=self._last))
        self._last = numbers[-1]
        self._lowest = min(self._lowest, numbers.min())
        self._highest = max(self._highest, numbers.max())
        if self._steps.total() < 1000:
            self._steps.update(steps.tolist())
        usual, times = self._steps.most_common(1)[0]
        if usual <= 0 or times < max(20, 0.9 * self._steps.total()):
            return np.zeros(len(steps), dtype=np.int64)
        if (back := steps < 0).any():
            self._wraps.update(steps[back].tolist())
            turn = self._turn(usual)
            steps[back & (steps + turn < _MOST_OF_A_TURN * turn)] += turn
        return np.maximum(np.round(steps / usual) - 1, 0).astype(np.int64)

    def _turn(self, usual: float) -> float:
        """By how much the counter falls when it wraps."""
        seen = float(self._highest - self._lowest + usual)
        # Until a whole wrap has come twice, the ends may both have been lost.
        is_sure = self._wraps[usual - seen] > 1
        return seen if is_sure or not 200 < self._highest < _BYTE else _BYTE


class StampCounter:
    """Stamps from a device's own clock step evenly, and so count its samples.

    Those that a driver puts on at arrival do not, and after one such step none is believed.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._last: float | None = None
        self._even_steps = 0
        self._is_even = rate > 0

    def lost_before(self, stamps: Floats) -> Ints:
        lost = np.zeros(len(stamps), dtype=np.int64)
        if self._is_even:
            first = stamps[0] - 1 / self._rate if self._last is None else self._last
            steps, self._last = np.diff(stamps, prepend=first) * self._rate, stamps[-1]
            whole = np.maximum(np.round(steps), 1)
            tolerance = np.minimum(_STAMP_TOLERANCE * whole, 0.25)
            self._is_even = bool((np.abs(steps - whole) <= tolerance).all())
            if self._is_even and self._even_steps > self._rate / 2:
                lost = whole.astype(np.int64) - 1
            self._even_steps += len(stamps)
        return lost
