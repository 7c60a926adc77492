from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from safe_emg_core.glasso import solver
from safe_emg_core.glasso.basis import lag_weights, spline_basis
from safe_emg_core.glasso.folds import blocked_folds
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.training import selection
from safe_emg_core.training.selection import select_electrodes

ROWS, LAGS = 2000, 20
PRESET = replace(PRESETS["default"], fit=replace(PRESETS["default"].fit, lag_basis=4))
FOLD = blocked_folds([ROWS], 5, LAGS)


def smooth(seed, columns, width=8):
    values = np.random.default_rng(seed).normal(size=(ROWS + LAGS - 1, columns))
    values = gaussian_filter1d(values, width, axis=0)
    return values / values.std(0)


def select(envelopes, angles, **options):
    windows = np.lib.stride_tricks.sliding_window_view(envelopes, LAGS, axis=0)
    scores, position = windows @ lag_weights(spline_basis(4), LAGS).T, angles[LAGS - 3 : -2]
    velocity = np.gradient(angles, axis=0)[LAGS - 3 : -2]
    return select_electrodes(scores, position, velocity, FOLD, PRESET, **options)


def test_an_electrode_that_serves_every_joint_outranks_one_that_serves_one_better():
    common, own = smooth(0, 1), smooth(1, 3)
    found = select(np.hstack([own, common, 0.3 * smooth(2, 2)]), common + 1.2 * own)
    assert found.ranking[0] == 3 and sorted(found.second_stage) == [0, 1, 2, 3]
    assert list(found.within(1)) == [3] and list(found.within(9)) == [0, 1, 2, 3]
    assert list(found.importance.argmax(1)) == [0, 1, 2]
    assert list(found.noise) == list(found.ranking[-2:]) == [4, 5]


def test_among_few_channels_one_that_swings_like_a_muscle_is_left_to_the_stages():
    found = select(np.hstack([smooth(0, 1), smooth(1, 1)]), smooth(0, 1))
    assert found.noise.size == 0 and list(found.second_stage) == [0]


def test_joints_that_were_recorded_at_different_times_each_get_their_electrode():
    muscles = smooth(0, 3) * [1, 1, 0.3]
    angles = muscles[:, :2].copy()
    angles[350:, 0] = angles[:350, 1] = np.nan  # The first lies within one fold.
    assert list(select(muscles + 0.1 * smooth(1, 3, 1), angles).within(None)) == [0, 1]


@pytest.mark.parametrize("channels", [1, 8, 200])
def test_noise_alone_gives_the_empty_model(channels):
    found = select(smooth(3, channels, 15), smooth(4, 2, 15))
    assert found.second_stage.size == 0 and len(found.within(None)) == 1
    assert sorted(found.ranking) == list(range(channels))


def test_a_dense_grid_is_screened_to_few_channels_that_cover_every_muscle(monkeypatch):
    sizes, gather = [], selection.gather_moments
    monkeypatch.setattr(
        selection, "gather_moments", lambda *given: sizes.append(given[0].shape) or gather(*given)
    )
    muscles, under = smooth(0, 3), np.repeat([0, 1, 2], [150, 47, 3])
    grid = muscles[:, under] + 0.1 * smooth(1, 200, 1)
    found = select(grid, muscles @ [[1, 0], [0, 1], [0, 0.5]])
    assert set(under[found.within(3)]) == {0, 1, 2} and sorted(found.ranking) == list(range(200))
    assert {columns for _, columns in sizes} == {1 + 20 * 4}


def test_weights_decide_between_electrodes_that_each_serve_half_of_the_time():
    angle, half = smooth(0, 1), (np.arange(ROWS + LAGS - 1) // 100 % 2 == 0)[:, None]
    envelopes = np.where(np.hstack([half, ~half]), angle, smooth(1, 2))
    for best, counted in enumerate((half, ~half)):
        weight = 1.0 + 9 * counted[LAGS - 1 :, 0]
        assert select(envelopes, angle, weight=weight).ranking[0] == best


def test_a_solver_that_runs_out_of_rounds_is_reported(monkeypatch):
    monkeypatch.setattr(solver, "MAX_ROUNDS", 1)
    muscles = smooth(0, 1) + 0.3 * smooth(1, 3)
    assert "did not converge" in select(muscles, smooth(0, 1)).warnings[0]
