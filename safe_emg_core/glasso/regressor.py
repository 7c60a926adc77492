"""What SafeGLasso and its competitors share: checked input, lag scores and folds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.basis import lag_weights, spline_basis
from safe_emg_core.glasso.folds import blocked_folds, random_folds
from safe_emg_core.glasso.inputs import check_whole, checked_column, checked_rows, splits_in_blocks
from safe_emg_core.glasso.metrics import r_squared

_ROWS_PER_FOLD = 4


class Design(NamedTuple):
    """The rows, free of units: each channel and the response have mean 0 and variance 1."""

    features: Floats  # the constant, then each channel's lag scores
    response: Floats
    fold: Ints


class CurveRegressor(RegressorMixin, BaseEstimator):
    """A regression of y on curves X, of shape (rows, channels, lags), and a position z."""

    folds: int
    split: str
    random_state: int | None
    selected_: Ints

    def predict(self, X: ArrayLike, z: ArrayLike) -> Floats:
        check_is_fitted(self, "selected_")
        curves, position = checked_rows(X, z)
        if curves.shape[1:] != self._shape:
            raise SafeEmgError(
                f"X has (channels, lags) {curves.shape[1:]}, and the fit had {self._shape}. "
                "Give every channel, the dropped ones too."
            )
        features = self._features(curves[:, self.selected_] @ self._weights.T, self.selected_)
        return self._level + self._unit * self._estimate(features, position)

    def score(self, X: ArrayLike, z: ArrayLike, y: ArrayLike) -> float:
        """R² of the prediction."""
        estimate = self.predict(X, z)
        return r_squared(checked_column(y, "y", len(estimate)), estimate)

    def _estimate(self, features: Floats, position: Floats) -> Floats:
        """The standardised response, from the selected channels' features."""
        raise NotImplementedError

    def _design(self, curves: Floats, y: ArrayLike, lag_size: int) -> Design:
        """Learn the scaling. Whatever was fitted before is no longer usable."""
        self.__dict__.pop("selected_", None)
        rows, channels, lags = curves.shape
        response, fold = checked_column(y, "y", rows), self._fold_of(curves)
        if np.ptp(response) == 0:
            raise SafeEmgError("y never changes, so there is nothing to fit. Give rows that vary.")
        self._shape = (channels, lags)
        self._weights = lag_weights(spline_basis(lag_size), lags)
        scores = curves @ self._weights.T
        sizes = np.sqrt(scores.var(0).sum(1))
        varies = sizes > 1e-10 * np.abs(scores).max((0, 2))  # Rounding must not be blown up.
        if not varies.any():
            raise SafeEmgError("X is the same in every row. Give channels that vary.")
        self._centre, self._scale = scores.mean(0), 1 / np.where(varies, sizes, np.inf)
        self._level, self._unit = float(response.mean()), float(response.std())
        features = self._features(scores, np.arange(channels))
        return Design(features, (response - self._level) / self._unit, fold)

    def _features(self, scores: Floats, channels: Ints) -> Floats:
        standard = (scores - self._centre[channels]) * self._scale[channels, None]
        return np.column_stack([np.ones(len(scores)), *standard.swapaxes(0, 1)])

    def _fold_of(self, curves: Floats) -> Ints:
        rows, _, lags = curves.shape
        check_whole("folds", self.folds, 2)
        if self.random_state is not None:
            check_whole("random_state", self.random_state, 0)
        if rows < _ROWS_PER_FOLD * self.folds:
            raise SafeEmgError(
                f"{rows} rows are too few for {self.folds} folds. "
                f"Give at least {_ROWS_PER_FOLD * self.folds}."
            )
        if not splits_in_blocks(self.split, curves):
            return random_folds(rows, self.folds, self.random_state)
        # A gap of one window, unless that would take more than half of each block.
        return blocked_folds([rows], self.folds, min(lags, rows // (2 * self.folds)))
