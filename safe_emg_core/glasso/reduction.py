"""One stage's criterion at one phi, turned into a small plain group lasso.

In the rotated bases the penalty is diagonal, so scaling each coefficient removes it. Each group is
then turned to the eigenvectors of its own Gram block, and those that the data cannot see go.
"""

from collections.abc import Sequence

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.glasso.moments import Moments
from safe_emg_core.glasso.solver import TOLERANCE, GroupLassoPath

RANK_CUTOFF = 1e-6


class Groups:
    """What every phi shares. The features are the constant, then `lag_size` for each channel."""

    def __init__(
        self, moments: Moments, lag_size: int, intercept_penalty: Floats, exact: bool = False
    ) -> None:
        """`exact` keeps double precision and every direction, to check the quick way against."""
        self.moments, self.lag_size = moments, lag_size
        self.gram: Floats = moments.gram.astype(np.float64 if exact else np.float32, copy=False)
        self.cutoff = 1e-13 if exact else RANK_CUTOFF
        self.tolerance = 1e-7 if exact else TOLERANCE
        parts, size, features = moments.cross.shape
        self.count = (features - 1) // lag_size
        self.intercept_penalty = intercept_penalty * moments.rows.sum()

        every = np.arange(size)[:, None]
        self.with_intercept = np.zeros((parts, size, size, features))
        self.with_intercept[:, every, moments.neighbours] = moments.gram[:, :, 0].swapaxes(2, 3)
        total = self.with_intercept.sum(0)
        intercept_gram = total[:, :, 0] + self.intercept_penalty

        rotation = np.kron(moments.basis.rotation, np.eye(lag_size))
        self.blocks = []  # each group's rotated Gram block on all rows, the intercept removed
        for own in map(self.features, range(self.count)):
            block = np.zeros((size, size, lag_size, lag_size))
            block[every, moments.neighbours] = (
                moments.gram[:, :, own, own].sum(0).transpose(0, 3, 1, 2)
            )
            flat = block.transpose(0, 2, 1, 3).reshape(size * lag_size, -1)
            shared = total[:, :, own].reshape(size, -1)
            flat = flat - shared.T @ np.linalg.solve(intercept_gram, shared)
            self.blocks.append(rotation.T @ flat @ rotation)

    def features(self, group: int) -> slice:
        return slice(1 + group * self.lag_size, 1 + (group + 1) * self.lag_size)


class ReducedProblem:
    """Minimise (mean squared error) / 2 + lambda sum_k sqrt(sum of diagonal[k] coefficients[k]²).

    `diagonal` and the coefficients have shape (groups, M, L), in the rotated bases.
    """

    def __init__(self, groups: Groups, diagonal: Floats) -> None:
        self._groups, self._shape = groups, diagonal.shape[1:]
        pairs = list(zip(groups.blocks, diagonal))
        strongest = max((np.diag(block) / own.ravel()).max() for block, own in pairs)
        spectra = [_spectrum(*pair, groups.cutoff, strongest) for pair in pairs]
        self._bound = np.concatenate([values for values, _ in spectra])
        self._axes = [axes for _, axes in spectra]
        self.starts = np.cumsum([0] + [len(values) for values, _ in spectra])
        self._spans = [slice(*pair) for pair in zip(self.starts[:-1], self.starts[1:])]

        moments, size = groups.moments, len(groups.intercept_penalty)
        self._spline_axes = [
            (moments.basis.rotation @ axes.reshape(size, -1)).reshape(*self._shape, -1)
            for axes in self._axes
        ]
        self._cross = self._project(moments.cross)
        self._with_intercept = self._project(groups.with_intercept)
        self._by_lag = [
            np.ascontiguousarray(axes.swapaxes(0, 1), groups.gram.dtype)
            for axes in self._spline_axes
        ]
        self._eliminated: dict[int | None, tuple[Floats, Floats, Floats, Floats]] = {}
        self._grams = self._project_grams(range(moments.folds))
        self._pooled = self._grams.sum(0)

    def largest_lambda(self) -> float:
        """The least lambda at which no group is active."""
        cross = self._without_intercept(None)[0]
        return float(self.group_norms(cross).max() / self._groups.moments.rows.sum())

    def path(self, fold: int | None) -> GroupLassoPath:
        """The path on all rows, or without one fold."""
        groups, precision = self._groups, self._pooled.dtype
        cross, shared, intercept_of, _ = self._without_intercept(fold)
        gram = (-shared.T).astype(precision) @ intercept_of.astype(precision)
        gram += self._pooled
        if fold is None:
            gram += self._project_grams([-1])[0]
        else:
            gram -= self._grams[fold]
        rows = float(self._training(groups.moments.rows, fold))
        # Fewer rows can only lower a Gram block, so all rows' eigenvalues bound every fold's.
        return GroupLassoPath(gram, cross, rows, self._bound, self.starts, groups.tolerance)

    def intercepts(self, fold: int | None, solutions: Floats) -> Floats:
        """Shape (solutions, M), in the B-spline basis."""
        _, _, intercept_of, alone = self._without_intercept(fold)
        return alone - solutions @ intercept_of.T

    def held_out_errors(self, fold: int, solutions: Floats) -> Floats:
        moments, alpha = self._groups.moments, self.intercepts(fold, solutions)
        fitted = solutions.astype(self._pooled.dtype) @ self._grams[fold]
        own = fitted + 2 * (alpha @ self._with_intercept[fold])
        level = alpha @ self._groups.with_intercept[fold, :, :, 0] - 2 * moments.cross[fold, :, 0]
        squares = (solutions * (own - 2 * self._cross[fold])).sum(1) + (alpha * level).sum(1)
        return np.maximum(moments.squares[fold] + squares, 0.0) / moments.rows[fold]

    def group_norms(self, solutions: Floats) -> Floats:
        return np.sqrt(np.add.reduceat(solutions**2, self.starts[:-1], axis=-1))

    def coefficients(self, solution: Floats) -> Floats:
        pieces = [axes @ solution[span] for axes, span in zip(self._axes, self._spans)]
        return np.reshape(pieces, (-1, *self._shape))

    def _without_intercept(self, fold: int | None) -> tuple[Floats, Floats, Floats, Floats]:
        if fold in self._eliminated:
            return self._eliminated[fold]
        groups, moments = self._groups, self._groups.moments
        gram = self._training(groups.with_intercept[..., 0], fold) + groups.intercept_penalty
        shared = self._training(self._with_intercept, fold)
        inverse = np.linalg.inv(gram)
        alone = inverse @ self._training(moments.cross[..., 0], fold)
        cross = self._training(self._cross, fold) - alone @ shared
        return self._eliminated.setdefault(fold, (cross, shared, inverse @ shared, alone))

    @staticmethod
    def _training(parts: Floats, fold: int | None) -> Floats:
        return parts.sum(0) if fold is None else parts[:-1].sum(0) - parts[fold]

    def _project(self, values: Floats) -> Floats:
        """From (..., M, F) to (..., coefficients)."""
        pieces = [
            np.tensordot(values[..., self._groups.features(k)], axes, 2)
            for k, axes in enumerate(self._spline_axes)
        ]
        return np.concatenate(pieces, axis=-1)

    def _project_grams(self, parts: Sequence[int]) -> Floats:
        groups, (size, lag_size) = self._groups, self._shape
        grams = np.empty((len(parts), self.starts[-1], self.starts[-1]), groups.gram.dtype)
        for k, span in enumerate(self._spans):
            own = groups.features(k)
            axes = self._by_lag[k][:, groups.moments.neighbours].swapaxes(0, 1)
            axes = axes.reshape(size, -1, axes.shape[-1])
            # Laid out so that each group's rows are one block, and no product needs a copy.
            half = np.empty((k + 1, lag_size * size, axes.shape[-1]), grams.dtype)
            by_spline = half.reshape(own.stop - 1, size, -1).swapaxes(0, 1)
            for gram, part in zip(grams, parts):
                strip = groups.gram[part, :, 1 : own.stop, own].reshape(size, own.stop - 1, -1)
                np.matmul(strip, axes, out=by_spline)
                for rows, other, other_span in zip(half, self._by_lag, self._spans):
                    np.matmul(other.reshape(len(rows), -1).T, rows, out=gram[other_span, span])
                gram[span, : span.start] = gram[: span.start, span].T
        return grams


def _spectrum(
    block: Floats, diagonal: Floats, cutoff: float, strongest: float
) -> tuple[Floats, Floats]:
    """The scaled block's falling eigenvalues, and axes that lead back to the coefficients.

    One lambda serves all groups, so a direction is also judged beside the `strongest` of any.
    """
    scale = diagonal.ravel() ** -0.5
    energy = np.maximum(np.diag(block), 0.0) * scale**2
    seen = np.flatnonzero(energy >= min(0.01 * cutoff * strongest, energy.max()))
    values, vectors = np.linalg.eigh(block[np.ix_(seen, seen)] * np.outer(scale[seen], scale[seen]))
    rank = max(1, int(np.sum(values > cutoff * max(values[-1], strongest))))
    axes = np.zeros((len(scale), rank))
    axes[seen] = scale[seen, None] * vectors[:, ::-1][:, :rank]
    return np.maximum(values[::-1][:rank], 1e-300), axes
