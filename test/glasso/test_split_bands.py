import numpy as np
import pytest
from sklearn.base import BaseEstimator

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.conformal import conformal_quantile
from safe_emg_core.glasso.split_bands import rank_one_out, split_conformal


class Nearest(BaseEstimator):
    """Has no error on rows that it saw and little on their neighbours, so any leak shows."""

    def __init__(self, split="auto", random_state=0):
        self.split, self.random_state = split, random_state

    def fit(self, X, z, y):
        self.z_, self.y_ = z, y
        return self

    def predict(self, X, z):
        return self.y_[np.abs(z[:, None] - self.z_).argmin(1)]


def independent(rng, rows):
    z = rng.uniform(size=rows)
    return rng.normal(size=(rows, 1, 3)), z, z + rng.standard_t(2, rows)


def series(rng, rows, lags=10):
    windows = np.lib.stride_tricks.sliding_window_view(rng.normal(size=rows + lags - 1), lags)
    smooth = windows.sum(1)
    return np.repeat(smooth[:, None, None], lags, 2), np.arange(rows), smooth


def covered(y, band):
    return np.mean((band[0] <= y) & (y <= band[1]))


def test_a_split_band_covers_new_rows_whatever_the_fit_and_the_noise():
    rng, shares = np.random.default_rng(0), []
    for _ in range(200):
        band, (X, z, y) = split_conformal(Nearest(), *independent(rng, 198)), independent(rng, 200)
        shares.append(covered(y, band.predict_interval(X, z, 0.9)))
    assert np.mean(shares) == pytest.approx(0.9, abs=0.01)
    assert sorted([*band.training_rows, *band.calibration_rows]) == list(range(198))


@pytest.mark.parametrize("coverage", [0.5, 0.9, 0.99])
def test_rank_one_out_is_the_quantile_of_the_other_errors(coverage):
    X, z, y = independent(np.random.default_rng(1), 61)
    band = rank_one_out(Nearest(), X, z, y.round())  # with ties
    lower, upper = band.interval(coverage)
    for half in band.halves:
        for i, row in enumerate(half.calibration_rows):
            width = conformal_quantile(np.delete(half.errors, i), coverage)
            assert (lower[row], upper[row]) == (
                half.estimates[i] - width,
                half.estimates[i] + width,
            )
    assert covered(y.round(), (lower, upper)) >= coverage


def test_a_time_series_is_split_a_window_apart_and_every_row_has_a_band():
    X, z, y = series(np.random.default_rng(2), 1000)
    band = rank_one_out(Nearest(), X, z, y)
    for half in band.halves:
        assert np.abs(half.training_rows[:, None] - half.calibration_rows).min() == 11
        assert len(half.training_rows) > 400
    assert covered(y, band.interval(0.9)) == pytest.approx(0.9, abs=0.002)


def test_on_a_time_series_blocks_keep_the_coverage_that_a_random_split_loses():
    X, z, y = series(np.random.default_rng(3), 4000)
    shares = {}
    for split in ("auto", "random"):
        band = split_conformal(Nearest(split), X[:1000], z[:1000], y[:1000])
        shares[split] = covered(y[1000:], band.predict_interval(X[1000:], z[1000:]))
    assert shares["auto"] > 0.88 and shares["random"] < 0.75


def test_bad_requests_are_refused():
    X, z, y = series(np.random.default_rng(4), 39)
    with pytest.raises(SafeEmgError, match="at least 40"):
        split_conformal(Nearest("blocked"), X, z, y)
    with pytest.raises(SafeEmgError, match="coverage"):
        rank_one_out(Nearest("random"), X, z, y).interval(1.0)
