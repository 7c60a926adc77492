from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.glasso.basis import lag_weights, spline_basis
from safe_emg_core.glasso.folds import blocked_folds
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.model.kernels import activate, lag_scores, single
from safe_emg_core.model.network import UNITS, activations, rectify, rectify_slope
from safe_emg_core.training.augmentation import at_speed
from safe_emg_core.training.electrode_count import count_curve
from safe_emg_core.training.held_out import replay_held_out
from safe_emg_core.training.refit import Refit
from safe_emg_core.training.rows import Rows

DEFAULT, ALL, STEPS = PRESETS["default"], np.arange(4), 200


@pytest.fixture(scope="module")
def rows():
    """Channel 0 sets the position. The velocity is how far 0 and 2 differ, either way."""
    random = np.random.default_rng(0)
    scores = random.normal(size=(1500, 4, 8)) * ([0.3] + [0.02] * 7) + ([0.5] + [0] * 7)
    velocity = np.abs(scores[:, 0, 0] - scores[:, 2, 0])
    fold, restart = blocked_folds([1500], 5, gap=40), np.arange(1500) == 0
    return Rows(scores, scores[..., 0], scores[:, 0, 0], velocity, fold, restart, 0.025, scores)


@pytest.fixture(scope="module")
def fit(rows):
    return Refit(rows, ALL, DEFAULT, STEPS)


def test_the_slope_is_that_of_the_rectifier():
    x = np.linspace(-3, 3, 6001)
    assert np.allclose(rectify_slope(rectify(x)), np.gradient(rectify(x), x), atol=1e-4)


@pytest.mark.parametrize("speed", [0.7, 1.0, 1.4])
def test_scores_can_be_moved_to_another_speed(speed):
    weights, age = lag_weights(spline_basis(8), 2000, 0.5), np.linspace(1, 0, 2000)
    slow, fast = (weights @ np.exp(-((4 * rate * age) ** 2)) for rate in (1.0, speed))
    assert np.allclose(slow @ at_speed(speed, 8, 0.5), fast, atol=0.01)


@pytest.mark.parametrize(("networks", "inputs"), [(5, 24), (2, 7), (1, 1)])
def test_the_kernels_match_plain_products(networks, inputs):
    random = np.random.default_rng(1)
    layers = [0.3 * random.normal(size=(networks, 1 + size, UNITS)) for size in (inputs, UNITS)]
    x, end = random.normal(size=inputs), 1 + inputs + networks * UNITS
    work = np.r_[1, x, np.zeros(3 * end)].astype(np.float32)
    activate(single(np.concatenate(layers, 1).reshape(-1, UNITS)), networks, work, 1 + inputs, end)
    assert np.allclose(work[1 + inputs : end], activations(x[None], layers).ravel(), atol=1e-5)
    window, weights = random.normal(size=(networks, 31)), random.normal(size=(inputs, 31))
    assert np.allclose(lag_scores(window, weights), window @ weights.T)


def test_networks_learn_what_a_sum_over_channels_cannot(rows):
    blind = replace(rows, position=np.roll(rows.position, 700))  # Else it stands in for channel 0.
    r2 = [
        replay_held_out(blind, Refit(blind, ALL, preset, STEPS), blind.scores, preset).scores
        for preset in (replace(DEFAULT, closed_loop=False), DEFAULT)
    ]
    assert r2[0]["open_loop_velocity_r2"] < 0.05 and r2[1]["open_loop_velocity_r2"] > 0.7


def test_held_out_estimates_of_noise_explain_nothing(rows):
    noise = replace(rows, velocity=np.random.default_rng(2).normal(size=len(rows.fold)))
    scores = replay_held_out(noise, Refit(noise, ALL, DEFAULT, STEPS), rows.scores, DEFAULT).scores
    assert scores["open_loop_velocity_r2"] < 0.01


def test_the_last_digits_of_a_recording_do_not_change_the_fit(rows, fit):
    rounded = Refit(replace(rows, scores=rows.scores.round(7)), ALL, DEFAULT, STEPS)
    assert np.allclose(rounded.held_out(rows.scores), fit.held_out(rows.scores), atol=1e-4)


def test_a_channel_that_the_stages_dropped_is_kept_if_it_helps(rows, fit):
    curve = count_curve(rows, fit, ALL, 1, DEFAULT)
    assert list(curve.ranking[: curve.enough(1)]) == [0, 2]
    assert curve.enough(3) == 3
    real = replay_held_out(
        rows, Refit(rows, ALL[::2], DEFAULT, STEPS), rows.scores[:, ::2], DEFAULT
    )
    assert curve.velocity_r2[1] == pytest.approx(real.scores["open_loop_velocity_r2"], abs=0.05)
