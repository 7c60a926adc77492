"""LAD-gLASSO: the group lasso on absolute errors of Pannu and Billor (2017)."""

from functools import partial

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.competitors.base import Competitor
from safe_emg_core.glasso.regressor import Design

_PHIS = (1e-4, 1e-2, 1.0)
_LAMBDA_SHARES = np.geomspace(0.9, 2e-3, 15)
FOLD_GAP, _FINAL_GAP = 3e-2, 5e-4
_MAX_ROUNDS, _STEPS_PER_ROUND = 300, 10
_ADAPTING_ROUNDS = 5  # ADMM is only sure to converge once its step sizes are left alone.
_RELAXATION = 1.7


class LadGLasso(Competitor):
    """Minimises mean |error| + lambda sum_k sqrt(|gamma_k|² + phi |gamma_k''|²)."""

    def _solve(self, design: Design, lag_size: int) -> Floats:
        features, response, _ = design
        signs = np.sign(response - np.median(response))
        slopes = ((signs - signs.mean()) @ features[:, 1:] / len(signs)).reshape(-1, lag_size)
        candidates = []
        for phi in _PHIS:
            diagonal = 1 + phi * spline_basis(lag_size).roughness
            largest = max(np.sqrt((slopes**2 / diagonal).sum(1).max()), 1e-12)
            lambdas = largest * _LAMBDA_SHARES
            path = partial(lad_path, diagonal=diagonal, lambdas=lambdas, gap=FOLD_GAP)
            errors = self._held_out_errors(design, path, order=1)
            candidates.append((errors.min(), phi, float(lambdas[errors.argmin()]), diagonal))
        _, phi, lam, diagonal = min(candidates)
        self.tuning_ = {"lambda": lam, "phi": phi}
        return lad_path(features, response, diagonal, np.array([lam]), _FINAL_GAP)[0]


def lad_path(
    features: Floats, response: Floats, diagonal: Floats, lambdas: Floats, gap: float
) -> Floats:
    """Minimise mean |error| + lambda sum_k sqrt(sum of diagonal b_k²), for each lambda.

    The features are the constant, then groups of `len(diagonal)`. Each solution, a row of the
    result, has a duality gap of at most `gap` times its objective.
    """
    centre = features[:, 1:].mean(0)
    scale = np.resize(diagonal**-0.5, len(centre))
    precision = np.float32 if gap >= FOLD_GAP else np.float64  # Twice as fast, where it will do.
    design = ((features[:, 1:] - centre) * scale).astype(precision)
    admm = _Admm(design, response.astype(precision), len(diagonal), lambdas.astype(precision))
    solutions, pending = np.empty((len(lambdas), features.shape[1])), np.arange(len(lambdas))
    for done in range(_MAX_ROUNDS):
        for _ in range(_STEPS_PER_ROUND):
            admm.step()
        intercepts, gaps = admm.assess()
        solutions[pending, 1:] = admm.sparse * scale
        solutions[pending, 0] = intercepts - solutions[pending, 1:] @ centre
        pending = pending[gaps > gap]
        if not len(pending):
            break
        admm.keep(gaps > gap)
        if done < _ADAPTING_ROUNDS:
            admm.adapt()
    return solutions


class _Admm:
    """ADMM on `errors = response - intercept - design b` and `sparse = b`.

    Each row of the state is one lambda, so that a step for all of them is two matrix products.
    """

    def __init__(self, design: Floats, response: Floats, group_size: int, lambdas: Floats) -> None:
        self._design, self._response, self._group_size = design, response, group_size
        self._transposed = np.ascontiguousarray(design.T)
        values, self._axes = np.linalg.eigh(design.T @ design / len(design))
        self._values = np.maximum(values, 0.0)
        self._lambdas = lambdas[:, None]
        self._error_step = np.ones_like(self._lambdas) / response.std()
        self._sparse_step = self._lambdas * self._error_step
        self._errors = np.zeros((len(lambdas), len(response)), design.dtype)
        self._error_dual = np.zeros_like(self._errors)
        self.sparse = np.zeros((len(lambdas), design.shape[1]), design.dtype)
        self._sparse_dual = np.zeros_like(self.sparse)

    def step(self) -> None:
        target = self._response - self._errors + self._error_dual
        pull = self._error_step / len(self._response) * (target @ self._design)
        pull += self._sparse_step * (self.sparse - self._sparse_dual)
        curvature = self._error_step * self._values + self._sparse_step
        dense = (pull @ self._axes / curvature) @ self._axes.T

        errors = self._response - dense @ self._transposed - target.mean(1, keepdims=True)
        errors = _RELAXATION * errors + (1 - _RELAXATION) * self._errors + self._error_dual
        self._error_dual = np.clip(errors, -1 / self._error_step, 1 / self._error_step)
        self._errors = errors - self._error_dual

        dense = _RELAXATION * dense + (1 - _RELAXATION) * self.sparse + self._sparse_dual
        threshold = self._lambdas / self._sparse_step
        share = 1 - threshold / np.maximum(self._norms(dense), threshold)
        self.sparse = dense * np.repeat(share, self._group_size, axis=1)
        self._sparse_dual = dense - self.sparse

    def assess(self) -> tuple[Floats, Floats]:
        """The best intercept for each row of `sparse`, and the relative duality gap there."""
        errors = self._response - self.sparse @ self._transposed
        intercepts, lambdas = np.median(errors, axis=1), self._lambdas[:, 0]
        primal = np.abs(errors - intercepts[:, None]).mean(1)
        primal += lambdas * self._norms(self.sparse).sum(1)
        signs = self._error_step * (self._error_dual - self._error_dual.mean(1, keepdims=True))
        excess = self._norms(signs @ self._design).max(1) / (len(self._response) * lambdas)
        excess = np.maximum(np.maximum(excess, np.abs(signs).max(1)), 1.0)
        return intercepts, 1 - (signs * self._response).mean(1) / (excess * primal)

    def adapt(self) -> None:
        """Match each threshold to the size of what it shrinks."""
        sizes = np.abs(self._errors + self._error_dual).mean(1, keepdims=True)
        error_step = 1 / np.maximum(sizes, 1e-9)
        norms = self._norms(self.sparse).mean(1, keepdims=True)
        sparse_step = self._lambdas / np.maximum(norms, 0.05 * sizes + 1e-9)
        self._error_dual *= self._error_step / error_step
        self._sparse_dual *= self._sparse_step / sparse_step
        self._error_step, self._sparse_step = error_step, sparse_step

    def keep(self, rows: Bools) -> None:
        self._lambdas = self._lambdas[rows]
        self._error_step, self._sparse_step = self._error_step[rows], self._sparse_step[rows]
        self._errors, self._error_dual = self._errors[rows], self._error_dual[rows]
        self.sparse, self._sparse_dual = self.sparse[rows], self._sparse_dual[rows]

    def _norms(self, rows: Floats) -> Floats:
        return np.sqrt((rows.reshape(len(rows), -1, self._group_size) ** 2).sum(2))
