"""From stamps as they were saved (rounded, repeated, jittered, with gaps) to a usable clock."""

from dataclasses import dataclass, field, replace

import numpy as np

from safe_emg_core.arrays import Bools, Floats, Ints
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.stamps import buffered_rows, usable_rows, usual_step, without_restarts
from safe_emg_core.recordings.stream import counted

_KNOT_SECONDS = 5.0  # jittered stamps are averaged over this long


class StuckClock(SafeEmgError):
    """The stamps cannot time the rows."""


@dataclass
class Clock:
    """The rows that can be timed, and their times."""

    rows: Ints
    time: Floats  # increasing
    follows_gap: Bools  # one a row
    rate: float
    restarted: bool = False  # later rows were moved, so they no longer match another stream's
    warnings: list[str] = field(default_factory=list)


def steady_clock(count: int, rate: float, passed: Floats | None = None) -> Clock:
    """`passed` is the number of samples from each row to the next, where a counter tells."""
    rows = np.arange(count)
    if passed is None:
        return Clock(rows, rows / rate, np.zeros(count, dtype=bool), rate)
    return Clock(rows, np.r_[0, np.cumsum(passed)] / rate, np.r_[False, passed > 1], rate)


def counted_clock(stamps: Floats, counter: Floats, rates: Floats) -> Clock:
    """The clock of our own messages, whose sample counter shows every gap."""
    time, restarts = without_restarts(stamps)
    steps = np.diff(time)
    gaps = (np.diff(counter) != 1) | (np.diff(rates) != 0) | (steps > 0.5)
    if (steps[~gaps] <= 0).any():
        time = _even_out(time, gaps, 1 / rates[0])
    return _finish(np.arange(len(time)), time, gaps, float(rates[0]), restarts, [])


def stamped_clock(stamps: Floats, values: Floats, evenly_sampled: bool) -> Clock:
    """Time rows by their stamps. With `evenly_sampled`, uneven stamps are the recorder's fault."""
    rows, warnings = usable_rows(stamps, values)
    time, restarts = without_restarts(stamps[rows])
    steps = np.diff(time)
    if np.count_nonzero(steps < 0) > 0.6 * len(steps):
        raise SafeEmgError(
            "its time does not advance, but runs backwards. Sort its rows from first to last, or "
            "name another time column with --time COLUMN."
        )
    if not (steps > 0).any():
        raise StuckClock(
            "its time does not advance. Give --rate HZ to time the EMG by count, or name another "
            "time column with --time COLUMN."
        )
    buffered = buffered_rows(time)
    clock = _timed(rows[buffered:], time[buffered:], evenly_sampled, restarts, warnings)
    return _with_buffered_start(clock, rows[:buffered]) if buffered else clock


def _timed(
    rows: Ints, time: Floats, evenly_sampled: bool, restarts: int, warnings: list[str]
) -> Clock:
    steps = np.diff(time)
    usual = usual_step(steps)
    period = float(np.median(steps))
    mean_step = float(np.mean(steps[steps <= 2.5 * usual]))
    in_bursts = period < 0.3 * usual and 0 < mean_step < 0.6 * usual
    if not in_bursts and (_is_regular(steps, period) or not evenly_sampled):
        advancing = np.r_[True, time[1:] > np.maximum.accumulate(time)[:-1]]
        rows, time = rows[advancing], time[advancing]
        if not advancing.all():
            dropped = counted(int(np.count_nonzero(~advancing)), "row")
            warnings.append(f"dropped {dropped} with a repeated or earlier stamp")
        steps = np.diff(time)
        # A spline bridges a tracker's late sample; a filter cannot bridge lost EMG.
        gaps = steps > (1.5 * period if evenly_sampled else max(2.5 * usual, 0.1))
        spread = float(np.ptp(steps[~gaps])) if not gaps.all() else 0.0
    else:
        period = _true_period(time, mean_step if mean_step > 0 else usual, usual)
        gaps = _lasting_gaps(time, steps > 2.5 * usual, period)
        stamped, time = time, _even_out(time, gaps, period)
        spread = 2 * float(np.std(stamped - time))
        repeats = int(np.count_nonzero(steps == 0))
        warnings.append(
            f"its stamps are uneven or rounded (by about {spread * 500:.2g} ms"
            + (f", with {repeats} repeated" if repeats else "")
            + "), so samples were timed by count"
        )
    return _finish(rows, time, gaps, _measured_rate(time, gaps, spread), restarts, warnings)


def _with_buffered_start(clock: Clock, buffered: Ints) -> Clock:
    count = len(buffered)
    note = f"its first {count} samples came at once from a buffer, so they were timed by count"
    return replace(
        clock,
        rows=np.r_[buffered, clock.rows],
        time=np.r_[clock.time[0] - np.arange(count, 0, -1) / clock.rate, clock.time],
        follows_gap=np.r_[np.zeros(count, dtype=bool), clock.follows_gap],
        warnings=[note, *clock.warnings],
    )


def _is_regular(steps: Floats, period: float) -> bool:
    """Whether odd steps are rare faults. Those that keep coming are rounding or jitter."""
    odd = np.abs(steps - period) > 0.2 * period
    if period <= 0 or odd.mean() > 0.3:
        return False
    starts = odd & np.r_[True, ~odd[:-1]]
    seconds = len(steps) * period
    small_ones = np.count_nonzero(starts & (steps < 2.5 * period))
    most = max(5, seconds, len(steps) / 50)
    return bool(small_ones <= max(3, seconds / 2) and starts.sum() <= most)


def _true_period(time: Floats, mean_step: float, usual: float) -> float:
    """Leaving out stalls biases the mean step. The slope over a typical second is only coarse."""
    rows = max(1, int(min(1 / mean_step, len(time) / 4)))
    slope = float(np.median(time[rows:] - time[:-rows])) / rows
    return slope if slope > 0 and abs(slope - mean_step) > usual / rows else mean_step


def _lasting_gaps(time: Floats, long_steps: Bools, period: float) -> Bools:
    """The long steps that lost samples. After a mere stall, a burst makes up the time."""
    lateness = time - period * np.arange(len(time))
    gaps = np.zeros(len(long_steps), dtype=bool)
    last_gap = 0
    for row in (np.flatnonzero(long_steps) + 1).tolist():
        step = time[row] - time[row - 1]
        reach = int(min(min(2 * step + 0.25, 5.0) / period, 20_000)) + 1
        lost = lateness[row : row + reach].min() - lateness[max(row - reach, last_gap) : row].min()
        if lost > max(step / 2, 0.005):
            gaps[row - 1], last_gap = True, row
    return gaps


def _even_out(time: Floats, gaps: Bools, period: float) -> Floats:
    """Time each stretch by count, following the slow drift of its stamps."""
    even = np.empty_like(time)
    edges = np.r_[0, np.flatnonzero(gaps) + 1, len(time)]
    for start, stop in zip(edges[:-1], edges[1:]):
        count = stop - start
        stamps, index = time[start:stop] - time[start], np.arange(count)
        blocks = int(min(max(2, count * period // _KNOT_SECONDS), count))
        bounds = np.linspace(0, count, blocks + 1).astype(np.int64)
        knots = (bounds[:-1] + bounds[1:] - 1) / 2
        means = np.add.reduceat(stamps, bounds[:-1]) / np.diff(bounds)
        slopes = np.diff(means) / np.diff(knots)
        if count < 16 or (slopes < period / 2).any():
            fitted = index * period + np.mean(stamps - index * period)
        else:
            first = means[0] - slopes[0] * (knots[0] + 1)
            last = means[-1] + slopes[-1] * (count - knots[-1])
            fitted = np.interp(index, np.r_[-1, knots, count], np.r_[first, means, last])
        even[start:stop] = time[start] + fitted
    return even


def _measured_rate(time: Floats, gaps: Bools, spread: float) -> float:
    """The roundest rate that stamps as uncertain as `spread` seconds allow."""
    steps = np.diff(time)
    steps = steps if gaps.all() else steps[~gaps]
    span = float(steps.sum())
    rate = len(steps) / span if span > 0 else float("inf")
    slack = min(max(spread * np.sqrt(gaps.sum() + 1) / max(span, 1e-12), 1e-9), 2e-3)
    for digits in range(1, 10):
        rounded = float(f"{rate:.{digits}g}")
        if abs(rounded - rate) <= slack * rate:
            return rounded
    return rate


def _finish(
    rows: Ints, time: Floats, gaps: Bools, rate: float, restarts: int, warnings: list[str]
) -> Clock:
    follows_gap = np.r_[False, gaps]
    advancing = np.r_[True, time[1:] > np.maximum.accumulate(time)[:-1]]
    if not advancing.all():  # Evened-out stretches can overlap by a sample or two.
        follows_gap[1:] |= ~advancing[:-1]
        rows, time, follows_gap = rows[advancing], time[advancing], follows_gap[advancing]
    if restarts:
        warnings.append(
            f"its clock jumps back {counted(restarts, 'time')}; what follows each jump was moved "
            "to a second after what came before"
        )
    return Clock(rows, time, follows_gap, rate, restarts > 0, warnings)
