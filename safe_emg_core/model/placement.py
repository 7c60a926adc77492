"""Electrodes that disagree with their neighbours: one that has died, and two that are swapped."""

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.model.montage import Montage
from safe_emg_core.signals.levels import BLOCK_SECONDS, level_at

_SILENT = 1.5  # times the resting level
_EXPECTED_EFFORT = 0.4
_WELL_EXPLAINED = 0.7
_DEAD_SECONDS = 1.0
_SWAP_GAIN = 0.5  # the share of the misfit that swapping back must remove
_SWAP_MISFIT = 2.0  # and that misfit, over the training's


class DeadCheck:
    """A raw electrode is dead if it stays at rest while the others show its muscle at work.

    Envelope sensors have a floor that hides crosstalk, so theirs would prove nothing.
    """

    def __init__(self, montage: Montage) -> None:
        self._montage, count = montage, len(montage.names)
        self.any = False
        self._missed = np.zeros(count)  # seconds of expected effort, since it last rose
        self._weights = np.zeros((count, count))
        self._expected = montage.rises(level_at(_EXPECTED_EFFORT, montage.rest, montage.strong))
        if montage.moments is not None and not montage.model.preprocessing.enveloped:
            precision = np.linalg.inv(montage.moments)
            explained = 1 - 1 / (np.diag(precision) * np.diag(montage.moments))
            watched = explained > _WELL_EXPLAINED
            watched &= self._expected > 2 * montage.rises(_SILENT * montage.rest)
            self._weights[watched] = (np.eye(count) - precision / np.diag(precision)[:, None])[
                watched
            ]

    @property
    def states(self) -> list[str]:
        return ["dead" if missed >= _DEAD_SECONDS else "ok" for missed in self._missed.tolist()]

    def add(self, levels: Floats, trusted: bool = True) -> None:
        """One block's levels. Unless they are `trusted`, they accuse no electrode."""
        if trusted:
            at_work = self._weights @ self._montage.rises(levels) > self._expected
            self._missed += BLOCK_SECONDS * at_work
        self._missed[levels > _SILENT * self._montage.rest] = 0.0
        self.any = bool(self._missed.max() >= _DEAD_SECONDS)


def swapped_pair(montage: Montage, levels: Floats) -> tuple[int, int] | None:
    """The two leads whose exchange makes levels (blocks, channels) go together as in training."""
    if montage.moments is None or not len(levels):
        return None
    count, precision = len(montage.names), np.linalg.inv(montage.moments)
    rises = montage.rises(levels)
    pulls = rises @ precision
    misfit = float(np.sum(pulls * rises))
    # moved[source][:, target] is the change in target's rise if it had source's signal.
    moved = [montage.rises(levels[:, [source]]) - rises for source in range(count)]
    best, pair = _SWAP_GAIN * misfit, None
    for first in range(len(montage.model.channels)):
        for second in range(first + 1, count):
            both = [first, second]
            change = np.column_stack([moved[second][:, first], moved[first][:, second]])
            gain = -np.sum(change * (2 * pulls[:, both] + change @ precision[np.ix_(both, both)]))
            if gain > best:
                best, pair = gain, (first, second)
    return pair if misfit > _SWAP_MISFIT * levels.size else None
