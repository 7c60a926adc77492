"""The group lasso on Gram matrices, for one response or for several that share their groups:

    minimise  sum_r (beta_r' G_r beta_r / 2 - b_r' beta_r) / rows + lambda sum_k |beta_k|

where beta_k gathers group k's coefficients from every response. Each round is a sweep of block
coordinate descent, which decides the active groups, then a Newton step on the few directions that
the data pins down. Descent alone crawls along those, since neighbouring electrodes share them.
Throughout, `slope` is b - G beta.
"""

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.compiled import compiled
from safe_emg_core.glasso.layout import add_product, group_dots
from safe_emg_core.glasso.newton import factor_hessian, newton_step

TOLERANCE = 2e-3
MAX_ROUNDS = 200
_GAIN_THAT_KEEPS_A_FACTOR = 0.7
_SLACK = 0.6  # of the tolerance


class GroupLassoPath:
    """Solutions for a falling sequence of lambdas, each started from those before.

    `grams` and `starts` are as layout.py says. Within a group of one response `bound` falls, and
    `diag(bound)` is no smaller than its Gram block. `grams` may be float32: reading it is most of
    the work.
    """

    def __init__(
        self,
        grams: Floats,
        cross: Floats,
        rows: float,
        bound: Floats,
        starts: Ints,
        tolerance: float = TOLERANCE,
    ) -> None:
        self._problem = (grams, bound, starts)
        self._rows, self._tolerance = rows, tolerance
        self._beta, self._slope = np.zeros(len(cross)), cross.copy()
        self._beta_before, self._slope_before = self._beta, self._slope
        self.unconverged = 0  # solutions that ran out of rounds

    def advance(self, lambdas: Floats) -> Floats:
        """Shape (lambdas, coefficients). Each meets its optimality conditions to the tolerance."""
        solutions = np.empty((len(lambdas), len(self._beta)))
        for i, lam in enumerate(lambdas):
            # Carry on the way that the path was going.
            beta, slope = 2 * self._beta - self._beta_before, 2 * self._slope - self._slope_before
            goal = (lam * self._rows, self._tolerance, MAX_ROUNDS)
            self.unconverged += not _solve(*self._problem, *goal, beta, slope)
            self._beta_before, self._slope_before = self._beta, self._slope
            self._beta, self._slope = beta, slope
            solutions[i] = beta
        return solutions


@compiled
def _solve(
    grams: Floats,
    bound: Floats,
    starts: Ints,
    lam: float,
    tolerance: float,
    rounds: int,
    beta: Floats,
    slope: Floats,
) -> bool:
    slack = _SLACK * tolerance * lam / np.sqrt(len(starts))
    _sweep(grams, bound, starts, lam, slack, beta, slope)
    before = _violation(starts, lam, beta, slope)
    if before <= tolerance:
        return True
    subspace, factors = factor_hessian(grams, bound, starts, lam, beta)
    for _ in range(rounds - 1):
        newton_step(grams, starts, lam, beta, slope, subspace, factors)
        changed = _sweep(grams, bound, starts, lam, slack, beta, slope)
        violation = _violation(starts, lam, beta, slope)
        if violation <= tolerance:
            return True
        if changed or violation > _GAIN_THAT_KEEPS_A_FACTOR * before:
            subspace, factors = factor_hessian(grams, bound, starts, lam, beta)
        before = violation
    return False


@compiled
def _sweep(
    grams: Floats,
    bound: Floats,
    starts: Ints,
    lam: float,
    slack: float,
    beta: Floats,
    slope: Floats,
) -> bool:
    """Minimise each group's quadratic bound. True if a group entered or left.

    Its last coefficients stay as they are while their slopes are within `slack` of the optimum's,
    which spares reading half of the matrix.
    """
    changed = False
    pull, curvature = np.empty(len(beta)), np.empty(len(beta))
    moves = np.empty(len(beta), dtype=grams.dtype)
    for k in range(starts.shape[1] - 1):
        size, square, pulled = 0, 0.0, 0.0
        for r in range(len(starts)):
            for j in range(starts[r, k], starts[r, k + 1]):
                pull[size], curvature[size] = slope[j] + bound[j] * beta[j], bound[j]
                square += beta[j] ** 2
                pulled += pull[size] ** 2
                size += 1
        was_active, active = square > 0.0, pulled > lam * lam * (1 + 1e-9)
        changed |= was_active != active
        if not (was_active or active):
            continue
        norm = _group_norm(pull[:size], curvature[:size], lam, np.sqrt(square)) if active else 0.0
        for r in range(len(starts)):
            low, high, spare = starts[r, k], starts[r, k + 1], slack * slack
            while was_active and active and high > low:
                spare -= (slope[high - 1] - lam * beta[high - 1] / norm) ** 2
                if spare < 0.0:
                    break
                high -= 1
            for j in range(low, high):
                updated = (slope[j] + bound[j] * beta[j]) * norm / (bound[j] * norm + lam)
                moves[j], beta[j] = beta[j] - updated, updated
            add_product(grams, starts, r, low, high, moves, slope)
    return changed


@compiled
def _group_norm(pull: Floats, curvature: Floats, lam: float, t: float) -> float:
    """The t at which |pull / (curvature t + lam)| = 1, by Newton's method on the reciprocal.

    That is concave, so a start above the root falls below it in one step, and then rises to it.
    """
    for _ in range(50):
        square = derivative = 0.0
        for j in range(len(pull)):
            inverse = 1.0 / (curvature[j] * t + lam)
            term = (pull[j] * inverse) ** 2
            square += term
            derivative += term * curvature[j] * inverse
        step = square * (np.sqrt(square) - 1.0) / derivative
        t = max(t + step, 0.0)
        if abs(step) <= 1e-8 * t:
            break
    return t


@compiled
def _violation(starts: Ints, lam: float, beta: Floats, slope: Floats) -> float:
    """The largest distance of a group's slope from the penalty's subgradient, over lambda."""
    worst, squares = 0.0, group_dots(starts, beta, beta)
    for k in range(len(squares)):
        pressure = lam / np.sqrt(squares[k]) if squares[k] > 0.0 else 0.0
        square = 0.0
        for r in range(len(starts)):
            own, pull = beta[starts[r, k] : starts[r, k + 1]], slope[starts[r, k] :]
            for j in range(len(own)):
                square += (pull[j] - pressure * own[j]) ** 2
        worst = max(worst, np.sqrt(square) - (0.0 if squares[k] > 0.0 else lam))
    return worst / lam
