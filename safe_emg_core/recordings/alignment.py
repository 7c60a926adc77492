"""Putting angles on the EMG's clock."""

from dataclasses import dataclass, replace

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.clock import Clock
from safe_emg_core.recordings.selection import Selection
from safe_emg_core.recordings.stream import Stream
from safe_emg_core.recordings.stretches import is_interleaved, only_rows
from safe_emg_core.recordings.timing import stream_clock
from safe_emg_core.signals.recording import Recording, Track


@dataclass(frozen=True)
class EmgTiming:
    stream: Stream
    clock: Clock
    on_every_row: bool  # False where some of the stream's rows hold angles alone


def time_angles(
    angle: Floats, selection: Selection, emg: EmgTiming, warnings: list[str]
) -> tuple[Floats, Clock]:
    """The angle's samples, and the clock whose rows index them."""
    stream = replace(selection.stream, values=angle[:, None])
    shares_rows = selection.stream is emg.stream
    is_untimed = stream.time is None and not stream.rate
    if is_untimed and len(angle) != len(emg.stream.values):
        raise SafeEmgError(
            f"its angles have no time column, and their {len(angle)} rows do not match the EMG's "
            f"{len(emg.stream.values)}. Add a time column, or name it with --time COLUMN."
        )
    if is_untimed and not shares_rows:
        warnings.append("the angles have no time of their own, so each row took the EMG row's")

    if is_untimed or (shares_rows and emg.on_every_row):
        time = np.full(len(angle), np.nan)
        time[emg.clock.rows] = emg.clock.time
        if not is_interleaved(time, np.isfinite(angle)):
            return angle, emg.clock
        stream = replace(stream, time=time, time_in_seconds=True, rate=None)
    if stream.present is not None:
        stream = only_rows(stream, np.asarray(stream.present[:, selection.columns].all(axis=1)))
    elif stream.time is not None and is_interleaved(stream.time, np.isfinite(angle)):
        stream = only_rows(replace(stream, rate=None), np.isfinite(angle))
    clock = stream_clock(stream, None, evenly_sampled=False)
    warnings += [f"angles: {warning}" for warning in clock.warnings]
    if (clock.restarted or emg.clock.restarted) and not shares_rows:
        raise SafeEmgError(
            "its clock jumps back, so the EMG and the angles cannot be matched. Split it there."
        )
    return stream.values[:, 0], clock


def recorder_shift(angles: Stream, emg: Stream, warnings: list[str]) -> float:
    """Where one of two topics has no stamps, only the recorder's clock is common to both."""
    lag = (angles.recorder_lag or 0.0) - (emg.recorder_lag or 0.0)
    if (angles.recorder_lag is None) == (emg.recorder_lag is None) or abs(lag) < 0.5:
        return 0.0
    warnings.append("one topic has no stamps, so both were matched by time of arrival")
    return lag


def check_overlap(
    joint: str, tracks: list[Track], recording: Recording, offset: float, warnings: list[str]
) -> None:
    if not tracks:
        raise SafeEmgError(
            f"the {joint} angle holds no numbers. Choose another column with --joint "
            f"{joint}=COLUMN, or leave it out with --joint {joint}=."
        )
    start, end = recording.segments[0].time[0], recording.segments[-1].time[-1]
    first, last = tracks[0].time[0], tracks[-1].time[-1]
    shared = min(end, last) - max(start, first)
    spans = (
        f"the EMG runs from {start:.3f} to {end:.3f} s and the {joint} angle from {first:.3f} to "
        f"{last:.3f} s"
    )
    remedy = f"--offset {start - first + offset:.3f} would start them together"
    if shared < 0 or (shared == 0 and end > start):
        raise SafeEmgError(f"{spans}, so they do not overlap. Give --offset SECONDS; {remedy}.")
    if shared < 0.5 * (end - start):
        warnings.append(f"{spans}, so only {shared:.3g} s overlap; {remedy}")
