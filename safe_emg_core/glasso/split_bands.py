"""Split conformal bands (Lei et al., 2018): one half selects and fits, the other calibrates."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d
from sklearn.base import clone

from safe_emg_core.arrays import Bools, Floats, Ints
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.conformal import COVERAGE, conformal_quantile
from safe_emg_core.glasso.inputs import (
    check_coverage,
    checked_column,
    checked_rows,
    splits_in_blocks,
)
from safe_emg_core.glasso.regressor import CurveRegressor

_MOST_PAIRS = 5
_WINDOWS_PER_BLOCK = 10


@dataclass(frozen=True)
class SplitBand:
    """A fit, and its errors on rows that it did not see."""

    estimator: CurveRegressor
    training_rows: Ints
    calibration_rows: Ints
    estimates: Floats  # at the calibration rows
    errors: Floats

    def predict_interval(
        self, X: ArrayLike, z: ArrayLike, coverage: float = COVERAGE
    ) -> tuple[Floats, Floats]:
        """The lower and upper band at new rows; infinite if too few rows calibrate it."""
        check_coverage(coverage)
        estimate = self.estimator.predict(X, z)
        half_width = conformal_quantile(self.errors, coverage)
        return estimate - half_width, estimate + half_width


@dataclass(frozen=True)
class RankOneOutBand:
    halves: tuple[SplitBand, SplitBand]

    def interval(self, coverage: float = COVERAGE) -> tuple[Floats, Floats]:
        """The lower and upper band at each given row, from the other errors of its half."""
        check_coverage(coverage)
        lower, upper = np.empty((2, sum(len(half.errors) for half in self.halves)))
        for half in self.halves:
            sizes = np.abs(half.errors)
            ordered = np.append(np.sort(sizes), np.inf)
            rank = max(1, math.ceil(len(sizes) * coverage - 1e-9))
            # Leaving out an error at or below that rank moves the next one into its place.
            half_width = np.where(sizes <= ordered[rank - 1], ordered[rank], ordered[rank - 1])
            lower[half.calibration_rows] = half.estimates - half_width
            upper[half.calibration_rows] = half.estimates + half_width
        return lower, upper


def split_conformal(
    estimator: CurveRegressor, X: ArrayLike, z: ArrayLike, y: ArrayLike
) -> SplitBand:
    """A band for new rows. The estimator's `split` and `random_state` also choose the halves."""
    return _fit_halves(estimator, X, z, y, 1)[0]


def rank_one_out(
    estimator: CurveRegressor, X: ArrayLike, z: ArrayLike, y: ArrayLike
) -> RankOneOutBand:
    """A band for the given rows themselves, at the cost of two fits."""
    first, second = _fit_halves(estimator, X, z, y, 2)
    return RankOneOutBand((first, second))


def _fit_halves(
    estimator: CurveRegressor, X: ArrayLike, z: ArrayLike, y: ArrayLike, count: int
) -> list[SplitBand]:
    curves, position = checked_rows(X, z)
    rows, _, lags = curves.shape
    response = checked_column(y, "y", rows)
    if splits_in_blocks(estimator.split, curves):
        second_half, gap = _alternate_blocks(rows, lags), lags
    else:
        order = np.random.default_rng(estimator.random_state).permutation(rows)
        second_half, gap = order % 2 == 1, 0

    bands = []
    for held_out in (second_half, ~second_half)[:count]:
        # The gap comes out of the training half, so that every row has a band.
        training = np.flatnonzero(~maximum_filter1d(held_out, 2 * gap + 1))
        fitted = clone(estimator).fit(curves[training], position[training], response[training])
        estimates = fitted.predict(curves[held_out], position[held_out])
        errors = response[held_out] - estimates
        bands.append(SplitBand(fitted, training, np.flatnonzero(held_out), estimates, errors))
    return bands


def _alternate_blocks(rows: int, lags: int) -> Bools:
    """Several blocks a half where they can be long, so that both halves see slow changes."""
    if rows < 4 * lags:
        raise SafeEmgError(
            f"{rows} rows are too few for two halves that are a window apart. "
            f'Give at least {4 * lags}, or split="random" if the rows are independent.'
        )
    pairs = min(_MOST_PAIRS, max(1, rows // (2 * _WINDOWS_PER_BLOCK * lags)))
    return np.arange(rows) * 2 * pairs // rows % 2 == 1
