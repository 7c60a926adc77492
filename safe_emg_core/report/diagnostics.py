"""What the report works out from a model and its held-out traces."""

import numpy as np
from scipy.linalg import solve_toeplitz

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.model.model import JointModel, Model, Traces
from safe_emg_core.signals.envelope import butterworth
from safe_emg_core.signals.windows import Preprocessing

_LONGEST_DELAY = 0.5
_DELAY_STEP = 0.005
_SURFACE_POSITIONS, _SURFACE_LAGS = 48, 97


def row_seconds(traces: Traces) -> float:
    steps = np.diff(traces.time)
    return float(steps[steps > 0].min()) if (steps > 0).any() else 1.0


def block_numbers(traces: Traces) -> Ints:
    """Each row's held-out block. One begins with each run, and after the gap between folds."""
    after_gap = np.diff(traces.time, prepend=traces.time[0]) > 1.5 * row_seconds(traces)
    return np.cumsum(after_gap | (traces.block_start > 0))


def autocorrelation(residuals: Floats, blocks: Ints, lags: int) -> Floats:
    """At lags 0 to `lags`. Rows of different blocks are not neighbours, so they form no pair."""
    spaced = np.zeros(len(residuals) + lags * int(blocks[-1] + 1))
    spaced[np.arange(len(residuals)) + lags * blocks] = residuals - residuals.mean()
    sums = np.array([spaced[: len(spaced) - lag] @ spaced[lag:] for lag in range(lags + 1)])
    return sums / sums[0] if sums[0] > 0 else np.eye(lags + 1)[0]


def partial_autocorrelation(acf: Floats) -> Floats:
    """At lags 1 and up: the last coefficient of each order's Yule-Walker fit."""
    column = acf + 1e-9 * (np.arange(len(acf)) == 0)  # Very smooth residuals are near singular.
    return np.array([solve_toeplitz(column[:k], acf[1 : k + 1])[-1] for k in range(1, len(acf))])


def replay_delay(traces: Traces) -> float | None:
    """Seconds by which the replayed hand trails the joint. None if no shift lines them up."""
    blocks, time = block_numbers(traces), traces.time
    first, last = np.searchsorted(blocks, blocks), np.searchsorted(blocks, blocks, "right") - 1
    inner = (time - time[first] >= _LONGEST_DELAY) & (time[last] - time >= _LONGEST_DELAY)
    if inner.sum() < 2:
        return None
    shifts = np.arange(-_LONGEST_DELAY, _LONGEST_DELAY + _DELAY_STEP / 2, _DELAY_STEP)
    truth = traces.position[inner]
    misfit = [
        np.var(np.interp(time[inner] + shift, time, traces.replayed_position) - truth)
        for shift in shifts
    ]
    best = int(np.argmin(misfit))
    follows = 0 < best < len(shifts) - 1 and misfit[best] < np.var(truth)
    return float(shifts[best]) if follows else None


def filter_delay(settings: Preprocessing) -> float:
    """Seconds: the group delay of the envelope's low-pass, for slow changes."""
    if settings.low_pass is None:
        return 0.0
    cutoff = min(settings.low_pass, settings.rate / 4)
    sections = butterworth(settings.low_pass_order, cutoff, settings.rate)
    # Each numerator is symmetric, which delays by one sample.
    return sum(1 - (a1 + 2 * a2) / (1 + a1 + a2) for *_, a1, a2 in sections) / settings.rate


def surfaces(model: Model, joint: JointModel) -> Floats:
    """Shape (selected, positions, lags): velocity per unit of each frame of a window.

    Positions rise over the trained range, and the oldest frame is first.
    """
    positions = np.linspace(*joint.position_range, _SURFACE_POSITIONS)
    count, size = len(joint.selected), len(model.lag_weights)
    coefficients = joint.coefficients_at(positions)[:, 1 : 1 + count * size]
    return coefficients.reshape(len(positions), count, size).swapaxes(0, 1) @ model.lag_weights


def lag_axis(model: Model) -> tuple[Ints, Floats]:
    """The frame at each even step along the lag basis, and every frame's share of that axis.

    The basis gives the recent past more room. Its first function is constant, which tells how much.
    """
    shares = np.abs(model.lag_weights[0]) + 1e-12
    steps = (np.arange(_SURFACE_LAGS) + 0.5) / _SURFACE_LAGS
    return np.searchsorted(np.cumsum(shares), steps * shares.sum()), shares
