"""One stage of selection: cross-validate lambda, phi1 and phi2, then fit on all rows."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from safe_emg_core.arrays import Bools, Floats, Ints
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.reduction import Groups, ReducedProblem
from safe_emg_core.glasso.settings import FitSettings, Rule
from safe_emg_core.glasso.threads import thread_map

ERROR_TOLERANCE = 0.02
NEGLIGIBLE_R2 = 0.003  # No electrode is worth wearing for less, however small the error is.
_LAMBDAS_AT_A_TIME = 5
_RISE_THAT_ENDS_A_PATH = 0.03


@dataclass(frozen=True)
class Stage:
    kept: Ints  # groups that are not zero
    order: Ints  # all groups: the kept ones, then the others, each as they enter the path
    coefficients: Floats  # (groups, M, L), in the rotated bases
    fold_share: Floats  # (groups,) the share of folds that chose each
    phi: tuple[float, float]
    lam: float
    error: float


@dataclass(frozen=True)
class PathScores:
    lambdas: Floats  # (lambdas,)
    errors: Floats  # (lambdas, folds), infinite past an early end
    active: Bools  # (lambdas, folds, groups)


def penalty_diagonal(groups: Groups, weights: Floats, phi: tuple[float, float]) -> Floats:
    """Shape (groups, M, L), from weights (f, g, h) of shape (3, groups)."""
    f, g, h = weights[:, :, None, None]
    along_lag = spline_basis(groups.lag_size).roughness
    along_position = groups.moments.basis.roughness[:, None]
    return f + g * phi[0] * along_lag + h * phi[1] * along_position


def phi_grid(groups: Groups, settings: FitSettings) -> list[tuple[float, float]]:
    bends_in_position = groups.moments.basis.size > 2
    return list(product(settings.phis, settings.phis if bends_in_position else (0.0,)))


def lambda_grid(problem: ReducedProblem, settings: FitSettings) -> Floats:
    largest = max(problem.largest_lambda(), 1e-100)
    return largest * np.geomspace(1.0, settings.lambda_ratio, settings.lambdas)


def run_stage(groups: Groups, weights: Floats, settings: FitSettings) -> Stage:
    phis = phi_grid(groups, settings)

    def problem_at(phi: tuple[float, float]) -> ReducedProblem:
        return ReducedProblem(groups, penalty_diagonal(groups, weights, phi))

    scores = thread_map(lambda phi: _cross_validate(problem_at(phi), groups, settings), phis)
    at_phi, at_lambda = choose(
        np.array([score.errors for score in scores]),
        np.array([score.active.sum(2).mean(1) for score in scores]),
        settings.rule,
        settings.negligible,
    )
    best, problem = scores[at_phi], problem_at(phis[at_phi])
    solutions = problem.path(None).advance(best.lambdas)
    norms = problem.group_norms(solutions)
    chosen = norms[at_lambda] > 0
    return Stage(
        kept=np.flatnonzero(chosen),
        order=np.lexsort((-norms[-1], -norms[at_lambda], -(norms > 0).sum(0), ~chosen)),
        coefficients=problem.coefficients(solutions[at_lambda]),
        fold_share=best.active[at_lambda].mean(0),
        phi=phis[at_phi],
        lam=float(best.lambdas[at_lambda]),
        error=float(best.errors[at_lambda].mean()),
    )


def choose(errors: Floats, sizes: Floats, rule: Rule, negligible: float = 0.0) -> tuple[int, int]:
    """The (phi, lambda) that a rule picks, from errors (phi, lambda, fold) and sizes."""
    by_fold = errors if rule == "tolerance" else np.sqrt(errors)  # The paper averages roots.
    mean = by_fold.mean(2)
    variance, mean[:, 0] = mean[:, 0].min(), np.inf  # The first lambda keeps nothing.
    best = np.unravel_index(np.argmin(mean), mean.shape)
    limit = mean[best]
    if rule == "tolerance":
        limit += ERROR_TOLERANCE * limit + negligible * variance
    elif rule == "one_se":
        limit += by_fold[best].std(ddof=1) / np.sqrt(errors.shape[2])
    first = np.lexsort((mean.ravel(), np.where(mean <= limit, sizes, np.inf).ravel()))[0]
    at_phi, at_lambda = divmod(int(first), mean.shape[1])
    return at_phi, at_lambda


def _cross_validate(problem: ReducedProblem, groups: Groups, settings: FitSettings) -> PathScores:
    folds, lambdas = groups.moments.folds, lambda_grid(problem, settings)
    errors = np.full((len(lambdas), folds), np.inf)
    active = np.zeros((len(lambdas), folds, groups.count), dtype=bool)
    paths = [problem.path(fold) for fold in range(folds)]
    # No path ends in its first half.
    stops = [*range(-(-len(lambdas) // 2), len(lambdas), _LAMBDAS_AT_A_TIME), len(lambdas)]
    for span in map(slice, [0, *stops], stops):
        for fold, path in enumerate(paths):
            solutions = path.advance(lambdas[span])
            errors[span, fold] = problem.held_out_errors(fold, solutions)
            active[span, fold] = problem.group_norms(solutions) > 0
        mean = errors[: span.stop].mean(1)
        overfitting = mean[-1] > (1 + _RISE_THAT_ENDS_A_PATH) * mean.min()
        if settings.end_paths_early and overfitting:
            break
    return PathScores(lambdas, errors, active)
