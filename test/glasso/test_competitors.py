import numpy as np
import pytest
from sklearn.base import clone

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.competitors.aglasso import AgLasso
from safe_emg_core.glasso.competitors.far_gscad import SCAD_REACH, FarGScad, scad_path
from safe_emg_core.glasso.competitors.lad_glasso import FOLD_GAP, LadGLasso, lad_path

SIZE = 4
ROUGHNESS = spline_basis(SIZE).roughness
LAG = (np.arange(10) + 0.5) / 10


def rows(seed=0, count=120):
    """Of four correlated channels, 0 acts through 1 + s and 2 through -1."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(count, 4, 10)) + 0.7 * rng.normal(size=(count, 1, 10))
    y = 3 + (X[:, 0] * (1 + LAG) - X[:, 2]).mean(1) + rng.normal(0, 0.1, count)
    return X, rng.uniform(size=count), y


def design():
    X, _, y = rows()
    return AgLasso()._design(X, y, SIZE)[:2]


def least_objective(loss, diagonals, lam):
    """CVXPY's minimum, and the objective as a function."""
    cp = pytest.importorskip("cvxpy")
    features, response = design()
    beta = cp.Variable(features.shape[1])
    groups = [beta[1 + k * SIZE : 1 + (k + 1) * SIZE] for k in range(4)]
    penalty = sum(cp.norm(cp.multiply(d**0.5, group)) for d, group in zip(diagonals, groups))
    objective = loss(cp, response - features @ beta) / len(response) + lam * penalty
    least = cp.Problem(cp.Minimize(objective)).solve()

    def value_at(coefficients):
        beta.value = coefficients
        return objective.value

    return least, value_at


def all_coefficients(fit):
    slopes = np.zeros((4, SIZE))
    slopes[fit.selected_] = fit._coefficients[1:].reshape(-1, SIZE)
    return np.append(fit._coefficients[0], slopes)


@pytest.mark.parametrize("method", [AgLasso, LadGLasso, FarGScad])
def test_each_recovers_coefficients_that_do_not_vary(method):
    fit = clone(method(lag_basis=SIZE, folds=3)).fit(*rows())
    assert {0, 2} <= set(fit.selected_) and fit.score(*rows(seed=1)) > 0.95
    assert np.abs(spline_basis(SIZE).values(LAG) @ fit.coef_[0] - (1 + LAG)).max() < 0.25
    X, z, _ = rows()
    assert np.array_equal(fit.predict(X, z), fit.predict(X, -z))


@pytest.mark.parametrize("method", [AgLasso, LadGLasso, FarGScad])
def test_each_copes_with_a_flat_channel_and_names_a_bad_option(method):
    X, z, y = rows()
    X[:, 1] = 7.0
    assert 1 not in method(lag_basis=2, folds=2).fit(X, z, y).selected_
    with pytest.raises(SafeEmgError, match="lag_basis"):
        method(lag_basis=0).fit(X, z, y)


def test_aglasso_reaches_cvxpys_minimum():
    fit = AgLasso(lag_basis=SIZE, folds=3).fit(*rows())
    f, g, _ = fit._penalty_weights[:, :, None]
    least, value_at = least_objective(
        lambda cp, errors: cp.sum_squares(errors) / 2,
        f + g * fit.tuning_["phi"] * ROUGHNESS,
        fit.tuning_["lambda"],
    )
    assert value_at(all_coefficients(fit)) == pytest.approx(least, rel=1e-4)


def test_lad_reaches_cvxpys_minimum_along_a_path():
    diagonal, lambdas = 1 + 1e-2 * ROUGHNESS, np.array([0.3, 0.05, 0.002])
    exact, quick = (lad_path(*design(), diagonal, lambdas, gap) for gap in (1e-4, FOLD_GAP))
    for lam, tight, loose in zip(lambdas, exact, quick):
        least, value_at = least_objective(lambda cp, e: cp.norm1(e), [diagonal] * 4, lam)
        assert value_at(tight) == pytest.approx(least, rel=1e-4)
        assert value_at(loose) == pytest.approx(least, rel=1e-2)


def test_lad_shrugs_off_outliers_that_spoil_least_squares():
    X, z, y = rows()
    y[::12] += 40
    robust, plain = (m(lag_basis=SIZE, folds=3).fit(X, z, y) for m in (LadGLasso, AgLasso))
    assert robust.score(*rows(seed=1)) > 0.9 and plain.score(*rows(seed=1)) < 0


def test_scad_meets_its_optimality_conditions_in_every_part_of_the_penalty():
    features, response = design()
    lambdas, parts = np.geomspace(0.7, 0.005, 25), set()
    for lam, beta in zip(lambdas, scad_path(features, response, SIZE, 3, lambdas)):
        errors = response - features @ beta
        assert errors.mean() == pytest.approx(0, abs=1e-10)
        for first in range(1, len(beta), SIZE):
            assert beta[first + 3] == 0
            scores = features[:, first : first + 3]
            term = scores @ beta[first : first + 3]
            pull = scores @ np.linalg.lstsq(scores, errors, rcond=None)[0]
            size = term.std()
            parts.add(np.searchsorted([0, lam, SCAD_REACH * lam], size))
            slope = np.clip((SCAD_REACH * lam - size) / (SCAD_REACH - 1), 0, lam)
            excess = (pull - slope * term / size).std() if size else pull.std() - lam
            assert excess < 5e-3 * lam
    assert parts == {0, 1, 2, 3}
