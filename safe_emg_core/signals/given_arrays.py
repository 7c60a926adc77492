"""Checking the arrays that a caller makes a Recording of, and cutting them at what is missing."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.signals.chunk import channel_names

_LENGTH_TOLERANCE = 0.1


def checked_emg(
    emg: ArrayLike, rate: float, channels: Sequence[str] | None
) -> tuple[Floats, tuple[str, ...]]:
    table = _numbers("The EMG", emg, rate)
    if table.ndim != 2 or not 0 < table.shape[1] <= len(table):
        raise SafeEmgError(
            f"The EMG has the shape {table.shape}. Give a row for each sample, and a column for "
            "each channel."
        )
    count = table.shape[1]
    names = channel_names((), count) if channels is None else tuple(channels)
    if not len(names) == len(set(names)) == count:
        raise SafeEmgError(f"The EMG has {count} columns. Give each a name of its own.")
    if not np.isfinite(table).all(axis=1).any():
        raise SafeEmgError("Every row of the EMG holds a NaN. Leave out the empty channels.")
    return table, names


def checked_angle(joint: str, values: ArrayLike, rate: float, emg_seconds: float) -> Floats:
    angle = _numbers(f"The {joint} angle", values, rate)
    if angle.ndim != 1 or abs(len(angle) / rate / emg_seconds - 1) > _LENGTH_TOLERANCE:
        raise SafeEmgError(
            f"The {joint} angle has the shape {angle.shape}, but {emg_seconds:g} s of EMG need "
            f"about ({round(emg_seconds * rate)},) at {rate:g} Hz. Give its own rate as angle_rate."
        )
    finite = angle[np.isfinite(angle)]
    if len(finite) and np.ptp(finite) > 1.5 * np.pi:
        raise SafeEmgError(
            f"The {joint} angle runs from {finite.min():.4g} to {finite.max():.4g}, which no joint "
            "does in radians. Convert degrees with np.radians, and undo wraps with np.unwrap."
        )
    return angle


def finite_runs(values: Floats, rate: float) -> Iterator[tuple[Floats, Floats]]:
    """The times and values of each run of rows with nothing missing."""
    finite = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    edges = np.flatnonzero(np.diff(np.r_[False, finite, False]))
    for start, stop in edges.reshape(-1, 2):
        yield np.arange(start, stop) / rate, values[start:stop]


def _numbers(what: str, values: ArrayLike, rate: float) -> Floats:
    if not 0 < rate < math.inf:
        raise SafeEmgError(f"{what} has a rate of {rate}. Give its samples a second.")
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise SafeEmgError(f"{what} is not an array of numbers ({error}).") from error
