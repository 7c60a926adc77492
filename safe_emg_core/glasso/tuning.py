"""One stage of selection: cross-validate lambda, phi1 and phi2, then fit on all rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from safe_emg_core.arrays import Bools, Floats, Ints
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.criterion import Criterion
from safe_emg_core.glasso.groups import Groups
from safe_emg_core.glasso.reduction import Reduction, reduce_groups
from safe_emg_core.glasso.settings import FitSettings, Rule
from safe_emg_core.glasso.threads import thread_map

ERROR_TOLERANCE = 0.02
NEGLIGIBLE_R2 = 0.003  # No electrode is worth wearing for less, however small the error is.
_LAMBDAS_AT_A_TIME = 5
_RISE_THAT_ENDS_A_PATH = 0.03

Phi = tuple[float, float]


@dataclass(frozen=True)
class Stage:
    kept: Ints  # groups that are not zero
    order: Ints  # all groups: the kept ones, then the others, each as they enter the path
    coefficients: list[Floats]  # for each response (groups, M, L), in the rotated bases
    fold_share: Floats  # (groups,) the share of folds that chose each
    phi: Phi
    lam: float
    error: float
    unconverged: int  # solutions at which the solver ran out of rounds


@dataclass(frozen=True)
class PathScores:
    lambdas: Floats  # (lambdas,)
    errors: Floats  # (lambdas, folds), infinite past an early end
    active: Bools  # (lambdas, folds, groups)
    unconverged: int


def penalty_diagonal(groups: Groups, weights: Floats, phi: Phi) -> Floats:
    """Shape (groups, M, L), from weights (f, g, h) of shape (3, groups)."""
    f, g, h = weights[:, :, None, None]
    along_lag = spline_basis(groups.lag_size).roughness
    along_position = groups.moments.basis.roughness[:, None]
    return f + g * phi[0] * along_lag + h * phi[1] * along_position


def phi_grid(responses: Sequence[Groups], settings: FitSettings) -> list[Phi]:
    bends_in_position = any(groups.moments.basis.size > 2 for groups in responses)
    return list(product(settings.phis, settings.phis if bends_in_position else (0.0,)))


def lambda_grid(criterion: Criterion, settings: FitSettings) -> Floats:
    largest = max(criterion.largest_lambda(), 1e-100)
    return largest * np.geomspace(1.0, settings.lambda_ratio, settings.lambdas)


class Criteria:
    """A stage's criterion at each of `phis`. Each starts from the softest one with its phi2."""

    def __init__(self, responses: Sequence[Groups], weights: Floats, phis: Sequence[Phi]) -> None:
        self._weights = weights
        least, bends = min(phis)[0], sorted({phi[1] for phi in phis})
        softest = [
            reduce_groups(groups, penalty_diagonal(groups, weights, (least, bends[0])))
            for groups in responses
        ]

        def start(bend: float) -> list[Reduction]:
            return [self._stiffened(own, (least, bend), own.grams) for own in softest]

        self._starts = dict(zip(bends, thread_map(start, bends)))

    def at(self, phi: Phi, by_fold: bool) -> Criterion:
        """For the paths of the folds, or else for that of all rows."""
        reductions = []
        for own in self._starts[phi[1]]:
            grams = own.grams[:-1] if by_fold else own.grams.sum(0, keepdims=True)
            reductions.append(self._stiffened(own, phi, grams))
        return Criterion(reductions)

    def _stiffened(self, reduction: Reduction, phi: Phi, grams: Floats) -> Reduction:
        return reduction.stiffened(penalty_diagonal(reduction.groups, self._weights, phi), grams)


def run_stage(responses: Sequence[Groups], weights: Floats, settings: FitSettings) -> Stage:
    """A group is kept or dropped for all the responses at once. All may be dropped."""
    phis = phi_grid(responses, settings)
    criteria = Criteria(responses, weights, phis)
    scores = thread_map(lambda phi: _cross_validate(criteria.at(phi, True), settings), phis)
    at_phi, at_lambda = choose(
        np.array([score.errors for score in scores]),
        np.array([score.active.sum(2).mean(1) for score in scores]),
        settings.rule,
        settings.negligible,
    )
    best, criterion = scores[at_phi], criteria.at(phis[at_phi], False)
    path = criterion.path(None)
    solutions = path.advance(best.lambdas)
    norms = criterion.group_norms(solutions)
    chosen = norms[at_lambda] > 0
    return Stage(
        kept=np.flatnonzero(chosen),
        order=np.lexsort((weights[0], -norms[-1], -norms[at_lambda], -(norms > 0).sum(0), ~chosen)),
        coefficients=criterion.coefficients(solutions[at_lambda]),
        fold_share=best.active[at_lambda].mean(0),
        phi=phis[at_phi],
        lam=float(best.lambdas[at_lambda]),
        error=float(best.errors[at_lambda].mean()),
        unconverged=path.unconverged + sum(score.unconverged for score in scores),
    )


def choose(errors: Floats, sizes: Floats, rule: Rule, negligible: float = 0.0) -> tuple[int, int]:
    """The (phi, lambda) that a rule picks, from errors (phi, lambda, fold) and sizes."""
    by_fold = errors if rule == "tolerance" else np.sqrt(errors)  # The paper averages roots.
    mean = by_fold.mean(2)
    variance = mean[:, 0].min()  # The first lambda keeps nothing.
    best = np.unravel_index(np.argmin(mean), mean.shape)
    limit = mean[best]
    if rule == "tolerance":
        limit += ERROR_TOLERANCE * limit + negligible * variance
    elif rule == "one_se":
        limit += by_fold[best].std(ddof=1) / np.sqrt(errors.shape[2])
    first = np.lexsort((mean.ravel(), np.where(mean <= limit, sizes, np.inf).ravel()))[0]
    at_phi, at_lambda = divmod(int(first), mean.shape[1])
    return at_phi, at_lambda


def _cross_validate(criterion: Criterion, settings: FitSettings) -> PathScores:
    lambdas, paths = (
        lambda_grid(criterion, settings),
        list(map(criterion.path, range(settings.folds))),
    )
    errors = np.full((len(lambdas), len(paths)), np.inf)
    active = np.zeros((*errors.shape, criterion.group_count), dtype=bool)
    # No path ends in its first half.
    stops = [*range(-(-len(lambdas) // 2), len(lambdas), _LAMBDAS_AT_A_TIME), len(lambdas)]
    for span in map(slice, [0, *stops], stops):
        for fold, path in enumerate(paths):
            solutions = path.advance(lambdas[span])
            if span.start == 0:
                solutions[0] = 0.0  # The empty model, which a fold's own path may have left by now.
            errors[span, fold] = criterion.held_out_errors(fold, solutions)
            active[span, fold] = criterion.group_norms(solutions) > 0
        mean = errors[: span.stop].mean(1)
        overfitting = mean[-1] > (1 + _RISE_THAT_ENDS_A_PATH) * mean.min()
        if settings.end_paths_early and overfitting:
            break
    return PathScores(lambdas, errors, active, sum(path.unconverged for path in paths))
