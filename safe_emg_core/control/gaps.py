"""Filling in the samples that a link has lost, where they are few."""

from collections import deque

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.control.settings import TIMEOUT
from safe_emg_core.signals.link import MOST_LOSS
from safe_emg_core.signals.rhythm import Rhythm

_PERIOD_SECONDS = 0.1  # whole cycles of both 50 and 60 Hz
_RESERVE_SECONDS = 0.1  # and three packets, for losses that happen to come close together


class GapFiller:
    def __init__(self, rate: float, enveloped: bool) -> None:
        self._rate, self._enveloped = rate, enveloped
        self._period = max(1, round(_PERIOD_SECONDS * rate))
        self._rhythm = Rhythm()
        self._recent: deque[Floats] = deque()
        self._held = 0
        self._debt = 0.0  # seconds filled in, and not yet made up for

    def keep(self, samples: Floats, now: float) -> None:
        """Note samples that came."""
        self._rhythm.hear(now)
        self._debt = max(0.0, self._debt - MOST_LOSS * len(samples) / self._rate)
        self._recent.append(samples)
        self._held += len(samples)
        while self._held - len(self._recent[0]) >= 2 * self._period:
            self._held -= len(self._recent.popleft())

    def fill(self, count: int, following: Floats) -> Floats | None:
        """`count` samples to stand before `following`. None if too much would be made up."""
        seconds, reserve = count / self._rate, _RESERVE_SECONDS + 3 * self._rhythm.interval
        if seconds > self._rhythm.timeout(TIMEOUT) or self._held < 2 * self._period:
            return None
        self._debt += seconds
        if self._debt > reserve:
            self._debt = reserve
            return None
        older, newer = np.split(np.concatenate(self._recent)[-2 * self._period :], 2)
        with np.errstate(all="ignore"):  # What is not a number is for the guards to name.
            if self._enveloped:
                return np.linspace(newer[-1], following[0], count + 2)[1:-1]
            # A repeat keeps the muscle's level and the hum's phase, so that no filter rings.
            repeats, rows = np.divmod(np.arange(count), self._period)
            return np.asarray(newer[rows] + np.outer(1 + repeats, (newer - older).mean(axis=0)))
