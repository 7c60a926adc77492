"""How features are laid out, and the quadratic penalty on their coefficients.

A row of features is the constant, then each channel's lag scores.
"""

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.basis import SplineBasis, spline_basis
from safe_emg_core.glasso.settings import FitSettings
from safe_emg_core.glasso.smooth import intercept_penalty, surface_penalty


def standard_features(scores: Floats) -> tuple[Floats, Floats, float]:
    """Features from lag scores (rows, channels, L), with the centre and the spread taken out.

    One spread serves all channels, so that the penalties' starting values suit any units.
    """
    centre = scores.mean(0)
    features = np.ones((len(scores), 1 + centre.size))
    np.subtract(scores.reshape(len(scores), -1), centre.ravel(), out=features[:, 1:])
    variance = np.einsum("rf,rf->", features[:, 1:], features[:, 1:]) / (len(scores) * len(centre))
    spread = float(np.sqrt(variance)) or 1.0
    features[:, 1:] /= spread
    return features, centre, spread


def channel_features(channels: Ints, lag_size: int) -> Ints:
    """The columns of the constant and of these channels."""
    columns = 1 + np.asarray(channels, dtype=np.int64)[:, None] * lag_size + np.arange(lag_size)
    return np.concatenate([[0], columns.ravel()])


class SurfacePenalty:
    """The penalty as a function of its tuned values, with their starting powers of ten."""

    def __init__(self, basis: SplineBasis, settings: FitSettings, channels: int) -> None:
        self._basis = basis
        self._intercept = intercept_penalty(basis, settings.smooth_intercept)
        self._along_lag = np.tile(spline_basis(settings.lag_basis).roughness, channels)
        self._starts = {"lag": -6.0}
        if basis.size > 2:
            self._starts["position"] = -4.0
        if settings.ridge:
            self._starts["size"] = -2.0
        self.start = tuple(self._starts.values())

    def __call__(self, values: Floats) -> Floats:
        value = {"position": 0.0, "size": 0.0} | dict(zip(self._starts, values))
        size = value["size"] + value["lag"] * self._along_lag
        bend = np.full(len(size), value["position"])
        return np.concatenate([self._intercept[None], surface_penalty(self._basis, size, bend)])
