"""FAR-gSCAD: the linear functional additive regression of Fan, James and Radchenko (2015)."""

from functools import partial

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.compiled import compiled
from safe_emg_core.glasso.competitors.base import Competitor
from safe_emg_core.glasso.regressor import Design

SCAD_REACH = 3.7  # SCAD's usual a: the penalty is flat from a times lambda.
_LAMBDA_SHARES = np.geomspace(0.95, 5e-3, 25)
_RANK_CUTOFF = 1e-10
_TOLERANCE = 1e-3
_MAX_SWEEPS = 5000


class FarGScad(Competitor):
    """Minimises MSE / 2 + sum_k SCAD_lambda(root mean square of channel k's term).

    The penalty is on each term, not on gamma_k, so it does not smooth. The number of functions
    does: the smoothest quarter, half or all of the basis.
    """

    def _solve(self, design: Design, lag_size: int) -> Floats:
        features, response, _ = design
        candidates = []
        for functions in sorted({-(-lag_size // part) for part in (4, 2, 1)}):
            cross = _orthonormal(features, response, lag_size, functions)[2]
            lambdas = np.linalg.norm(cross, axis=1).max() * _LAMBDA_SHARES
            path = partial(scad_path, lag_size=lag_size, functions=functions, lambdas=lambdas)
            errors = self._held_out_errors(design, path, order=2)
            candidates.append((errors.min(), functions, lambdas[: errors.argmin() + 1]))
        _, functions, lambdas = min(candidates)
        self.tuning_ = {"lambda": float(lambdas[-1]), "functions": functions}
        return scad_path(features, response, lag_size, functions, lambdas)[-1]


def scad_path(
    features: Floats, response: Floats, lag_size: int, functions: int, lambdas: Floats
) -> Floats:
    """Shape (lambdas, features). SCAD is not convex: each is the local minimum next on the path."""
    axes, gram, cross = _orthonormal(features, response, lag_size, functions)
    slopes = np.einsum("klq,nkq->nkl", axes, _descend(gram, cross, lambdas))
    slopes = slopes.reshape(len(lambdas), -1)
    return np.column_stack([response.mean() - slopes @ features[:, 1:].mean(0), slopes])


def _orthonormal(
    features: Floats, response: Floats, lag_size: int, functions: int
) -> tuple[Floats, Floats, Floats]:
    """Axes (channels, L, functions) that whiten each channel, and the Gram and cross in them."""
    rows = len(features)
    scores = features[:, 1:].reshape(rows, -1, lag_size)[:, :, :functions].swapaxes(0, 1)
    scores = scores - scores.mean(1, keepdims=True)
    values, vectors = np.linalg.eigh(scores.swapaxes(1, 2) @ scores / rows)
    seen = values > _RANK_CUTOFF  # A channel's variance is 1.
    axes = np.zeros((len(scores), lag_size, functions))
    axes[:, :functions] = vectors / np.sqrt(np.where(seen, values, np.inf))[:, None]
    white = (scores @ axes[:, :functions]).swapaxes(0, 1).reshape(rows, -1)
    return axes, white.T @ white / rows, (response @ white / rows).reshape(-1, functions)


@compiled
def _descend(gram: Floats, cross: Floats, lambdas: Floats) -> Floats:
    """Block coordinate descent. On whitened groups, a block's minimiser is SCAD's threshold."""
    groups, size = cross.shape
    solutions = np.empty((len(lambdas), groups, size))
    beta, slope = np.zeros((groups, size)), cross.copy().reshape(groups * size)
    for i, lam in enumerate(lambdas):
        for _ in range(_MAX_SWEEPS):
            moved = 0.0
            for k in range(groups):
                square = 0.0
                for j in range(size):
                    square += (slope[k * size + j] + beta[k, j]) ** 2
                share = _kept_share(np.sqrt(square), lam)
                for j in range(size):
                    change = share * (slope[k * size + j] + beta[k, j]) - beta[k, j]
                    if change != 0.0:
                        beta[k, j] += change
                        moved += change**2
                        column = gram[k * size + j]
                        for other in range(len(slope)):
                            slope[other] -= change * column[other]
            if moved <= (_TOLERANCE * lam) ** 2:
                break
        for k in range(groups):
            for j in range(size):
                solutions[i, k, j] = beta[k, j]
    return solutions


@compiled
def _kept_share(norm: float, lam: float) -> float:
    if norm <= lam:
        return 0.0
    if norm <= 2 * lam:
        return 1 - lam / norm
    return min(1.0, (SCAD_REACH - 1 - SCAD_REACH * lam / norm) / (SCAD_REACH - 2))
