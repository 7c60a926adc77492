"""One stage's criterion at one phi, over all the responses that share the groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.glasso.reduction import Reduction
from safe_emg_core.glasso.solver import GroupLassoPath


class Criterion:
    """Minimise sum of (mean squared errors) / 2 + lambda sum_k |group k of every response|.

    With the folds' Gram matrices in the reductions it gives each fold's path. With any that add
    up to all the rows it gives the path of `fold=None`.
    """

    def __init__(self, reductions: Sequence[Reduction]) -> None:
        self._responses = [_Response(reduction) for reduction in reductions]
        ends = np.cumsum([0] + [reduction.starts[-1] for reduction in reductions])
        self._spans = list(map(slice, ends, ends[1:]))
        self._starts = np.array([end + own.starts for end, own in zip(ends, reductions)])
        self._bound = np.concatenate([bound for own in reductions for bound in own.bounds])
        self._groups = reductions[0].groups
        self.group_count = self._groups.count
        self._rows = np.mean([own.groups.moments.rows for own in reductions], axis=0)

    def largest_lambda(self) -> float:
        """The least lambda at which no group is active on all rows."""
        return float(self.group_norms(self._cross(None)).max() / self._rows.sum())

    def path(self, fold: int | None) -> GroupLassoPath:
        """The path on all rows, or without one fold."""
        ends = np.cumsum([0] + [(span.stop - span.start) ** 2 for span in self._spans])
        grams = np.empty(ends[-1], self._groups.precision)
        for response, start, end in zip(self._responses, ends, ends[1:]):
            response.write_gram(fold, grams[start:end])
        rows, tolerance = float(_training(self._rows, fold)), self._groups.tolerance
        # Fewer rows can only lower a Gram block, so all rows' eigenvalues bound every fold's.
        return GroupLassoPath(grams, self._cross(fold), rows, self._bound, self._starts, tolerance)

    def intercepts(self, fold: int | None, solutions: Floats) -> list[Floats]:
        """For each response (solutions, M), in the B-spline basis."""
        return [own.intercepts(fold, solutions[:, span]) for own, span in self._each()]

    def held_out_errors(self, fold: int, solutions: Floats) -> Floats:
        squares = [own.held_out_squares(fold, solutions[:, span]) for own, span in self._each()]
        return np.asarray(np.sum(squares, axis=0) / self._rows[fold])

    def group_norms(self, solutions: Floats) -> Floats:
        squares = np.add.reduceat(solutions**2, self._starts[:, :-1].ravel(), axis=-1)
        return np.sqrt(squares.reshape(*solutions.shape[:-1], len(self._starts), -1).sum(-2))

    def coefficients(self, solution: Floats) -> list[Floats]:
        """For each response (groups, M, L), in the rotated bases."""
        return [own.coefficients(solution[span]) for own, span in self._each()]

    def _cross(self, fold: int | None) -> Floats:
        return np.concatenate([own.without_intercept(fold).cross for own in self._responses])

    def _each(self) -> list[tuple["_Response", slice]]:
        return list(zip(self._responses, self._spans))


class _Elimination(NamedTuple):
    """The intercept is `alone - intercept_of @ solution`."""

    cross: Floats
    shared: Floats
    intercept_of: Floats
    alone: Floats


class _Response:
    """One response's share of the criterion, with its unpenalised intercept solved for."""

    def __init__(self, reduction: Reduction) -> None:
        self._reduction, self._groups = reduction, reduction.groups
        self._pooled = reduction.grams.sum(0)
        self._eliminated: dict[int | None, _Elimination] = {}

    def without_intercept(self, fold: int | None) -> _Elimination:
        if fold not in self._eliminated:
            groups, reduction = self._groups, self._reduction
            gram = _training(groups.with_intercept[..., 0], fold) + groups.intercept_penalty
            shared, inverse = _training(reduction.with_intercept, fold), np.linalg.inv(gram)
            alone = inverse @ _training(groups.moments.cross[..., 0], fold)
            cross = _training(reduction.cross, fold) - alone @ shared
            self._eliminated[fold] = _Elimination(cross, shared, inverse @ shared, alone)
        return self._eliminated[fold]

    def write_gram(self, fold: int | None, flat: Floats) -> None:
        _, shared, intercept_of, _ = self.without_intercept(fold)
        gram = flat.reshape(self._pooled.shape)
        np.dot((-shared.T).astype(gram.dtype), intercept_of.astype(gram.dtype), out=gram)
        gram += self._pooled
        if fold is not None:
            gram -= self._reduction.grams[fold]

    def intercepts(self, fold: int | None, solutions: Floats) -> Floats:
        _, _, intercept_of, alone = self.without_intercept(fold)
        return alone - solutions @ intercept_of.T

    def held_out_squares(self, fold: int, solutions: Floats) -> Floats:
        moments, reduction = self._groups.moments, self._reduction
        alpha = self.intercepts(fold, solutions)
        gram, starts = reduction.grams[fold], reduction.starts
        active = [span for span in map(slice, starts, starts[1:]) if solutions[:, span].any()]
        fitted = sum(solutions[:, span].astype(gram.dtype) @ gram[span] for span in active)
        own = fitted + 2 * (alpha @ reduction.with_intercept[fold] - reduction.cross[fold])
        level = alpha @ self._groups.with_intercept[fold, :, :, 0] - 2 * moments.cross[fold, :, 0]
        squares = moments.squares[fold] + (solutions * own).sum(1) + (alpha * level).sum(1)
        return np.maximum(squares, 0.0)

    def coefficients(self, solution: Floats) -> Floats:
        reduction = self._reduction
        pieces = np.split(solution, reduction.starts[1:-1])
        by_group = [axes @ piece for axes, piece in zip(reduction.axes, pieces)]
        return np.reshape(by_group, reduction.diagonal.shape)


def _training(parts: Floats, fold: int | None) -> Floats:
    return parts.sum(0) if fold is None else parts[:-1].sum(0) - parts[fold]
