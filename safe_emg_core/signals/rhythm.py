"""Learning how often a sender speaks, whether evenly or in bursts."""

import math
from collections import deque

LONGEST_INTERVAL = 0.5  # seconds; a longer silence is an outage, and teaches nothing
_MEMORY_SECONDS = 3.0
_REVIEW_SECONDS = 0.1
_FEWEST_GAPS = 3
_SHARE_OF_TIME = 2 / 3
_JITTER_SECONDS = 0.03


class Rhythm:
    """The interval is the gap that most of the time is spent in.

    So the short gaps inside a burst count for nothing, and neither does a stall now and then.
    """

    def __init__(self) -> None:
        self.interval = 0.0  # seconds; 0 until it is known
        self.heard_at = -math.inf
        self._gaps: deque[float] = deque()
        self._span = 0.0
        self._review_at = -math.inf

    def hear(self, now: float) -> None:
        gap, self.heard_at = now - self.heard_at, now
        if not 0 < gap <= LONGEST_INTERVAL:
            return
        self._gaps.append(gap)
        self._span += gap
        while self._span > _MEMORY_SECONDS:
            self._span -= self._gaps.popleft()
        if not 0 < self._review_at - now <= _REVIEW_SECONDS:
            self._review_at = now + _REVIEW_SECONDS
            self.interval = self._usual_gap()

    def timeout(self, least: float) -> float:
        """The silence that means the sender is gone: it bears one lost message, and not two."""
        return max(least, 2 * self.interval + _JITTER_SECONDS)

    def _usual_gap(self) -> float:
        covered = 0.0
        for count, gap in enumerate(sorted(self._gaps, reverse=True), 1):
            covered += gap
            if count >= _FEWEST_GAPS and covered >= _SHARE_OF_TIME * self._span:
                return gap
        return 0.0
