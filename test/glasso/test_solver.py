"""The solver against the criterion written out on the rows, with none of its short cuts."""

from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.folds import blocked_folds
from safe_emg_core.glasso.groups import Groups
from safe_emg_core.glasso.moments import gather_moments
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.glasso.smooth import fit_smooth, intercept_penalty
from safe_emg_core.glasso.surfaces import SurfacePenalty
from safe_emg_core.glasso.tuning import Criteria, choose, penalty_diagonal

ROWS, CHANNELS, L = 300, 4, 4
SHARES = np.geomspace(1, 1e-3, 30)
PHI = (1e-3, 1e-4)


class Response:
    def __init__(self, size, twin=False):
        rng = np.random.default_rng(size)
        scores = rng.normal(size=(ROWS, CHANNELS, L)) + rng.normal(size=(ROWS, 1, L))
        if twin:
            scores[:, 3] = scores[:, 0]
        z, other = rng.uniform(size=ROWS), scores[:, 1 + size % 2, 1]
        self.y = scores[:, 0, 0] * z + other + np.sin(4 * z) + 0.3 * rng.normal(size=ROWS)
        self.basis, self.fold = spline_basis(size), blocked_folds([ROWS], 5, 4)
        self.features = np.column_stack([np.ones(ROWS), scores.reshape(ROWS, -1)])
        self.moments = gather_moments(self.features, z, self.y, self.fold, 5, self.basis)
        self.splines, self.stiffness = self.basis.values(z), intercept_penalty(self.basis, True)
        rotated = self.splines @ self.basis.rotation
        self.design = np.einsum("rkl,rm->krml", scores, rotated).reshape(CHANNELS, ROWS, -1)

    def residual(self, beta, alpha):
        return self.y - self.splines @ alpha - np.einsum("krp,kp->r", self.design, beta)


class Problem:
    """A response for each size of position basis."""

    def __init__(self, sizes, exact=False, twin=False, fold=None):
        self.responses, self.fold = [Response(size, twin) for size in sizes], fold
        groups = [Groups(own.moments, L, own.stiffness, exact) for own in self.responses]
        weights = np.random.default_rng(0).uniform(1, 1 if twin else 3, size=(3, CHANNELS))
        diagonals = [penalty_diagonal(own, weights, PHI) for own in groups]
        self.roots = [np.sqrt(own).reshape(CHANNELS, -1) for own in diagonals]
        self.criterion = Criteria(groups, weights, [(1e-5, 1e-5), PHI]).at(PHI, fold is not None)
        self.lambdas = self.criterion.largest_lambda() * SHARES

    def path(self):
        """At each lambda: every response's coefficients, intercept and residuals; the solution."""
        path = self.criterion.path(self.fold)
        solutions = path.advance(self.lambdas)
        assert path.unconverged == 0
        for solution, *alphas in zip(solutions, *self.criterion.intercepts(self.fold, solutions)):
            betas = [own.reshape(CHANNELS, -1) for own in self.criterion.coefficients(solution)]
            residuals = list(map(Response.residual, self.responses, betas, alphas))
            yield betas, alphas, residuals, solution


@pytest.mark.parametrize(
    ("sizes", "twin"),
    [([1], False), ([5], False), ([9], False), ([5], True), ([5, 1, 4], False), ([5, 1], True)],
)
def test_the_optimality_conditions_hold_along_the_path(sizes, twin):
    problem = Problem(sizes, exact=True, twin=twin)
    root = np.hstack(problem.roots)
    for lam, (betas, _, residuals, _) in zip(problem.lambdas, problem.path()):
        slopes = np.hstack([r @ own.design for r, own in zip(residuals, problem.responses)])
        for slope, own in zip(slopes / root / ROWS / lam, np.hstack(betas) * root):
            if own.any():
                assert np.allclose(slope, own / np.linalg.norm(own), atol=1e-5)
            else:
                assert np.linalg.norm(slope) <= 1 + 1e-5


def test_only_the_largest_lambda_keeps_nothing():
    first, second, *_ = (solution for *_, solution in Problem([5, 1]).path())
    assert not first.any() and second.any()


@pytest.mark.parametrize(("sizes", "step"), [([9], 3), ([9], 12), ([9], 29), ([5, 1, 4], 12)])
def test_the_quick_solver_agrees_with_cvxpy(sizes, step):
    cvxpy = pytest.importorskip("cvxpy")
    problem = Problem(sizes)
    betas = [cvxpy.Variable(root.shape) for root in problem.roots]
    alphas, fits, objective = list(map(cvxpy.Variable, sizes)), [], 0
    for own, beta, alpha in zip(problem.responses, betas, alphas):
        fits.append(own.splines @ alpha + sum(own.design[k] @ beta[k] for k in range(CHANNELS)))
        objective += cvxpy.sum_squares(own.y - fits[-1]) / (2 * ROWS)
        objective += cvxpy.quad_form(alpha, cvxpy.psd_wrap(own.stiffness)) / 2
    scaled = cvxpy.multiply(np.hstack(problem.roots), cvxpy.hstack(betas))
    objective += problem.lambdas[step] * cvxpy.sum(cvxpy.norm(scaled, axis=1))
    best = cvxpy.Problem(cvxpy.Minimize(objective)).solve(solver=cvxpy.CLARABEL)
    their_fits = [fit.value for fit in fits]
    our_betas, our_alphas, *_ = list(problem.path())[step]
    for variable, value in zip(betas + alphas, our_betas + our_alphas):
        variable.value = value
    assert objective.value == pytest.approx(best, rel=1e-4)
    assert np.allclose([fit.value for fit in fits], their_fits, atol=0.01)


def test_held_out_errors_are_those_of_the_rows():
    problem = Problem([9, 1], fold=2)
    _, _, residuals, solutions = zip(*problem.path())
    expected = np.mean(np.square(residuals).sum(1)[:, problem.responses[0].fold == 2], axis=1)
    errors = problem.criterion.held_out_errors(2, np.array(solutions))
    assert np.allclose(errors, expected, rtol=1e-3)


def test_a_folds_own_rows_do_not_reach_its_fit():
    problem = Response(5)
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
    problem = Response(size)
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
