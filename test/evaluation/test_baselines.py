import numpy as np
import pytest

from safe_emg_core.evaluation.baselines import Output, RidgeBaseline, score_outputs
from safe_emg_core.signals.recording import Recording, Segment, Track

RATE = 50.0
TIME = np.arange(1500) / RATE
WIDE = (-10.0, 10.0)


def recording(angle, emg=None):
    emg = np.ones((len(TIME), 2)) if emg is None else emg
    angles = {"wrist": [Track(TIME, angle)]}
    return Recording("made up", ("a", "b"), RATE, True, [Segment(TIME, emg)], angles)


def wave(seed):
    """An angle of unrelated slow tones, and its velocity."""
    rng = np.random.default_rng(seed)
    speeds, phases = rng.uniform(1, 6, (2, 12, 1))
    turns = speeds * TIME + phases
    return 0.1 * np.sin(turns).sum(0), 0.1 * (speeds * np.cos(turns)).sum(0)


def muscles(signal, seed):
    """One envelope whose square root follows the signal, and one of noise."""
    noise = np.random.default_rng(seed).uniform(1, 2, len(TIME))
    return np.column_stack([(10 + signal) ** 2, noise])


def test_true_velocities_and_true_positions_score_one():
    angle, velocity = wave(0)
    for target, values in (("velocity", velocity), ("position", angle)):
        scores = score_outputs([Output(recording(angle), TIME, values)], "wrist", target, WIDE)
        assert min(scores[key] for key in scores if key.endswith("_r2")) > 0.99


def test_a_biased_velocity_drifts_until_the_range_holds_it():
    angle, velocity = wave(0)
    outputs = [Output(recording(angle), TIME, velocity + 0.1)]
    free = score_outputs(outputs, "wrist", "velocity", WIDE)
    held = score_outputs(outputs, "wrist", "velocity", (angle.min(), angle.max()))
    assert free["open_loop_velocity_r2"] > 0.95
    assert free["closed_loop_position_r2"] < -10
    assert held["closed_loop_position_r2"] > -2


def test_a_late_position_is_reported_as_delay():
    angle, _ = wave(0)
    output = Output(recording(angle), TIME, np.roll(angle, 5))
    assert score_outputs([output], "wrist", "position", WIDE)["delay"] == pytest.approx(0.1)


@pytest.mark.parametrize("target", ["position", "velocity"])
def test_ridge_learns_what_the_envelopes_hold(target):
    training, test = (recording(wave(seed)[0], muscles(wave(seed)[0], seed)) for seed in (1, 2))
    output = RidgeBaseline([training], "wrist", target, 1 / 3).decode(test)
    key = "closed_loop_position_r2" if target == "position" else "open_loop_velocity_r2"
    assert score_outputs([output], "wrist", target, WIDE)[key] > 0.95
    assert output.feedback == pytest.approx(0)


def test_ridge_given_the_position_finds_a_spring():
    angle, velocity = wave(1)
    training = recording(angle, muscles(velocity + 3 * angle, 1))
    ridge = RidgeBaseline([training], "wrist", "velocity", 0.0, given_position=True)
    assert ridge.decode(training).feedback == pytest.approx(-3, rel=0.05)


def test_cross_validation_keeps_ridge_from_fitting_noise():
    noise = np.random.default_rng(0).uniform(1, 2, (len(TIME), 2))
    training = recording(wave(1)[0], noise)
    output = RidgeBaseline([training], "wrist", "velocity", 1.0).decode(training)
    assert output.values.std() < 0.1 * wave(1)[1].std()
