"""Faults in stamps that must be found before rows can be timed: strays, restarts and buffers."""

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.recordings.stream import counted

RESTART_SECONDS = 0.25  # a step back this long is a new clock rather than jitter


def usual_step(steps: Floats) -> float:
    """The step in which most time passes: the period, or the wait between bursts."""
    forward = np.sort(steps[steps > 0])
    forward = forward[: len(forward) - min(5, len(forward) // 3)]  # a few gaps are no habit
    forward = forward[forward <= max(1.0, 3 * float(np.median(forward)))]
    passed = np.cumsum(forward)
    return float(forward[np.searchsorted(passed, passed[-1] / 2)])


def usable_rows(stamps: Floats, values: Floats) -> tuple[Ints, list[str]]:
    warnings = []
    rows = np.flatnonzero(np.isfinite(stamps))
    steps = np.diff(stamps[rows])
    # One wrong stamp jumps away and straight back.
    jumps = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) > RESTART_SECONDS
    strays = (
        jumps & (steps[:-1] * steps[1:] < 0) & (np.abs(steps[:-1] + steps[1:]) < RESTART_SECONDS)
    )
    rows = np.delete(rows, np.flatnonzero(strays) + 1)
    if len(rows) < len(stamps):
        warnings.append(f"dropped {counted(len(stamps) - len(rows), 'row')} with no usable time")

    # A row saved twice repeats its values too; rounded stamps repeat with new values.
    repeats = np.flatnonzero(np.diff(stamps[rows]) == 0) + 1
    tried = repeats[:: max(1, len(repeats) // 1000)]
    row, before = values[rows[tried]], values[rows[tried - 1]]
    if len(tried) and ((row == before) | np.isnan(row)).all(axis=1).mean() > 0.9:
        rows = np.delete(rows, repeats)
        warnings.append(f"dropped {counted(len(repeats), 'row')} with a repeated stamp")
    return rows, warnings


def without_restarts(time: Floats) -> tuple[Floats, int]:
    """Move what follows each restart of the clock to a second after what came before."""
    steps = np.diff(time)
    restarts = steps < -RESTART_SECONDS
    if not restarts.any() or restarts.mean() > 0.6:
        return time, 0
    return time + np.r_[0, np.cumsum(np.where(restarts, 1 - steps, 0))], int(restarts.sum())


def buffered_rows(time: Floats) -> int:
    """How many first rows had waited in a buffer, and so were stamped at over twice the pace."""
    later = time[len(time) // 2 :]
    reach = max(1, len(later) // 4)
    if len(later) < 16 or (period := np.median(later[reach:] - later[:-reach]) / reach) <= 0:
        return 0
    ahead = 0.5 * period * np.arange(len(time)) - (time - time[0])
    count = int(np.argmax(ahead))
    steps = np.diff(time[count:])
    if count < 8 or count > 0.7 * len(time) or not (steps > 0).any():
        return 0
    # The first of a link's usual bursts is no buffer.
    return count if ahead[count] > 2 * usual_step(steps) else 0
