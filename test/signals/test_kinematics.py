import numpy as np
import pytest

from safe_emg_core.glasso.metrics import r_squared
from safe_emg_core.signals.kinematics import choose_cutoff, fit_spline
from safe_emg_core.signals.recording import Track

TIME = np.arange(2000) / 100
NOISE = np.random.default_rng(0).normal(size=len(TIME))


@pytest.mark.parametrize(
    "angle",
    [
        np.sin(3 * TIME),
        np.sin(3 * TIME) + 0.05 * NOISE,
        np.round(np.sin(3 * TIME) * 15) / 15,
        np.sin(3 * (np.floor(TIME * 5 + 1e-9) / 5 + 0.095)),
    ],
    ids=["clean", "noisy", "coarse", "held at 5 Hz"],
)
def test_velocity_is_recovered(angle):
    track = Track(TIME + 1.7e9, angle)
    velocity = fit_spline(track, choose_cutoff([track]))(TIME, 1)
    assert r_squared(3 * np.cos(3 * TIME), velocity) > 0.97


def test_noise_calls_for_more_smoothing():
    quick, noisy = Track(TIME, np.sin(12 * TIME)), Track(TIME, np.sin(TIME) + 0.2 * NOISE)
    assert choose_cutoff([noisy]) < choose_cutoff([quick])
