"""A sparse functional regression whose coefficients do not vary with position."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from safe_emg_core.arrays import Floats
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.inputs import check_whole, checked_rows
from safe_emg_core.glasso.regressor import CurveRegressor, Design
from safe_emg_core.glasso.surfaces import channel_features
from safe_emg_core.glasso.threads import fitting_threads

Self = TypeVar("Self", bound="Competitor")


class Competitor(CurveRegressor):
    """y = alpha + sum_k integral X_k(s) gamma_k(s) ds. It takes z only to match SafeGLasso."""

    def __init__(
        self,
        *,
        lag_basis: int = 12,
        folds: int = 5,
        split: str = "auto",
        random_state: int | None = 0,
    ) -> None:
        self.lag_basis = lag_basis
        self.folds = folds
        self.split = split
        self.random_state = random_state

    def fit(self: Self, X: ArrayLike, z: ArrayLike, y: ArrayLike) -> Self:
        curves, _ = checked_rows(X, z)
        check_whole("lag_basis", self.lag_basis, 1)
        size = min(self.lag_basis, curves.shape[2])
        design = self._design(curves, y, size)
        with fitting_threads(1):
            coefficients = self._solve(design, size)
        by_channel = coefficients[1:].reshape(-1, size)
        self.selected_ = np.flatnonzero(by_channel.any(1))
        self._coefficients = coefficients[channel_features(self.selected_, size)]
        in_units = self._unit * self._scale[:, None] * by_channel
        self.coef_ = in_units[self.selected_] @ spline_basis(size).rotation.T
        return self

    def _solve(self, design: Design, lag_size: int) -> Floats:
        """One coefficient a feature, with the tuning values from cross-validation."""
        raise NotImplementedError

    def _estimate(self, features: Floats, position: Floats) -> Floats:
        return features @ self._coefficients

    def _held_out_errors(
        self, design: Design, path: Callable[[Floats, Floats], Floats], order: int
    ) -> Floats:
        """Each solution's error, as the folds' mean: absolute (order 1) or root mean square (2).

        `path(features, response)` gives solutions of shape (solutions, features).
        """
        features, response, fold = design
        errors = []
        for k in range(self.folds):
            training, held_out = (fold != k) & (fold < self.folds), fold == k
            solutions = path(features[training], response[training])
            sizes = np.abs(response[held_out] - solutions @ features[held_out].T)
            errors.append(np.mean(sizes**order, axis=1) ** (1 / order))
        return np.asarray(np.mean(errors, axis=0))
