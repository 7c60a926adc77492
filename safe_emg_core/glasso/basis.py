"""Spline bases on [0, 1], and the rotation that makes their penalties diagonal."""

from functools import cache

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import eigh

from safe_emg_core.arrays import Floats, Ints


class SplineBasis:
    """Cubic B-splines on even knots; of a lower degree if there are fewer than four.

    `values(x) @ rotation` is orthonormal, and its curvature matrix is `diag(roughness)`.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.degree = min(3, size - 1)
        self.intervals = size - self.degree
        breaks = np.linspace(0.0, 1.0, self.intervals + 1)
        self._spline = BSpline(np.pad(breaks, self.degree, "edge"), np.eye(size), self.degree)

        nodes, weights = np.polynomial.legendre.leggauss(4)  # exact for these products
        x = (breaks[:-1, None] + (nodes + 1) / (2 * self.intervals)).ravel()
        weight = np.tile(weights, self.intervals)[:, None] / (2 * self.intervals)
        self.mass: Floats = self.values(x).T @ (weight * self.values(x))
        self.curvature: Floats = self.values(x, 2).T @ (weight * self.values(x, 2))

        _, rotation = eigh(self.curvature, self.mass)
        # Straight lines have no curvature, so eigh returns any mix of them: fix level and slope.
        lines = np.column_stack([np.ones_like(x), np.sqrt(12) * (x - 0.5)])[:, :size]
        rotation[:, :2] = np.linalg.solve(self.mass, self.values(x).T @ (weight * lines))
        self.rotation: Floats = rotation * np.where(rotation[-1] < 0, -1, 1)
        self.roughness: Floats = np.einsum("mi,mn,ni->i", rotation, self.curvature, rotation)
        self.roughness[:2] = 0.0

    def values(self, x: Floats, derivative: int = 0) -> Floats:
        """Shape (points, size). Outside [0, 1] the basis keeps its value at the edge."""
        if derivative > self.degree:
            return np.zeros((len(x), self.size))
        return np.asarray(self._spline(np.clip(x, 0.0, 1.0), derivative))

    def interval(self, x: Floats) -> Ints:
        """The first of the `degree + 1` functions that are not zero at each x."""
        return np.clip(x * self.intervals, 0, self.intervals - 1).astype(np.int64)

    def polynomials(self) -> Floats:
        """Shape (intervals, 4, size): the terms in 1, t, t², t³, as t crosses an interval."""
        t = np.array([0.1, 0.4, 0.6, 0.9])
        powers = np.vander(t, 4, increasing=True)
        pieces = [self.values((start + t) / self.intervals) for start in range(self.intervals)]
        return np.array([np.linalg.solve(powers, piece) for piece in pieces])


@cache
def spline_basis(size: int) -> SplineBasis:
    return SplineBasis(size)


def lag_weights(basis: SplineBasis, lags: int, warp: float = 1.0) -> Floats:
    """Shape (size, lags): `weights @ window` integrates a window against each rotated function.

    The basis lies on s = 1 - age^warp, so a warp below 1 gives the recent past finer detail.
    """
    edges = 1 - np.linspace(1.0, 0.0, lags + 1) ** warp
    middles = (edges[1:] + edges[:-1]) / 2
    return np.ascontiguousarray((basis.values(middles) @ basis.rotation).T * np.diff(edges))
