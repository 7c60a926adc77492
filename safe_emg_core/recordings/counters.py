"""Counters of samples or of ticks, which wrap."""

import numpy as np

from safe_emg_core.arrays import Floats

_LONGEST_DECIMAL_CYCLE = 1000


def without_wraps(counts: Floats) -> Floats:
    """The counts, going on where they wrap. Any other step back is left as the restart it is."""
    steps = np.diff(counts)
    back = steps < 0
    if not back.any() or not (steps > 0).any() or (counts[np.isfinite(counts)] % 1).any():
        return counts
    usual, low, high = np.median(steps[steps > 0]), np.nanmin(counts), np.nanmax(counts)
    cycles = [2 ** np.ceil(np.log2(max(high, 1) + 1))]
    if usual == 1 and high <= _LONGEST_DECIMAL_CYCLE:
        cycles.insert(0, high - low + 1)
    for cycle in cycles:
        wraps = steps < -cycle / 2
        if wraps.any() and np.median(steps[wraps]) + cycle <= 3 * usual:
            return counts + np.r_[0, np.cumsum(wraps)] * cycle
    return counts


def samples_passed(counts: Floats) -> Floats:
    """From each row to the next, by a counter that nearly always goes up evenly; else ones."""
    steps = np.diff(without_wraps(counts))
    if not (steps > 0).any():
        return np.ones(len(steps))
    usual = np.median(steps[steps > 0])  # 2 on a Daisy board, which sends two packets a sample
    passed = np.nan_to_num(steps / usual, nan=1.0)
    is_trusted = np.mean(passed == 1) > 0.99  # A packet's number repeats for each of its samples.
    return np.maximum(np.round(passed), 1) if is_trusted else np.ones(len(steps))
