"""The electrodes of a stream that a model knows, and what each says of the others."""

from collections.abc import Sequence

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.model.model import Model
from safe_emg_core.model.neighbours import MOST_LOSS
from safe_emg_core.signals.windows import WindowStream, scaled

_LEAST_EXPLAINED = 0.9  # of what all the electrodes of the training explained


class Montage:
    """The model's channels come first. The unselected ones follow if `with_others` is set."""

    def __init__(self, model: Model, channels: Sequence[str], with_others: bool = False) -> None:
        self.model, neighbours = model, model.neighbours
        self.names, self.columns = model.channels, model.columns_in(channels)
        strong = model.strong_ratio * model.peak_level
        levels = np.array([model.rest_level, strong, model.peak_level, model.ceiling])
        known = list(range(len(self.names)))
        if with_others and neighbours:
            column_of = {name.casefold(): column for column, name in enumerate(channels)}
            here = [k for k, name in enumerate(neighbours.others) if name.casefold() in column_of]
            names = [neighbours.others[k] for k in here]
            known += [len(self.names) + k for k in here]
            self.names += tuple(names)
            self.columns += [column_of[name.casefold()] for name in names]
            levels = np.hstack([levels, neighbours.levels[[0, 1, 1, 2]][:, here]])
        self.rest, self.strong, self.peak, self._ceiling = levels
        self.moments = neighbours.moments[np.ix_(known, known)] if neighbours else None
        self._resting_frame = self.frames(self.rest)

    def frames(self, envelopes: Floats) -> Floats:
        return scaled(envelopes, self.peak, self._ceiling, self.model.preprocessing.square_root)

    def rises(self, envelopes: Floats) -> Floats:
        """Frames less those at rest."""
        return self.frames(envelopes) - self._resting_frame

    def open_stream(self, columns: Sequence[int]) -> WindowStream:
        return WindowStream(self.model.preprocessing, columns, self.peak, self._ceiling)

    def weights(self, channel: int, lost: Bools) -> tuple[Floats, float]:
        """Those that predict a lost channel's rise from the rest, and the share they explain.

        With no constant term, a resting arm predicts a resting muscle.
        """
        assert self.moments is not None
        weights, with_it = np.zeros(len(lost)), self.moments[channel]
        weights[~lost] = np.linalg.solve(self.moments[np.ix_(~lost, ~lost)], with_it[~lost])
        return weights, float(weights @ with_it / with_it[channel])

    def why_not_spare(self, channel: int, lost: Bools) -> str:
        """Empty if the model can go on without this channel of its own, while `lost` are out."""
        neighbours = self.model.neighbours
        if neighbours is None:
            return "the model is too old to go on without it: train again"
        if neighbours.loss[channel] > MOST_LOSS or lost.all():
            return "the model cannot spare it"
        if self.weights(channel, lost)[1] < _LEAST_EXPLAINED * neighbours.explained[channel]:
            return "the model cannot spare it without the other electrodes of its training"
        return ""


class StandIn:
    """Turns the montage's windows into the model's, with one channel predicted."""

    def __init__(self, montage: Montage, channel: int, lost: Bools) -> None:
        self._channel, self._count = channel, len(montage.model.channels)
        self._weights, rest = montage.weights(channel, lost)[0], montage.frames(montage.rest)
        self._constant = rest[channel] - self._weights @ rest
        self._highest = montage.frames(np.full(len(lost), np.inf))[channel]

    def __call__(self, windows: Floats) -> Floats:
        """Both have the shape (windows, channels, lags)."""
        own = windows[:, : self._count].copy()
        own[:, self._channel] = np.clip(self._constant + self._weights @ windows, 0, self._highest)
        return own
