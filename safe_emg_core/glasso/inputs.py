"""Checks on the arrays and options that the library's callers give."""

from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError

_CHANCE_CORRELATION = 4.0  # standard errors


def checked_rows(X: ArrayLike, z: ArrayLike) -> tuple[Floats, Floats]:
    curves = _finite(X, "X")
    if curves.ndim != 3 or 0 in curves.shape:
        raise SafeEmgError(f"X has shape {curves.shape}. Give (rows, channels, lags).")
    return curves, checked_column(z, "z", len(curves))


def checked_column(values: ArrayLike, name: str, rows: int) -> Floats:
    column = _finite(values, name)
    if column.shape not in ((rows,), (rows, 1)):
        raise SafeEmgError(
            f"{name} has shape {column.shape}. Give ({rows},), one value for each row of X."
        )
    return column.ravel()


def check_whole(name: str, value: object, least: int) -> None:
    if not (isinstance(value, Integral) and int(value) >= least):
        raise SafeEmgError(f"{name} is {value!r}. Give a whole number from {least}.")


def check_choice(name: str, value: object, known: Sequence[str]) -> None:
    if value not in known:
        raise SafeEmgError(f"{name} is {value!r}. Choose one of {', '.join(known)}.")


def check_coverage(coverage: object) -> None:
    if not (isinstance(coverage, Real) and 0 < float(coverage) < 1):
        raise SafeEmgError(f"coverage is {coverage!r}. Give a share between 0 and 1, such as 0.95.")


def splits_in_blocks(split: str, curves: Floats) -> bool:
    """With "auto": whether any channel's curves are more like the previous row's than by chance."""
    check_choice("split", split, ("auto", "blocked", "random"))
    if split != "auto":
        return split == "blocked"
    for channel in curves.swapaxes(0, 1):
        centred = channel - channel.mean(0)
        chance = _CHANCE_CORRELATION * np.vdot(centred, centred) / np.sqrt(len(centred))
        if np.any(channel != channel[0]) and np.vdot(centred[1:], centred[:-1]) > chance:
            return True
    return False


def _finite(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values).astype(np.float64, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise SafeEmgError(f"{name} is not an array of real numbers. Give floats.") from None
    if not np.isfinite(array).all():
        raise SafeEmgError(f"{name} holds NaN or infinite values. Drop those rows.")
    return array
