"""Putting angles on the EMG's clock."""

from dataclasses import dataclass, replace

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.clock import Clock, steady_clock
from safe_emg_core.recordings.patterns import Selection
from safe_emg_core.recordings.stream import Stream
from safe_emg_core.recordings.stretches import is_interleaved, only_rows
from safe_emg_core.recordings.timing import stream_clock
from safe_emg_core.signals.recording import Recording, Track

_ANOTHER_CLOCK = 0.5  # seconds between the lags of two topics, which no transport explains


@dataclass(frozen=True)
class EmgTiming:
    stream: Stream
    clock: Clock
    on_every_row: bool  # False where some of the stream's rows hold angles alone


def time_angles(
    angle: Floats, selection: Selection, emg: EmgTiming, rate: float | None, warnings: list[str]
) -> tuple[Floats, Clock]:
    """The angle's samples, and the clock whose rows index them. `rate` is --angle-rate."""
    stream = replace(selection.stream, values=angle[:, None])
    shares_rows = selection.stream is emg.stream
    is_untimed = stream.time is None and not stream.rate
    rows = len(emg.stream.values)
    count = _packed_rows(angle) if shares_rows else len(angle)
    if (is_untimed or shares_rows) and 0 < count != rows:
        if rate:
            clock = steady_clock(count, rate)
            return angle[:count], replace(clock, time=clock.time + emg.clock.time[0])
        _ask_for_rate(count, rows, emg.clock.rate, shares_rows, warnings)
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


def _packed_rows(angle: Floats) -> int:
    """How many first rows a column fills, if it then ends early as a slower one would; else all."""
    filled = np.flatnonzero(np.isfinite(angle))
    count = int(filled[-1]) + 1 if len(filled) else len(angle)
    return count if count <= 0.55 * len(angle) and len(filled) > count / 2 else len(angle)


def _ask_for_rate(
    count: int, rows: int, emg_rate: float, shares_rows: bool, warnings: list[str]
) -> None:
    """Stop, unless a column is as likely to have ended early as to be slower."""
    spread = emg_rate * count / rows
    usual = (5 * round(spread / 5), emg_rate / (round(2 * rows / count) / 2 or 1))
    rate = next((one for one in usual if abs(one / spread - 1) < 0.002 + 1 / count), None)
    remedy = f"Give --angle-rate {rate or spread:.6g} if they span the whole recording"
    if not shares_rows:
        raise SafeEmgError(
            f"its angles have no times, and their {count} rows do not match the EMG's {rows}. "
            f"{remedy}; else give their true rate, or add a time column."
        )
    doubt = (
        f"its angles fill only the first {count} of its {rows} rows. {remedy} at a slower rate, "
        f"or --angle-rate {emg_rate:g} if they stopped early"
    )
    if rate:
        raise SafeEmgError(f"{doubt}.")
    warnings.append(f"{doubt}, as was assumed")


def offset_by_arrival(angles: Stream, emg: Stream) -> float | None:
    """What moves one topic's stamps onto the other's clock, by when the recorder got each."""
    if angles.recorder_lag is None or emg.recorder_lag is None:
        return None
    lag = angles.recorder_lag - emg.recorder_lag
    return lag if abs(lag) >= _ANOTHER_CLOCK else None


def recorder_shift(angles: Stream, emg: Stream, warnings: list[str]) -> float:
    """Where one of two topics has no stamps, only the recorder's clock is common to both."""
    lag = (angles.recorder_lag or 0.0) - (emg.recorder_lag or 0.0)
    if (angles.recorder_lag is None) == (emg.recorder_lag is None) or abs(lag) < _ANOTHER_CLOCK:
        return 0.0
    warnings.append("one topic has no stamps, so both were matched by time of arrival")
    return lag


def check_overlap(
    joint: str,
    tracks: list[Track],
    recording: Recording,
    offset: float,
    by_arrival: float | None,
    warnings: list[str],
) -> None:
    if not tracks:
        raise SafeEmgError(
            f"the {joint} angle holds no numbers. Leave it out with --joint '{joint}=', or choose "
            f"another column with --joint {joint}=COLUMN."
        )
    start, end = recording.segments[0].time[0], recording.segments[-1].time[-1]
    first, last = tracks[0].time[0], tracks[-1].time[-1]
    shared = min(end, last) - max(start, first)
    spans = (
        f"the EMG runs from {start:.3f} to {end:.3f} s and the {joint} angle from {first:.3f} to "
        f"{last:.3f} s"
    )
    remedy = f"--offset {start - first + offset:.3f} would start them together"
    # Bags that were recorded at different times have no arrivals in common.
    if by_arrival is not None and first - end < offset - by_arrival < last - start:
        remedy = f"--offset {by_arrival:.3f} matches them by their times of arrival"
        if shared >= 0.5 * (end - start) and abs(by_arrival - offset) >= _ANOTHER_CLOCK:
            warnings.append(f"the {joint} angle seems to be stamped on another clock; {remedy}")
    if shared < 0 or (shared == 0 and end > start):
        raise SafeEmgError(f"{spans}, so they do not overlap. Give --offset SECONDS; {remedy}.")
    if shared < 0.5 * (end - start):
        warnings.append(f"{spans}, so only {shared:.3g} s overlap; {remedy}")
