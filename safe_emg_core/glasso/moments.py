"""Sums of products by fold: all that a fit needs, at a size that ignores the number of rows.

The design's column (m, f) is feature f times the m-th B-spline of position. A B-spline overlaps
only its three neighbours on each side, so the Gram matrix is banded in m and is stored so.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.basis import SplineBasis
from safe_emg_core.glasso.threads import thread_map

_BLOCK_ROWS = 2048


@dataclass(frozen=True)
class Moments:
    """The parts are the folds, then the rows in the gaps between them. Feature 0 is constant."""

    basis: SplineBasis
    gram: Floats  # (parts, M, F, F, width): [p, m, f, g, o] pairs (m, f) with (band_start[m]+o, g)
    cross: Floats  # (parts, M, F), the design times the response
    squares: Floats  # (parts,) of the response
    rows: Floats  # (parts,)

    @property
    def folds(self) -> int:
        return len(self.rows) - 1

    @property
    def neighbours(self) -> Ints:
        """Shape (M, width): the B-spline that each stored column stands for."""
        return _neighbours(self.basis)

    def subset(self, features: Ints) -> "Moments":
        if np.array_equal(features, np.arange(self.cross.shape[2])):
            return self
        parts, size, count, _, width = self.gram.shape
        pairs = count * features[:, None] + features
        gram = self.gram.reshape(parts, size, count * count, width).take(pairs, axis=2)
        return Moments(self.basis, gram, self.cross[:, :, features], self.squares, self.rows)


def gather_moments(
    features: Floats,
    position: Floats,
    response: Floats,
    fold: Ints,
    folds: int,
    basis: SplineBasis,
    weight: Floats | None = None,
) -> Moments:
    """`features` is (rows, F) and `position` lies in [0, 1]. A row counts `weight` times."""
    weight = np.ones(len(response)) if weight is None else weight
    root = np.sqrt(weight)
    response = root * response
    count, support = features.shape[1], basis.degree + 1
    neighbours = _neighbours(basis)
    gram = np.zeros((folds + 1, basis.size, count, count, neighbours.shape[1]))
    cross = np.zeros((folds + 1, basis.size, count))
    interval = basis.interval(position)

    def add_part(part: int) -> None:
        for first in range(basis.intervals):
            rows = np.flatnonzero((fold == part) & (interval == first))
            for start in range(0, len(rows), _BLOCK_ROWS):
                block = rows[start : start + _BLOCK_ROWS]
                splines = basis.values(position[block])[:, first : first + support]
                splines *= root[block, None]
                design = (splines[:, :, None] * features[block][:, None, :]).reshape(len(block), -1)
                products = (design.T @ design).reshape(support, count, support, count)
                cross[part, first : first + support] += (response[block] @ design).reshape(
                    -1, count
                )
                for i, j in np.ndindex(support, support):
                    offset = first + j - neighbours[first + i, 0]
                    gram[part, first + i, :, :, offset] += products[i, :, j]

    thread_map(add_part, range(folds + 1))
    squares = np.bincount(fold, response**2, folds + 1).astype(np.float64)
    return Moments(basis, gram, cross, squares, np.bincount(fold, weight, folds + 1).astype(float))


@cache
def _neighbours(basis: SplineBasis) -> Ints:
    width = min(2 * basis.degree + 1, basis.size)
    band_start = np.clip(np.arange(basis.size) - basis.degree, 0, basis.size - width)
    return band_start[:, None] + np.arange(width)
