"""Cutting streams around what is missing, into EMG segments and angle tracks."""

from dataclasses import replace

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.recordings.clock import Clock
from safe_emg_core.recordings.formats.bags.marks import DISCARD, PART
from safe_emg_core.recordings.stream import Stream, counted
from safe_emg_core.signals.recording import Mark, Segment, Track

_BLOCK_ROWS = 1 << 15


def finite_rows(values: Floats) -> Bools:
    finite = np.empty(len(values), dtype=bool)
    for start in range(0, len(values), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        finite[block] = np.isfinite(values[block]).all(axis=1)
    return finite


def is_interleaved(time: Floats, filled: Bools) -> bool:
    """Whether the empty rows belong to another rate's samples, and so are no dropouts."""
    rows = np.flatnonzero(filled & np.isfinite(time))
    skips = np.diff(rows) > 1
    if skips.sum() < 3:
        return False
    steps = np.diff(time[rows])
    return bool(np.mean(steps[skips] < 1.5 * np.median(steps)) > 0.8)


def only_rows(stream: Stream, kept: Bools) -> Stream:
    time = None if stream.time is None else stream.time[kept]
    return replace(stream, values=stream.values[kept], time=time, present=None)


def cut_emg(values: Floats, clock: Clock, marks: list[Mark], warnings: list[str]) -> list[Segment]:
    finite = finite_rows(values)[clock.rows]
    segments = []
    for part in _stretches(clock, finite, marks, "EMG", warnings):
        rows = clock.rows[part]
        is_whole = rows[-1] - rows[0] == len(rows) - 1
        emg = values[rows[0] : rows[-1] + 1] if is_whole else values[rows]
        segments.append(Segment(clock.time[part], emg))
    return segments


def cut_angles(
    joint: str, angle: Floats, clock: Clock, marks: list[Mark], warnings: list[str]
) -> list[Track]:
    angle = angle[clock.rows]
    parts = _stretches(clock, np.isfinite(angle), marks, f"{joint} angle", warnings)
    return [Track(clock.time[part], angle[part]) for part in parts]


def _stretches(
    clock: Clock, finite: Bools, marks: list[Mark], what: str, warnings: list[str]
) -> list[slice]:
    if not finite.all():
        missing = counted(int(np.count_nonzero(~finite)), "sample")
        places = counted(int(np.count_nonzero(~finite & np.r_[True, finite[:-1]])), "place")
        warnings.append(f"{what}: cut around {missing} with missing (NaN) values, in {places}")
    after_gaps = np.flatnonzero(clock.follows_gap)
    joins = [mark.start - 1e-6 for mark in marks if mark.label == PART]
    after_gaps = np.setdiff1d(after_gaps, np.searchsorted(clock.time, joins))
    if len(after_gaps):
        lost = np.sum(clock.time[after_gaps] - clock.time[after_gaps - 1] - 1 / clock.rate)
        gaps = counted(len(after_gaps), "gap")
        warnings.append(f"{what}: cut around {gaps} in time, {max(lost, 0):.3g} s in all")

    kept = finite.copy()
    for mark in (mark for mark in marks if mark.label == DISCARD):
        first, last = np.searchsorted(clock.time, [mark.start, np.nextafter(mark.end, np.inf)])
        kept[first:last] = False
    starts = kept & (clock.follows_gap | np.r_[True, ~kept[:-1]])
    ends = kept & np.r_[clock.follows_gap[1:] | ~kept[1:], True]
    return [slice(*ends) for ends in zip(np.flatnonzero(starts), np.flatnonzero(ends) + 1)]
