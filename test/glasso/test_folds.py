import numpy as np
import pytest

from safe_emg_core.glasso.conformal import conformal_quantile, fit_band
from safe_emg_core.glasso.folds import blocked_folds, fold_ahead, rows_apart_from


@pytest.mark.parametrize("runs", [[2400], [320], [900, 30, 900], [100] * 12, [170, 170]])
def test_folds_are_all_used_and_a_window_apart(runs):
    fold = blocked_folds(runs, 5, gap=41, block=480)
    assert set(fold) >= {0, 1, 2, 3, 4}
    rows = np.flatnonzero(fold < 5)
    assert np.all(np.diff(rows)[np.diff(fold[rows]) != 0] > 41)


def test_breaks_hardly_move_the_folds_and_a_long_run_meets_them_all():
    whole, broken = (blocked_folds(runs, 5, 41, 480) for runs in ([7200], [36] * 200))
    assert np.mean(whole == broken) > 0.95
    assert set(whole[:2400]) == {0, 1, 2, 3, 4, 5}


def test_trials_about_a_block_long_stay_in_one_fold():
    runs = [400, 560, 430, 530, 480]
    for run in np.split(blocked_folds(runs, 5, 41, 480), np.cumsum(runs)[:-1]):
        assert len(set(run) - {5}) == 1


def test_a_gap_is_kept_from_the_folds_on_both_sides_of_it():
    fold = np.array([0, 0, 3, 3, 1, 3, 2, 2, 3])
    assert list(fold_ahead(fold, 3)) == [0, 0, 1, 1, 1, 2, 2, 2, 2]
    assert list(rows_apart_from(1, fold, 3)) == [0, 1, 6, 7, 8]


def test_the_conformal_rank():
    assert conformal_quantile(np.arange(1.0, 100.0), 0.95) == 95
    assert conformal_quantile(np.arange(5.0), 0.95) == np.inf


def test_a_band_follows_the_noise_and_covers_new_errors():
    rng = np.random.default_rng(0)
    terms = np.column_stack([np.ones(8000), rng.uniform(size=8000)])
    errors = rng.normal(size=8000) * (terms @ [0.1, 1.0])
    band = fit_band(errors[:4000], terms[:4000])
    covered = (np.abs(errors) <= terms @ band)[4000:]
    for part in (terms[4000:, 1] < 0.3, terms[4000:, 1] > 0.7):
        assert covered[part].mean() == pytest.approx(0.95, abs=0.025)
