"""Which clock a stream runs on: its stamps, the rate that it states, or the user's."""

from dataclasses import replace

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.clock import (
    Clock,
    StuckClock,
    counted_clock,
    stamped_clock,
    steady_clock,
)
from safe_emg_core.recordings.counters import samples_passed, without_wraps
from safe_emg_core.recordings.limits import MAX_RATE, MIN_RATE
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Stream

_AGREEMENT = 0.02  # rates this close are the same rate
_UNITS = {1.0: "seconds", 1e3: "milliseconds", 1e6: "microseconds", 1e9: "nanoseconds"}
_SLOWEST_RATE = 8.0  # a time column that gives less is not in seconds
_YEARS_2001_TO_2096 = (1e9, 4e9)


def emg_clock(stream: Stream, options: ReadOptions) -> Clock:
    """The file's own clock, unless that is impossible and a rate was given."""
    rate = options.rate
    try:
        clock = stream_clock(stream, rate, evenly_sampled=True)
    except StuckClock:
        if not (rate := stream.rate or rate):
            raise
        return _by_count(stream, rate, "does not advance")
    if rate and not MIN_RATE <= clock.rate <= MAX_RATE and not _agree(clock.rate, rate):
        factor = 1000.0 ** np.round(np.log10(rate / clock.rate) / 3)
        if not _agree(clock.rate * factor, rate) or stream.time is None:
            return _by_count(stream, rate, f"gives {clock.rate:g} Hz")
        mislabelled = replace(stream, time=stream.time / factor, rate=None)
        clock = stream_clock(mislabelled, rate, evenly_sampled=True)
    if rate and options.is_typed("rate"):
        if not _agree(clock.rate, rate):
            raise SafeEmgError(
                f"the file gives a rate of {clock.rate:g} Hz, but --rate says {rate:g}. "
                f"Give --rate {clock.rate:g}, or correct the file."
            )
        if not stream.is_ours and not stream.rate:
            clock.rate = rate
    return clock


def _by_count(stream: Stream, rate: float, fault: str) -> Clock:
    clock = steady_clock(len(stream.values), rate)
    clock.warnings.append(f"its own time {fault}, so samples were timed by count at {rate:g} Hz")
    return clock


def stream_clock(stream: Stream, rate: float | None, evenly_sampled: bool) -> Clock:
    """`rate` serves only where the stream leaves its own open."""
    if len(stream.values) == 0:
        raise SafeEmgError(f"{stream.name} holds no samples. Check that the export finished.")
    if stream.time is None:
        rate = stream.rate or rate
        if rate is None:
            raise SafeEmgError(
                "has no time column and states no sampling rate. Give --rate HZ, or name the time "
                "column with --time COLUMN."
            )
        numbers = stream.sample_numbers
        passed = None if numbers is None else samples_passed(numbers)
        return steady_clock(len(stream.values), rate, passed)
    if stream.counter is not None and stream.rates is not None:
        return counted_clock(stream.time, stream.counter, stream.rates)

    stamps, notes, counted_at = stream.time, list[str](), None
    if not stream.time_in_seconds:
        stamps = without_wraps(stamps)
        counted_at = _counting_rate(stamps, stream.rate or rate)
        if counted_at:
            stamps = stamps / counted_at
        else:
            stamps, notes = _in_seconds(stamps, stream.rate or rate)
    clock = stamped_clock(stamps, stream.values, evenly_sampled)
    clock.warnings[:0] = notes
    if counted_at and not _agree(clock.rate, counted_at):
        skipped = 1 - clock.rate / counted_at
        clock.warnings.append(f"its count of samples skips {skipped:.0%}; only long skips are cut")
        clock.rate = counted_at
    if stream.rate and _agree(clock.rate, stream.rate):
        clock.rate = stream.rate
    elif stream.rate:
        clock.warnings.append(
            f"{stream.name} states {stream.rate:g} Hz, but its stamps give {clock.rate:g} Hz; "
            "the stamps were followed"
        )
    return clock


def _agree(measured: float, stated: float) -> bool:
    return abs(measured - stated) <= _AGREEMENT * stated


def _counting_rate(stamps: Floats, rate: float | None) -> float | None:
    """The rate at which a bare time column counts samples; None if it is a time."""
    finite = stamps[np.isfinite(stamps)]
    steps = np.diff(finite)
    if len(steps) == 0 or np.mean(steps == 1) <= 0.9 or _dated_units(finite[0], 1.0):
        return None
    if rate is None:
        raise SafeEmgError(
            "its time column goes up by 1 each row, which could be milliseconds or a count of "
            "samples. Give --rate HZ (1000 for milliseconds)."
        )
    # Whole milliseconds at 960 Hz also go up by 1 nearly always.
    as_milliseconds = 1000 / float(np.mean(steps[(steps >= 0) & (steps <= 2)]))
    is_rounded = abs(as_milliseconds - rate) < min(_AGREEMENT * rate, abs(1000 - rate))
    return None if is_rounded else rate


def _dated_units(stamp: float, step: float) -> list[float]:
    low, high = _YEARS_2001_TO_2096
    return [unit for unit in _UNITS if low < stamp / unit < high and step < unit]


def _in_seconds(stamps: Floats, rate: float | None) -> tuple[Floats, list[str]]:
    """Work out the unit of a bare time column. Units are 1000 apart, so only one is plausible."""
    finite = stamps[np.isfinite(stamps)]
    steps = np.diff(finite)
    if not (steps > 0).any():
        return stamps, []
    # The mean over all but the longest steps also suits stamps that come in bursts.
    ordinary = steps[(steps >= 0) & (steps <= 3 * np.percentile(steps[steps > 0], 99))]
    step, mean = float(np.median(steps)), float(ordinary.mean())
    step = step if np.mean(steps == 0) < 0.02 and step > 0.3 * mean else mean

    fitting = [unit for unit in _UNITS if rate and 0.5 < unit / step / rate < 2]
    dated = _dated_units(finite[0], step)
    plausible = [unit for unit in _UNITS if unit / step >= _SLOWEST_RATE]
    unit = (fitting or dated or plausible or [1.0])[0]
    if unit == 1:
        return stamps, []
    note = (
        f"its time column goes up by about {step:.4g} each row, so it was read as {_UNITS[unit]} "
        f"({unit / step:.4g} Hz); --rate HZ settles it"
    )
    return stamps / unit, [] if fitting else [note]
