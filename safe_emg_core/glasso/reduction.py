"""One response's design at one phi, in the few coordinates of a plain group lasso.

In the rotated bases the penalty is diagonal, so scaling each coefficient removes it. Each group is
then turned to the eigenvectors of its own Gram block, and those that the data cannot see go. What
the softest penalty cannot see, no stiffer one can. So the large matrices are projected only once,
and every other phi starts from there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.groups import Groups
from safe_emg_core.glasso.threads import thread_map


@dataclass(frozen=True)
class Reduction:
    """The penalty is sum_k sqrt(sum of diagonal[k] coefficients[k]²), or sum_k |coordinates[k]|."""

    groups: Groups
    diagonal: Floats  # (groups, M, L), in the rotated bases
    axes: Sequence[Floats]  # for each group (M L, rank): from coordinates to coefficients
    bounds: Sequence[Floats]  # for each group, the falling eigenvalues of its Gram block
    cross: Floats  # (parts, coordinates)
    with_intercept: Floats  # (parts, M, coordinates)
    grams: Floats  # (any number, coordinates, coordinates)

    @property
    def starts(self) -> Ints:
        return _starts(self.bounds)

    def stiffened(self, diagonal: Floats, grams: Floats) -> "Reduction":
        """The same under a penalty that is nowhere smaller, with these of its Gram matrices."""
        if np.array_equal(diagonal, self.diagonal):
            return replace(self, grams=grams)
        strongest = _strongest(self.groups, diagonal)
        axes, bounds, turns = [], [], []
        for old_axes, bound, old, new in zip(self.axes, self.bounds, self.diagonal, diagonal):
            dual = old.reshape(-1, 1) * old_axes
            scaled = dual * np.sqrt(bound)
            pulled = scaled / new.reshape(-1, 1)
            values, vectors = _leading(scaled.T @ pulled, self.groups.cutoff, strongest)
            axes.append(pulled @ (vectors / np.sqrt(values)))
            bounds.append(values)
            turns.append(dual.T @ axes[-1])

        def turned(values: Floats) -> Floats:
            pieces = np.split(values, self.starts[1:-1], axis=-1)
            return np.concatenate([piece @ turn for piece, turn in zip(pieces, turns)], axis=-1)

        grams = _turned_grams(grams, turns, self.starts, _starts(bounds))
        cross, with_intercept = turned(self.cross), turned(self.with_intercept)
        return Reduction(self.groups, diagonal, axes, bounds, cross, with_intercept, grams)


def reduce_groups(groups: Groups, diagonal: Floats) -> Reduction:
    """With the Gram matrix of every part."""
    strongest, moments = _strongest(groups, diagonal), groups.moments

    def spectrum(k: int) -> tuple[Floats, Floats]:
        block, scale = groups.blocks[k], diagonal[k].ravel() ** -0.5
        energy = np.maximum(np.diag(block), 0.0) * scale**2
        seen = np.flatnonzero(energy >= min(0.01 * groups.cutoff * strongest, energy.max()))
        scaled = block[np.ix_(seen, seen)] * np.outer(scale[seen], scale[seen])
        values, vectors = _leading(scaled, groups.cutoff, strongest)
        axes = np.zeros((len(scale), len(values)))
        axes[seen] = scale[seen, None] * vectors
        return values, axes

    bounds, axes = zip(*thread_map(spectrum, range(groups.count)))
    shape = diagonal.shape[1:]
    in_splines = [(moments.basis.rotation @ a.reshape(shape[0], -1)) for a in axes]
    in_splines = [a.reshape(*shape, -1) for a in in_splines]

    def project(values: Floats) -> Floats:
        """From (..., M, F) to (..., coordinates)."""
        own = (values[..., groups.features(k)] for k in range(groups.count))
        return np.concatenate([np.tensordot(*pair, 2) for pair in zip(own, in_splines)], axis=-1)

    cross, with_intercept = project(moments.cross), project(groups.with_intercept)
    grams = _projected_grams(groups, in_splines, _starts(bounds))
    return Reduction(groups, diagonal, axes, bounds, cross, with_intercept, grams)


def _starts(bounds: Sequence[Floats]) -> Ints:
    return np.cumsum([0, *map(len, bounds)])


def _strongest(groups: Groups, diagonal: Floats) -> float:
    return max((np.diag(block) / own.ravel()).max() for block, own in zip(groups.blocks, diagonal))


def _leading(block: Floats, cutoff: float, strongest: float) -> tuple[Floats, Floats]:
    """The falling eigenvalues that matter, and their vectors.

    One lambda serves all groups, so a direction is also judged beside the `strongest` of any.
    """
    values, vectors = np.linalg.eigh(block)
    rank = max(1, int(np.sum(values > cutoff * max(values[-1], strongest))))
    return np.maximum(values[::-1][:rank], 1e-300), vectors[:, ::-1][:, :rank]


def _projected_grams(groups: Groups, in_splines: Sequence[Floats], starts: Ints) -> Floats:
    moments, spans = groups.moments, list(map(slice, starts, starts[1:]))
    size, precision = moments.basis.size, groups.precision
    by_lag: list[Floats] = [
        np.ascontiguousarray(axes.swapaxes(0, 1), precision) for axes in in_splines
    ]
    banded = [a[:, moments.neighbours].swapaxes(0, 1).reshape(size, -1, a.shape[2]) for a in by_lag]
    grams = np.empty((len(moments.rows), starts[-1], starts[-1]), precision)

    def project(part: int) -> None:
        gram = grams[part]
        for k, span in enumerate(spans):
            own = groups.features(k)
            strip: Floats = moments.gram[part, :, 1 : own.stop, own].astype(precision)
            # Laid out so that each group's rows are one block, and no product needs a copy.
            half = np.empty((k + 1, groups.lag_size * size, span.stop - span.start), precision)
            by_spline = half.reshape(own.stop - 1, size, -1).swapaxes(0, 1)
            np.matmul(strip.reshape(size, own.stop - 1, -1), banded[k], out=by_spline)
            for rows, other, other_span in zip(half, by_lag, spans):
                np.matmul(other.reshape(len(rows), -1).T, rows, out=gram[other_span, span])
            gram[span, : span.start] = gram[: span.start, span].T

    thread_map(project, range(len(grams)))
    return grams


def _turned_grams(grams: Floats, turns: Sequence[Floats], old: Ints, new: Ints) -> Floats:
    """T' G T for a block diagonal T. Only the lower blocks are worked out."""
    turns = [turn.astype(grams.dtype) for turn in turns]
    pairs = list(zip(turns, map(slice, old, old[1:]), map(slice, new, new[1:])))
    half = np.empty((new[-1], old[-1]), grams.dtype)
    turned = np.empty((len(grams), new[-1], new[-1]), grams.dtype)
    for gram, result in zip(grams, turned):
        for turn, source, span in pairs:
            np.matmul(turn.T, gram[source, : source.stop], out=half[span, : source.stop])
        for turn, source, span in pairs:
            np.matmul(half[span.start :, source], turn, out=result[span.start :, span])
            result[span, span.stop :] = result[span.stop :, span].T
    return turned
