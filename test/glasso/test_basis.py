import numpy as np
import pytest

from safe_emg_core.glasso.basis import lag_weights, spline_basis
from safe_emg_core.glasso.safe import adaptive_weights
from safe_emg_core.glasso.settings import PRESETS

GRID = (np.arange(1500) + 0.5) / 1500


def surface(coefficients, along_lag=0, along_position=0):
    position, lag = map(spline_basis, coefficients.shape)
    rows = position.values(GRID, along_position) @ position.rotation
    return rows @ coefficients @ (lag.values(GRID, along_lag) @ lag.rotation).T


def test_the_diagonal_penalties_are_the_integrals():
    coefficients = np.random.default_rng(0).normal(size=(22, 12))
    squares = coefficients**2
    assert np.mean(surface(coefficients) ** 2) == pytest.approx(squares.sum(), rel=2e-3)
    in_lag = np.sum(squares * spline_basis(12).roughness)
    assert np.mean(surface(coefficients, along_lag=2) ** 2) == pytest.approx(in_lag, rel=2e-3)
    in_position = np.sum(squares * spline_basis(22).roughness[:, None])
    bent = surface(coefficients, along_position=2)
    assert np.mean(bent**2) == pytest.approx(in_position, rel=2e-3)


def test_weights_are_inverse_norms():
    first = np.random.default_rng(0).normal(size=(5, 8))
    weights = adaptive_weights([np.array([first, first / 4])], PRESETS["paper"].fit)
    assert np.allclose(weights, [[1, 4]] * 3)


@pytest.mark.parametrize("size", [1, 2, 3, 5, 22])
def test_the_polynomials_are_the_splines(size):
    basis = spline_basis(size)
    interval = basis.interval(GRID)
    powers = np.vander(GRID * basis.intervals - interval, 4, increasing=True)
    values = np.einsum("pd,pdm->pm", powers, basis.polynomials()[interval])
    assert np.allclose(values, basis.values(GRID))


@pytest.mark.parametrize("warp", [0.5, 1.0])
def test_a_steady_window_has_a_level_and_no_slope(warp):
    scores = lag_weights(spline_basis(8), 121, warp).sum(1)
    assert np.allclose(scores[:2], [1, 0])
