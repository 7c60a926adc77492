"""SAFE-gLASSO's selection: a smooth fit, adaptive weights, and two stages of the group lasso."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.basis import SplineBasis, spline_basis
from safe_emg_core.glasso.moments import Moments
from safe_emg_core.glasso.reduction import Groups
from safe_emg_core.glasso.settings import FitSettings
from safe_emg_core.glasso.smooth import fit_smooth, intercept_penalty
from safe_emg_core.glasso.surfaces import SurfacePenalty, channel_features
from safe_emg_core.glasso.tuning import Stage, run_stage

_WEIGHT_SPREAD = 1e6  # A surface that is exactly flat would get an infinite weight.


@dataclass(frozen=True)
class Selection:
    """Channel numbers throughout."""

    first_stage: Ints
    second_stage: Ints
    ranking: Ints  # every channel, best first
    fold_share: Floats  # (channels,) the share of stage 1's folds that chose each


def select_channels(
    moments: Moments,
    settings: FitSettings,
    progress: Callable[[float, str], None] = lambda share, step: None,
) -> Selection:
    """The features are the constant, then each channel's `settings.lag_basis` lag scores."""
    basis, lag_size = moments.basis, settings.lag_basis
    intercept = intercept_penalty(basis, settings.smooth_intercept)

    def stage(moments: Moments, weights: Floats) -> Stage:
        return run_stage(Groups(moments, lag_size, intercept, settings.exact), weights, settings)

    progress(0.0, "initial smooth fit")
    weights = initial_weights(moments, settings)
    progress(0.3, "stage 1")
    first = stage(moments, weights)
    survivors = first.kept
    if len(survivors) < 2:
        return Selection(survivors, survivors, first.order, first.fold_share)

    progress(0.75, "stage 2")
    weights = adaptive_weights(first.coefficients[survivors], basis, settings)
    second = stage(moments.subset(channel_features(survivors, lag_size)), weights)
    ranking = np.concatenate([survivors[second.order], first.order[len(survivors) :]])
    return Selection(survivors, survivors[second.kept], ranking, first.fold_share)


def initial_weights(moments: Moments, settings: FitSettings) -> Floats:
    basis, lag_size = moments.basis, settings.lag_basis
    penalty = SurfacePenalty(basis, settings, (moments.cross.shape[2] - 1) // lag_size)
    # Only the surfaces' relative sizes are used, so coarse tuning is enough.
    fit = fit_smooth(moments, penalty, penalty.start, step=2.0)
    rotated = basis.rotation.T @ basis.mass @ fit.coefficients[:, 1:]
    surfaces = rotated.reshape(basis.size, -1, lag_size).swapaxes(0, 1)
    return adaptive_weights(surfaces, basis, settings)


def adaptive_weights(surfaces: Floats, basis: SplineBasis, settings: FitSettings) -> Floats:
    """(f, g, h) of shape (3, channels), from rotated coefficients of shape (channels, M, L).

    Each is 1 for the channel with the largest norm, so that one grid of phi suits any units.
    """
    squares = surfaces**2
    along_lag = spline_basis(surfaces.shape[2]).roughness
    terms = (squares, squares * along_lag, squares * basis.roughness[:, None])
    norms = np.sqrt([term.sum((1, 2)) for term in terms]) + 1e-150
    weights = np.minimum(norms.max(1, keepdims=True) / norms, _WEIGHT_SPREAD) ** settings.power
    if settings.semi_adaptive:
        weights[1:] = 1.0
    return np.asarray(weights)
