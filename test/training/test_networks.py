from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.glasso.basis import lag_weights, spline_basis
from safe_emg_core.glasso.folds import blocked_folds
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.model.kernels import activate, lag_scores, single
from safe_emg_core.model.network import activations, affine
from safe_emg_core.training.adamw import Networks
from safe_emg_core.training.augmentation import at_speed
from safe_emg_core.training.electrode_count import count_curve
from safe_emg_core.training.hand_rows import Motion, Rows
from safe_emg_core.training.held_out import replay_held_out
from safe_emg_core.training.refit import Refit

DEFAULT, LINEAR, ALL, STEPS, COUNT = PRESETS["default"], PRESETS["linear"], np.arange(4), 150, 1500


def with_motion(rows, position, velocity):
    index = np.arange(COUNT)
    return replace(rows, joints={"finger": Motion(index, position, velocity, index == 0)})


def scores_of(rows, preset=DEFAULT, channels=ALL):
    fit = Refit(rows, channels, preset, STEPS)
    return replay_held_out(rows, fit, rows.scores[:, channels], preset)[0].scores


@pytest.fixture(scope="module")
def rows():
    """Channel 0 sets the position. The velocity is how far 0 and 2 differ, either way."""
    random = np.random.default_rng(0)
    scores = random.normal(size=(COUNT, 4, 8)) * ([0.3] + [0.02] * 7) + ([0.5] + [0] * 7)
    fold = blocked_folds([COUNT], 5, gap=40)
    rows = Rows(scores, scores[..., 0].clip(0), {}, fold, np.ones(COUNT), fold < 5, 0.025, scores)
    return with_motion(rows, scores[:, 0, 0], np.abs(scores[:, 0, 0] - scores[:, 2, 0]))


@pytest.fixture(scope="module")
def fit(rows):
    return Refit(rows, ALL, DEFAULT, STEPS)


def test_the_gradients_are_those_of_the_network_that_decodes():
    random, networks = np.random.default_rng(0), Networks(2, (3, 5, 4, 2), weight_decay=0.0)
    inputs, slopes = (random.normal(size=(2, 6, size)).astype(np.float32) for size in (3, 2))
    layers = [layer.astype(float) for layer in networks.layers]

    def outputs(layers):
        return affine(activations(inputs, layers[:-1]), layers[-1])

    assert np.allclose(networks.forward(inputs), outputs(layers), atol=1e-6)
    for depth, gradient in enumerate(networks.gradients(slopes)):
        nudged = list(layers)
        nudged[depth] = layers[depth] + (nudge := 1e-6 * random.normal(size=gradient.shape))
        change = np.vdot(outputs(nudged) - outputs(layers), slopes)
        assert change == pytest.approx(np.vdot(gradient, nudge), rel=1e-3)


@pytest.mark.parametrize(("speed", "memory"), [(0.7, 1.0), (1.0, 1.0), (1.4, 1.0), (1.0, 0.3)])
def test_scores_can_be_moved_to_another_speed_and_a_shorter_memory(speed, memory):
    weights, age = lag_weights(spline_basis(8), 2000, 0.5), np.linspace(1, 0, 2000)
    slow, fast = (weights @ np.exp(-16 * a**2) for a in (age, (speed * age).clip(0, memory)))
    assert np.allclose(slow @ at_speed(speed, 8, 0.5, memory), fast, atol=0.01)


@pytest.mark.parametrize(("units", "inputs"), [(128, 24), (5, 7), (1, 1)])
def test_the_kernels_match_plain_products(units, inputs):
    random = np.random.default_rng(1)
    layer, x = 0.3 * random.normal(size=(1 + inputs, units)), random.normal(size=inputs)
    out = np.empty(units, np.float32)
    activate(x.astype(np.float32), single(layer), out)
    assert np.allclose(out, activations(x[None], [layer])[0], atol=1e-5)
    window, weights = random.normal(size=(units, 31)), random.normal(size=(inputs, 31))
    assert np.allclose(lag_scores(window, weights), window @ weights.T)


def test_networks_learn_what_a_sum_over_channels_cannot(rows):
    motion = rows.joints["finger"]  # Its position would stand in for channel 0.
    blind = with_motion(rows, np.roll(motion.position, 700), motion.velocity)
    linear, default = scores_of(blind, LINEAR), scores_of(blind)
    assert linear["open_loop_velocity_r2"] < 0.05 and default["open_loop_velocity_r2"] > 0.7
    assert linear["surface_share"] == pytest.approx(1) and default["surface_share"] < 0.3


def test_held_out_estimates_of_noise_explain_nothing(rows):
    noise = np.random.default_rng(2).normal(size=COUNT)
    scores = scores_of(with_motion(rows, rows.joints["finger"].position, noise))
    assert scores["open_loop_velocity_r2"] < 0.01


def test_the_last_digits_of_a_recording_do_not_change_the_fit(rows, fit):
    rounded = Refit(replace(rows, scores=rows.scores.round(7)), ALL, DEFAULT, STEPS)
    assert np.allclose(rounded.parts(rows.scores), fit.parts(rows.scores), atol=1e-3)


def test_a_channel_that_the_stages_dropped_is_kept_if_it_helps(rows, fit):
    curve = count_curve(rows, fit, ALL, 1, DEFAULT)
    assert list(curve.ranking[: curve.enough(1)]) == [0, 2]
    assert curve.enough(3) == 3
    real = scores_of(rows, channels=ALL[::2])
    assert curve.scores[1, 0, 0] == pytest.approx(real["open_loop_velocity_r2"], abs=0.05)


def test_the_heavier_rows_win_where_rows_disagree(rows):
    level, heavy = rows.scores[:, 0, 0], np.arange(COUNT) % 2 == 0
    split = with_motion(rows, np.roll(level, 700), np.where(heavy, level, -level))
    weighted = replace(split, weight=np.where(heavy, 1.95, 0.05), scored=rows.scored & heavy)
    assert scores_of(weighted)["open_loop_velocity_r2"] > 0.9


def test_the_anchor_stays_firm_where_the_folds_show_nothing(rows):
    position, velocity = np.random.default_rng(3).normal(size=(2, COUNT))
    noise = with_motion(rows, position, velocity)
    (held_out,) = replay_held_out(noise, Refit(noise, ALL, LINEAR, 0), noise.scores, LINEAR)
    assert held_out.gains[0] >= 0.5 and held_out.gains[1] >= 2
