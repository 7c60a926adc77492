"""The fit with quadratic penalties alone: the initial fit, the refit and the anchor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.blas import dsbmv

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.banded import factor_banded, solve_factored
from safe_emg_core.glasso.basis import SplineBasis
from safe_emg_core.glasso.moments import Moments
from safe_emg_core.glasso.threads import thread_map

_JITTER = 1e-10  # Keeps the system definite when channels repeat or positions go unvisited.
_LEAST_GAIN = 0.002


@dataclass(frozen=True)
class SmoothFit:
    """Minimises mean squared error + sum over features f of b_f' penalty[f] b_f."""

    coefficients: Floats  # (M, F), from all rows
    fold_coefficients: Floats  # (folds, M, F), each without its fold
    error: float  # held-out mean squared error
    penalty: Floats  # (F, M, M)
    exponents: tuple[float, ...]  # the tuned values, as powers of ten

    def held_out(self, features: Floats, fold: Ints) -> Floats:
        """Shape (rows, M): each row's curve over position, from the fit that did not see it."""
        curves = features @ self.coefficients.T  # No fold's fit saw the rows in gaps; unscored.
        for k, coefficients in enumerate(self.fold_coefficients):
            curves[fold == k] = features[fold == k] @ coefficients.T
        return curves


def surface_penalty(basis: SplineBasis, size: Floats, bend: Floats) -> Floats:
    """For each feature, `size` times its squared norm and `bend` times that of its curvature."""
    return size[:, None, None] * basis.mass + bend[:, None, None] * basis.curvature


def intercept_penalty(basis: SplineBasis, smooth: bool) -> Floats:
    """A light curvature penalty, or one on slope so stiff that the intercept is constant."""
    steps = np.diff(np.eye(basis.size), axis=0)
    return 1e-5 * basis.curvature + (1e-8 if smooth else 1e6) * steps.T @ steps


def fit_smooth(
    moments: Moments,
    penalty_at: Callable[[Floats], Floats],
    start: Sequence[float],
    step: float = 1.0,
) -> SmoothFit:
    """Tune the values that `penalty_at` takes by cross-validation, from 10 ** `start`.

    Each is moved by 10 ** `step` while that pays; a step of 0 keeps them.
    """
    system = _System(moments)
    tried: dict[tuple[float, ...], tuple[float, Floats]] = {}

    def error_at(point: tuple[float, ...]) -> float:
        if point not in tried:
            tried[point] = system.cross_validate(penalty_at(10.0 ** np.array(point)))
        return tried[point][0]

    best = tuple(float(value) for value in start)
    error_at(best)
    moved = step > 0
    while moved:
        moved = False
        for axis in range(len(best)):
            for sign in (1, -1):
                while True:
                    trial = (*best[:axis], best[axis] + sign * step, *best[axis + 1 :])
                    in_reach = abs(trial[axis] - start[axis]) <= 5
                    if not in_reach or error_at(trial) >= (1 - _LEAST_GAIN) * error_at(best):
                        break
                    best, moved = trial, True
    penalty = penalty_at(10.0 ** np.array(best))
    return SmoothFit(system.solve(None, penalty), tried[best][1], tried[best][0], penalty, best)


def posterior_covariance(moments: Moments, fit: SmoothFit) -> Floats:
    """sigma² (X'X + n P)^-1 for the flattened coefficients, taking the rows as independent."""
    factor = _System(moments).factor(None, fit.penalty)
    return fit.error * solve_factored(factor, np.eye(len(factor)))


class _System:
    """The normal equations of each part, as band[part, (m, f), d] = Gram[(m, f), (m, f) + d]."""

    def __init__(self, moments: Moments) -> None:
        self._moments = moments
        parts, size, count = moments.cross.shape
        self._support = moments.basis.degree + 1
        width = self._support * count + 1
        self._bands = np.empty((parts, size * count, width))

        def fill(part: int) -> None:
            for m, band_start in enumerate(moments.neighbours[:, 0]):
                onward = moments.gram[part, m, :, :, m - band_start :][..., : self._support]
                flat = np.zeros((count, self._support + 1, count))
                flat[:, : onward.shape[2]] = onward.swapaxes(1, 2)
                # Row f of the band starts f columns in, at its own diagonal.
                shifted = sliding_window_view(flat.ravel(), width)[:: width + count]
                self._bands[part, m * count : (m + 1) * count] = shifted

        thread_map(fill, range(parts))
        self._pooled = self._bands[:-1].sum(0)

    def factor(self, fold: int | None, penalty: Floats) -> Floats:
        band = self._combine(self._pooled, self._bands, fold)
        counts = self._moments.rows
        rows = max(float(self._combine(counts[:-1].sum(), counts, fold)), 1.0)  # never 0
        for d in range(self._support):
            terms = np.diagonal(penalty, d, 1, 2).T.ravel() + _JITTER * (d == 0)
            band[: len(terms), d * len(penalty)] += rows * terms
        return factor_banded(band, len(penalty))

    def solve(self, fold: int | None, penalty: Floats) -> Floats:
        cross = self._moments.cross
        target = self._combine(cross[:-1].sum(0), cross, fold)
        return solve_factored(self.factor(fold, penalty), target.ravel()).reshape(target.shape)

    def cross_validate(self, penalty: Floats) -> tuple[float, Floats]:
        moments = self._moments

        def hold_out(fold: int) -> tuple[float, Floats]:
            beta, band = self.solve(fold, penalty), self._bands[fold]
            fitted = dsbmv(band.shape[1] - 1, 1.0, band.T, beta.ravel(), lower=1)
            error = moments.squares[fold] + np.vdot(beta, fitted - 2 * moments.cross[fold].ravel())
            return error, beta

        errors, betas = zip(*thread_map(hold_out, range(moments.folds)))
        return max(0.0, sum(errors) / moments.rows[:-1].sum()), np.array(betas)

    @staticmethod
    def _combine(pooled: Floats, parts: Floats, fold: int | None) -> Floats:
        """All rows, or the other folds' rows."""
        return pooled + parts[-1] if fold is None else pooled - parts[fold]
