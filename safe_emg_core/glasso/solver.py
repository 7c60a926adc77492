"""The group lasso on a Gram matrix:

    minimise  (beta' G beta / 2 - b' beta) / rows + lambda sum_k |beta_k|

Each round is a sweep of block coordinate descent, which decides the active groups, then a Newton
step on the few directions that the data pins down. Descent alone crawls along those, since
neighbouring electrodes share them. Throughout, `slope` is b - G beta.
"""

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.compiled import compiled
from safe_emg_core.glasso.newton import dot, factor_hessian, newton_step

TOLERANCE = 2e-3
_MAX_ROUNDS = 200
_GAIN_THAT_KEEPS_A_FACTOR = 0.25


class GroupLassoPath:
    """Solutions for a falling sequence of lambdas, each started from those before.

    Group k is `starts[k]:starts[k + 1]`. Within it, `bound` falls, and `diag(bound)` is no
    smaller than the group's block of `gram`. That may be float32: reading it is most of the work.
    """

    def __init__(
        self,
        gram: Floats,
        cross: Floats,
        rows: float,
        bound: Floats,
        starts: Ints,
        tolerance: float = TOLERANCE,
    ) -> None:
        self._problem = (gram, bound, starts)
        self._rows, self._tolerance = rows, tolerance
        self._beta, self._slope = np.zeros(len(cross)), cross.copy()
        self._beta_before, self._slope_before = self._beta, self._slope

    def advance(self, lambdas: Floats) -> Floats:
        """Shape (lambdas, coefficients). Each meets its optimality conditions to the tolerance."""
        solutions = np.empty((len(lambdas), len(self._beta)))
        for i, lam in enumerate(lambdas):
            # Carry on the way that the path was going.
            beta, slope = 2 * self._beta - self._beta_before, 2 * self._slope - self._slope_before
            _solve(*self._problem, lam * self._rows, self._tolerance, beta, slope)
            self._beta_before, self._slope_before = self._beta, self._slope
            self._beta, self._slope = beta, slope
            solutions[i] = beta
        return solutions


@compiled
def _solve(
    gram: Floats,
    bound: Floats,
    starts: Ints,
    lam: float,
    tolerance: float,
    beta: Floats,
    slope: Floats,
) -> None:
    strong = np.zeros(len(starts) - 1, dtype=np.int64)
    tails = np.empty(len(beta), dtype=gram.dtype)
    tail_rows = np.empty((len(strong), len(beta)), dtype=gram.dtype)
    factor = np.empty((0, 0))
    before = 0.0
    for _ in range(_MAX_ROUNDS):
        changed = _sweep(gram, bound, starts, lam, beta, slope)
        violation = _violation(starts, lam, beta, slope)
        if violation <= tolerance:
            return
        if changed or violation > _GAIN_THAT_KEEPS_A_FACTOR * before:
            factor = factor_hessian(gram, bound, starts, lam, beta, strong, tails, tail_rows)
        before = violation
        newton_step(gram, starts, lam, beta, slope, strong, tails, tail_rows, factor)


@compiled
def _sweep(
    gram: Floats, bound: Floats, starts: Ints, lam: float, beta: Floats, slope: Floats
) -> bool:
    """Minimise each group's quadratic bound exactly. True if a group entered or left."""
    changed = False
    pulls, moves = np.empty(len(beta)), np.empty(len(beta), dtype=gram.dtype)
    for k in range(len(starts) - 1):
        low, high = starts[k], starts[k + 1]
        own, curvature, pull = beta[low:high], bound[low:high], pulls[low:high]
        for j in range(len(own)):
            pull[j] = slope[low + j] + curvature[j] * own[j]
        was_active, active = dot(own, own) > 0.0, dot(pull, pull) > lam * lam * (1 + 1e-9)
        changed |= was_active != active
        if not (was_active or active):
            continue
        norm = _group_norm(pull, curvature, lam) if active else 0.0
        for j in range(len(own)):
            updated = pull[j] * norm / (curvature[j] * norm + lam)
            moves[low + j], own[j] = updated - own[j], updated
        change = np.dot(moves[low:high], gram[low:high])
        for j in range(len(slope)):
            slope[j] -= change[j]
    return changed


@compiled
def _group_norm(pull: Floats, curvature: Floats, lam: float) -> float:
    """The t at which |pull / (curvature t + lam)| = 1, by Newton's method on the reciprocal."""
    t = 0.0
    for _ in range(50):
        square = derivative = 0.0
        for j in range(len(pull)):
            inverse = 1.0 / (curvature[j] * t + lam)
            term = (pull[j] * inverse) ** 2
            square += term
            derivative += term * curvature[j] * inverse
        step = square * (np.sqrt(square) - 1.0) / derivative
        t += step
        if step <= 1e-10 * t:
            break
    return t


@compiled
def _violation(starts: Ints, lam: float, beta: Floats, slope: Floats) -> float:
    """The largest distance of a group's slope from the penalty's subgradient, over lambda."""
    worst = 0.0
    for k in range(len(starts) - 1):
        own, pull = beta[starts[k] : starts[k + 1]], slope[starts[k] : starts[k + 1]]
        norm = np.sqrt(dot(own, own))
        if norm == 0.0:
            worst = max(worst, np.sqrt(dot(pull, pull)) - lam)
            continue
        square = 0.0
        for j in range(len(own)):
            square += (pull[j] - lam * own[j] / norm) ** 2
        worst = max(worst, np.sqrt(square))
    return worst / lam
