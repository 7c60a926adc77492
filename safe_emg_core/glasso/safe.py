"""SAFE-gLASSO's selection: a smooth fit, adaptive weights, and two stages of the group lasso."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.groups import Groups
from safe_emg_core.glasso.moments import Moments
from safe_emg_core.glasso.settings import FitSettings
from safe_emg_core.glasso.smooth import fit_smooth, intercept_penalty
from safe_emg_core.glasso.surfaces import SurfacePenalty, channel_features
from safe_emg_core.glasso.threads import thread_map
from safe_emg_core.glasso.tuning import Stage, run_stage

_WEIGHT_SPREAD = 1e6  # A surface that is exactly flat would get an infinite weight.


@dataclass(frozen=True)
class Selection:
    """Channel numbers throughout. Either stage may keep none: the empty model."""

    first_stage: Ints
    second_stage: Ints
    ranking: Ints  # every channel, best first
    fold_share: Floats  # (channels,) the share of stage 1's folds that chose each
    effects: Floats  # (responses, channels): the norm of each surface in stage 1
    unconverged: int


def select_channels(
    responses: Sequence[Moments],
    settings: FitSettings,
    progress: Callable[[float, str], None] = lambda share, step: None,
) -> Selection:
    """One group for each channel, over all the responses, whose squared errors are added.

    The features are the constant, then each channel's `settings.lag_basis` lag scores.
    """
    lag_size = settings.lag_basis

    def stage(channels: Ints, weights: Floats) -> Stage:
        def groups(moments: Moments) -> Groups:
            own = moments.subset(channel_features(channels, lag_size))
            intercept = intercept_penalty(moments.basis, settings.smooth_intercept)
            return Groups(own, lag_size, intercept, settings.exact)

        return run_stage(thread_map(groups, responses), weights, settings)

    progress(0.0, "initial smooth fit")
    weights = initial_weights(responses, settings)
    progress(0.3, "stage 1")
    first = stage(np.arange(weights.shape[1]), weights)
    survivors = kept = first.kept
    ranking, unconverged = first.order, first.unconverged
    if len(survivors) > 1:
        progress(0.75, "stage 2")
        surfaces = [coefficients[survivors] for coefficients in first.coefficients]
        second = stage(survivors, adaptive_weights(surfaces, settings))
        ranking = np.concatenate([survivors[second.order], first.order[len(survivors) :]])
        kept, unconverged = survivors[second.kept], unconverged + second.unconverged
    effects = np.array([np.sqrt((own**2).sum((1, 2))) for own in first.coefficients])
    return Selection(survivors, kept, ranking, first.fold_share, effects, unconverged)


def unconverged_warning(count: int) -> str:
    return (
        f"The solver did not converge at {count} of its tuning values, so the selection may not be "
        "the best one. Look for channels that nearly repeat each other, and leave them out."
    )


def initial_weights(responses: Sequence[Moments], settings: FitSettings) -> Floats:
    def surfaces(moments: Moments) -> Floats:
        basis, lag_size = moments.basis, settings.lag_basis
        penalty = SurfacePenalty(basis, settings, (moments.cross.shape[2] - 1) // lag_size)
        # Only the surfaces' relative sizes are used, so coarse tuning is enough.
        fit = fit_smooth(moments, penalty, penalty.start, step=2.0)
        rotated = basis.rotation.T @ basis.mass @ fit.coefficients[:, 1:]
        return rotated.reshape(basis.size, -1, lag_size).swapaxes(0, 1)

    return adaptive_weights([surfaces(moments) for moments in responses], settings)


def adaptive_weights(surfaces: Sequence[Floats], settings: FitSettings) -> Floats:
    """(f, g, h) of shape (3, channels), from each response's rotated (channels, M, L).

    Each is 1 for the channel with the largest norm, so that one grid of phi suits any units.
    """
    squares = np.zeros((3, len(surfaces[0])))
    for own in surfaces:
        along_position, along_lag = (spline_basis(size).roughness for size in own.shape[1:])
        squares += [(own**2 * term).sum((1, 2)) for term in (1, along_lag, along_position[:, None])]
    norms = np.sqrt(squares) + 1e-150
    weights = np.minimum(norms.max(1, keepdims=True) / norms, _WEIGHT_SPREAD) ** settings.power
    if settings.semi_adaptive:
        weights[1:] = 1.0
    return np.asarray(weights)
