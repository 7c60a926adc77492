"""What a model keeps of how its electrodes go together."""

from dataclasses import dataclass, replace

import numpy as np

from safe_emg_core.arrays import Floats

MOST_LOSS = 0.25


@dataclass(frozen=True)
class Neighbours:
    """`others` are the electrodes that worked in training and were not selected."""

    others: tuple[str, ...]
    levels: Floats  # (3, others): the envelope at rest, in a strong effort, and its ceiling
    moments: Floats  # mean products of the frames' rise above rest: the model's channels, others
    # For each of the model's channels, when it is predicted from all the rest:
    explained: Floats  # the share of its rise that is
    loss: Floats  # by how much the hand then differs, as a share of its variance

    def without_others(self) -> "Neighbours":
        """For when their levels are no longer known."""
        own = len(self.loss)
        return replace(self, others=(), levels=np.empty((3, 0)), moments=self.moments[:own, :own])

    def fits(self, channels: tuple[str, ...]) -> bool:
        count = len(channels) + len(self.others)
        return (
            len({*channels, *self.others}) == count
            and self.levels.shape == (3, len(self.others))
            and bool((self.levels[0] >= 0).all() and (self.levels[1:] > 0).all())
            and self.explained.shape == self.loss.shape == (len(channels),)
            and self.moments.shape == (count, count)
            and bool(np.linalg.eigvalsh(self.moments)[0] > 0)
        )
