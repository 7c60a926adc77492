"""Which channels are worth a place in the Gram matrices, whose cost grows with their cube."""

import numpy as np

from safe_emg_core.arrays import Bools, Floats, Ints
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.chance import beyond_chance, correlations

_RECENT = np.linspace(0.6, 1.0, 16)  # the part of the lag basis that gives a channel's level
_LEAST_SWING = 0.6
_MOST_ROWS = 6000
_RIDGE = 1e-3  # of a channel's variance: below it, what is left of a channel is rounding or noise


def movement_signs(position: Floats, velocity: Floats, weight: Floats) -> Floats:
    """What a muscle may follow, as weighted standard columns that are 0 where there is no angle."""
    place = position - np.nanmean(position, 0)
    signs = _weighted(np.hstack([place, velocity, velocity * place, np.abs(velocity)]), weight)
    return np.asarray(signs / np.maximum(signs.std(0), 1e-300))


def carries_muscle(scores: Floats, signs: Floats, weight: Floats, lenient: bool) -> Bools:
    """For each channel, whether its level goes with the movement or with another channel's.

    Cross-validation alone lets noise in: the best of many chance channels passes it. But a short
    recording proves little, so if `lenient`, a level that swings as the proven ones do passes too.
    """
    basis = spline_basis(scores.shape[2])
    levels = _weighted(scores @ (basis.values(_RECENT) @ basis.rotation).mean(0), weight)
    correlation, rows = correlations(levels, np.hstack([levels, signs]))
    np.fill_diagonal(correlation, 0.0)
    rows *= weight.mean() ** 2 / np.mean(weight**2)
    passed = np.any(beyond_chance(np.abs(correlation), rows, 2 * correlation.size), axis=1)
    if lenient and passed.any():
        swing = levels.std(0)
        passed |= swing >= _LEAST_SWING * np.median(swing[passed])
    return np.asarray(passed)


def forward_order(
    scores: Floats, signs: Floats, weight: Floats, channels: Ints, count: int
) -> Ints:
    """`channels`, with `count` first that each add most to a linear fit on those before them.

    Neighbours on a grid repeat each other, so judging each alone would take a single muscle.
    """
    every = slice(None, None, 1 + len(scores) // _MOST_ROWS)
    own, signs = scores[every][:, channels], signs[every]
    flat, size = _weighted(own.reshape(len(own), -1), weight[every]), own.shape[2]
    own = flat.reshape(own.shape)
    grams = own.transpose(1, 2, 0) @ own.transpose(1, 0, 2)
    ridge = (_RIDGE * np.trace(grams, axis1=1, axis2=2) / size + 1e-300)[:, None, None]
    cross = (flat.T @ signs).reshape(len(channels), size, -1)
    chosen: list[int] = []
    span = np.empty((len(own), 0))
    while True:
        gains = (cross * np.linalg.solve(grams + ridge * np.eye(size), cross)).sum((1, 2))
        others = [k for k in np.argsort(-gains, kind="stable") if k not in chosen]
        if len(chosen) == count or not others:
            return channels[chosen + others]
        chosen.append(others[0])
        new = own[:, others[0]] - span @ (span.T @ own[:, others[0]])
        axes, lengths, _ = np.linalg.svd(new, full_matrices=False)
        axes = axes[:, lengths**2 > 1e-6 * ridge[others[0], 0, 0]]
        span = np.hstack([span, axes])
        shared = (flat.T @ axes).reshape(len(channels), size, -1)
        grams -= shared @ shared.swapaxes(1, 2)
        cross -= shared @ (axes.T @ signs)


def _weighted(columns: Floats, weight: Floats) -> Floats:
    """Centred, so that products of columns are weighted covariances. NaN becomes 0."""
    known = np.isfinite(columns)
    columns = np.where(known, columns, 0.0)
    centre = weight @ columns / np.maximum(weight @ known, 1e-300)
    return np.asarray((columns - centre) * known * np.sqrt(weight)[:, None])
