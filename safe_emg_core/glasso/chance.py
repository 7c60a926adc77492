"""Telling a correlation from chance, when neighbouring rows may be alike."""

import math

import numpy as np
from scipy.special import ndtri

from safe_emg_core.arrays import Bools, Floats

_FALSE_ALARMS = 0.02  # the chance of any, over all the comparisons
_LOOKS_IN_TUNING = 5
_ALWAYS_RELATED = 0.7  # A few slow movements cannot prove more than this.


def correlations(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Of each column of `a` with each of `b`, and how many independent rows each is worth.

    That is Bartlett's formula, tapered so that a steady beat still counts as many movements.
    """
    rows = len(a)
    reach = min(int(2 * np.sqrt(rows)), rows - 1)

    def standard(columns: Floats) -> tuple[Floats, Floats]:
        centred = columns - columns.mean(0)
        unit = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
        size = 1 << (rows + reach).bit_length()
        power = np.abs(np.fft.rfft(unit, size, axis=0)) ** 2
        return unit, np.fft.irfft(power, size, axis=0)[1 : reach + 1]

    (a, a_likeness), (b, b_likeness) = standard(a), standard(b)
    taper = 1 - np.arange(1, reach + 1)[:, None] / (reach + 1)
    return a.T @ b, rows / np.maximum(1 + 2 * (taper * a_likeness).T @ b_likeness, 1.0)


def beyond_chance(correlation: Floats, rows: Floats, comparisons: float) -> Bools:
    """Whether each is positive by more than the largest of that many chance ones would be."""
    limit = np.tanh(-ndtri(_FALSE_ALARMS / comparisons) / np.sqrt(rows))
    return np.asarray(correlation > np.minimum(limit, _ALWAYS_RELATED))


def lowers_errors(before: Floats, after: Floats, kept: int, channels: int) -> bool:
    """Whether held-out errors fall by more than the best `kept` of that many noise channels do."""
    correlation, rows = correlations(before[:, None], (before - after)[:, None])
    looks = _LOOKS_IN_TUNING * min(math.comb(channels, kept), 10**100)
    # Two folds predict each other, so any chance likeness between them is counted twice.
    significant = beyond_chance(correlation, rows / 2, looks).item()
    return bool(significant and after @ after < before @ before)
