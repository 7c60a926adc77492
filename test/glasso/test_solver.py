"""The solver against the criterion written out on the rows, with none of its short cuts."""

from dataclasses import replace

import cvxpy
import numpy as np
import pytest

from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.folds import blocked_folds
from safe_emg_core.glasso.moments import gather_moments
from safe_emg_core.glasso.reduction import Groups, ReducedProblem
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.glasso.smooth import fit_smooth, intercept_penalty
from safe_emg_core.glasso.surfaces import SurfacePenalty
from safe_emg_core.glasso.tuning import choose, penalty_diagonal

ROWS, CHANNELS, L = 300, 4, 4
SHARES = np.geomspace(1, 1e-3, 30)


class Problem:
    def __init__(self, size, exact=False, twin=False):
        rng = np.random.default_rng(size)
        scores = rng.normal(size=(ROWS, CHANNELS, L)) + rng.normal(size=(ROWS, 1, L))
        if twin:
            scores[:, 3] = scores[:, 0]
        z = rng.uniform(size=ROWS)
        self.y = scores[:, 0, 0] * z + scores[:, 1, 1] + np.sin(4 * z) + 0.3 * rng.normal(size=ROWS)
        self.basis, self.fold = spline_basis(size), blocked_folds([ROWS], 5, 4)
        self.features = np.column_stack([np.ones(ROWS), scores.reshape(ROWS, -1)])
        self.moments = gather_moments(self.features, z, self.y, self.fold, 5, self.basis)
        self.splines, self.stiffness = self.basis.values(z), intercept_penalty(self.basis, True)
        rotated = self.splines @ self.basis.rotation
        self.design = np.einsum("rkl,rm->krml", scores, rotated).reshape(CHANNELS, ROWS, -1)
        groups = Groups(self.moments, L, self.stiffness, exact)
        weights = np.ones((3, CHANNELS)) if twin else rng.uniform(1, 3, size=(3, CHANNELS))
        diagonal = penalty_diagonal(groups, weights, (1e-3, 1e-4))
        self.root = np.sqrt(diagonal).reshape(CHANNELS, -1)
        self.reduced = ReducedProblem(groups, diagonal)
        self.lambdas = self.reduced.largest_lambda() * SHARES

    def path(self, fold=None):
        solutions = self.reduced.path(fold).advance(self.lambdas)
        for solution, alpha in zip(solutions, self.reduced.intercepts(fold, solutions)):
            beta = self.reduced.coefficients(solution).reshape(CHANNELS, -1)
            residual = self.y - self.splines @ alpha - np.einsum("krp,kp->r", self.design, beta)
            yield beta, alpha, residual, solution


@pytest.mark.parametrize(("size", "twin"), [(1, False), (5, False), (9, False), (5, True)])
def test_the_optimality_conditions_hold_along_the_path(size, twin):
    problem = Problem(size, exact=True, twin=twin)
    for lam, (beta, _, residual, _) in zip(problem.lambdas, problem.path()):
        slopes = residual @ problem.design / problem.root / ROWS / lam
        for slope, own in zip(slopes, beta * problem.root):
            if own.any():
                assert np.allclose(slope, own / np.linalg.norm(own), atol=1e-5)
            else:
                assert np.linalg.norm(slope) <= 1 + 1e-5


def test_only_the_largest_lambda_keeps_nothing():
    first, second, *_ = (beta for beta, *_ in Problem(5).path())
    assert not first.any() and second.any()


@pytest.mark.parametrize("step", [3, 12, 29])
def test_the_quick_solver_agrees_with_cvxpy(step):
    problem = Problem(9)
    beta, alpha = cvxpy.Variable(problem.root.shape), cvxpy.Variable(9)
    fitted = problem.splines @ alpha + sum(problem.design[k] @ beta[k] for k in range(CHANNELS))
    objective = (
        cvxpy.sum_squares(problem.y - fitted) / (2 * ROWS)
        + cvxpy.quad_form(alpha, cvxpy.psd_wrap(problem.stiffness)) / 2
        + problem.lambdas[step] * cvxpy.sum(cvxpy.norm(cvxpy.multiply(problem.root, beta), axis=1))
    )
    best = cvxpy.Problem(cvxpy.Minimize(objective)).solve(solver=cvxpy.CLARABEL)
    their_fit = fitted.value
    beta.value, alpha.value, *_ = list(problem.path())[step]
    assert objective.value == pytest.approx(best, rel=1e-4)
    assert np.allclose(fitted.value, their_fit, atol=0.01)


def test_held_out_errors_are_those_of_the_rows():
    problem = Problem(9)
    _, _, residuals, solutions = map(np.array, zip(*problem.path(fold=2)))
    expected = np.mean(residuals[:, problem.fold == 2] ** 2, axis=1)
    assert np.allclose(problem.reduced.held_out_errors(2, solutions), expected, rtol=1e-3)


def test_a_folds_own_rows_do_not_reach_its_fit():
    problem = Problem(5)
    y = np.where(np.isin(problem.fold, (2, 5)), 100.0, problem.y)
    z = problem.splines @ np.linspace(0, 1, 5)
    fits = []
    for response in (problem.y, y):
        moments = gather_moments(problem.features, z, response, problem.fold, 5, problem.basis)
        fits.append(smooth_fit(problem, moments).fold_coefficients[2])
    assert np.allclose(*fits)


def smooth_fit(problem, moments):
    penalty = SurfacePenalty(problem.basis, replace(PRESETS["default"].fit, lag_basis=L), CHANNELS)
    return fit_smooth(moments, penalty, penalty.start, step=0.0)


@pytest.mark.parametrize("size", [1, 3, 9])
def test_the_banded_smooth_fit_is_the_dense_one(size):
    problem = Problem(size)
    fit = smooth_fit(problem, problem.moments)
    design = np.einsum("rm,rf->rmf", problem.splines, problem.features).reshape(ROWS, -1)
    penalty = np.einsum("fmn,fg->mfng", fit.penalty, np.eye(len(fit.penalty)))
    system = design.T @ design / ROWS + penalty.reshape(design.shape[1], -1)
    expected = np.linalg.solve(system, design.T @ problem.y / ROWS)
    assert np.allclose(fit.coefficients.ravel(), expected, atol=1e-5)
    held_out = (fit.held_out(problem.features, problem.fold) * problem.splines).sum(1)
    assert fit.error == pytest.approx(np.mean((problem.y - held_out)[problem.fold < 5] ** 2))


def test_each_rule_picks_its_own_point():
    errors = np.array([[9.0, 2.0, 1.1, 1.01, 1.0]])[:, :, None] * [0.7, 0.85, 1.0, 1.15, 1.3]
    picks = [choose(errors, np.arange(5.0)[None], r)[1] for r in ("minimum", "tolerance", "one_se")]
    assert picks == [4, 3, 2]
