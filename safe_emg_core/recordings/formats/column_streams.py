"""From columns to streams: which column is the time, and which run on a clock of their own."""

import re

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings import names
from safe_emg_core.recordings.formats.columns import Column, advances, has_numbers
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.patterns import matches
from safe_emg_core.recordings.stream import Stream, take_columns, unique_names
from safe_emg_core.recordings.units import PER_SECOND
from safe_emg_core.text import listed

_DAY = 86400.0


def streams_of(
    name: str,
    columns: list[Column],
    values: Floats,
    rate: float | None,
    options: ReadOptions,
    warnings: list[str],
) -> list[Stream]:
    """One stream, and one more for each set of slower columns that fills only the first rows."""
    titles = [column.name or f"column_{number}" for number, column in enumerate(columns, 1)]
    main = _time_column(titles, columns, values, options, warnings)
    clock_of = _clocks(columns, values, main)
    groups: dict[tuple[int | None, float | None], list[int]] = {}
    fastest = max((column.rate or 0 for column in columns), default=0)
    for index, clock in enumerate(clock_of):
        if index not in (main, *clock_of) and _is_channel(columns[index], values[:, index]):
            own = columns[index].rate
            is_packed = clock == main and own and _is_packed(values[:, index], own / fastest)
            groups.setdefault((clock, own if is_packed else None), []).append(index)

    streams = []
    for (clock, slower), members in (groups or {(main, None): []}).items():
        stream = _stream(name, titles, columns, values, members, warnings)
        rates = [columns[index].rate or 0 for index in members]
        stream.rate = slower or max(rates, default=0) or (rate if clock == main else None)
        if clock is not None:
            stream.time, stream.time_in_seconds = time_of(columns[clock], values[:, clock])
        elif not slower:
            counters = (values[:, i] for i, title in enumerate(titles) if names.is_counter(title))
            stream.sample_numbers = next(counters, None)
        if slower:
            _slow_down(stream, slower / fastest)
        elif clock is not None and len(groups) > 1:
            _keep_first(stream, _filled_rows(values[:, clock]))
        streams.append(stream)
    streams.sort(key=lambda stream: -len(stream.values))
    for stream, unique in zip(streams, unique_names([name] * len(streams))):
        stream.name = unique
    return streams


def time_of(column: Column, values: Floats) -> tuple[Floats, bool]:
    """A time column, and whether it is known to be in seconds."""
    if column.is_clock:
        past_midnight = np.cumsum(np.r_[False, np.diff(values) < -0.9 * _DAY])
        return values + _DAY * past_midnight, True
    unit = column.unit.casefold() or names.words(column.name).rpartition(" ")[2]
    return (values / PER_SECOND[unit], True) if unit in PER_SECOND else (values.copy(), False)


def _stream(
    name: str,
    titles: list[str],
    columns: list[Column],
    values: Floats,
    members: list[int],
    warnings: list[str],
) -> Stream:
    chosen = [columns[index] for index in members]
    channels = [titles[index] for index in members]
    if len(set(channels)) < len(channels):
        repeated = sorted({channel for channel in channels if channels.count(channel) > 1})
        warnings.append(f"several columns are named {listed(repeated)}; later ones got a number")
    stream = Stream(name, unique_names(channels), take_columns(values, members))
    stream.units = tuple(column.unit for column in chosen)
    stream.emg = tuple(i for i, column in enumerate(chosen) if names.says_emg(column.kind)) or None
    if any(column.former_name not in ("", column.name) for column in chosen):
        former = [column.former_name or own for column, own in zip(chosen, channels)]
        stream.former_channels = unique_names(former)
    return stream


def _is_channel(column: Column, values: Floats) -> bool:
    # An empty EMG or angle column is kept, so that its emptiness is reported.
    is_expected = re.match(r"emg[ _]?\d|finger$|wrist$", column.name, re.IGNORECASE)
    return not column.is_clock and bool(is_expected or has_numbers(values))


def _time_column(
    titles: list[str],
    columns: list[Column],
    values: Floats,
    options: ReadOptions,
    warnings: list[str],
) -> int | None:
    for index, column in enumerate(columns):
        spellings = (titles[index], column.former_name, *column.titles)
        if options.time and any(matches(options.time, one) for one in spellings):
            return index
    ranked = [(rank, i) for i, t in enumerate(titles) if (rank := names.time_rank(t)) is not None]
    if ranked:
        index = min(ranked)[1]
        if has_numbers(values[:, index]):
            return index
        if not options.rate:
            raise SafeEmgError(
                f"its time column, {titles[index]}, holds neither numbers nor times such as "
                "2024-03-02 15:16:08.898. Give --rate HZ, or name another with --time COLUMN."
            )
    clocks = [index for index, column in enumerate(columns) if column.is_clock]
    if clocks or options.rate or options.is_typed("time"):
        return next(iter(clocks), None)
    for index, title in enumerate(titles if len(titles) > 1 else ()):
        if names.may_be_time(title) and advances(values[:, index]):
            return index
    if len(titles) > 1 and _runs_like_a_time(values[:, 0]) and not names.says_emg(titles[0]):
        warnings.append(
            f"took {titles[0]} as the time, as it rises evenly; --time COLUMN settles it"
        )
        return 0
    return None


def _runs_like_a_time(values: Floats) -> bool:
    """Small whole numbers may be a count of anything, so they do not."""
    known = values[np.isfinite(values)]
    if len(known) < 16 or not advances(known) or not (known[0] > 1e9 or (known % 1).any()):
        return False
    quarters = np.diff(known[:: (len(known) - 1) // 4][:5])
    return bool(quarters.min() > 0.8 * quarters.max())


def _clocks(columns: list[Column], values: Floats, main: int | None) -> list[int | None]:
    """For each column, its time column: the main one, unless the one beside it tells otherwise."""
    if main is None:
        return [None] * len(columns)
    times = [i for i, c in enumerate(columns) if i == main or names.may_be_time(c.name)]
    trails = times[0] > 0 and times[-1] == len(columns) - 1
    result: list[int | None] = []
    clock, distinct = main, [main]
    for index in range(len(columns))[:: -1 if trails else 1]:
        if index in times:
            alike = (one for one in distinct if not _is_another_clock(columns, values, index, one))
            clock = next(alike, index)
            distinct += [clock] * (clock not in distinct)
        result.append(clock)
    return result[:: -1 if trails else 1]


def _is_another_clock(columns: list[Column], values: Floats, index: int, other: int) -> bool:
    """A second stamp for the same rows, as a computer's beside a device's, is not."""
    if index == other:
        return False
    (own, own_seconds), (known, known_seconds) = (
        time_of(columns[i], values[: _filled_rows(values[:, i]), i]) for i in (index, other)
    )
    if not advances(own) or np.isfinite(own).mean() < 0.9 or len(known) < 2:
        return False
    if abs(len(own) - len(known)) > 0.05 * len(values):
        return True
    stems = {re.sub(r"[\W\d_]", "", columns[i].name).casefold() for i in (index, other)}
    spans = [np.nanmax(one) - np.nanmin(one) for one in (own, known)]
    is_comparable = len(stems) == 1 or (own_seconds and known_seconds)
    return bool(is_comparable and abs(spans[0] - spans[1]) > 0.05 * spans[1])


def _filled_rows(values: Floats) -> int:
    """A column that ends early is padded with empty cells or with zeros."""
    filled = np.flatnonzero(np.nan_to_num(values))
    return int(filled[-1]) + 1 if len(filled) else 0


def _is_packed(values: Floats, pace: float) -> bool:
    return pace < 0.98 and _filled_rows(values) <= min(1.1 * pace, 0.99) * len(values) + 2


def _slow_down(stream: Stream, pace: float) -> None:
    filled = np.flatnonzero(np.isfinite(stream.values).any(axis=1))
    count = int(filled[-1]) + 1 if len(filled) else 0
    if count == len(stream.values):  # padded with zeros
        count = max(int(pace * count), *map(_filled_rows, stream.values.T))
    if stream.time is not None:
        first, last = np.nanmin(stream.time), np.nanmax(stream.time)
        stream.time = (
            first + np.arange(count) * (last - first) / max(len(stream.time) - 1, 1) / pace
        )
    _keep_first(stream, count)


def _keep_first(stream: Stream, count: int) -> None:
    stream.values = stream.values[:count]
    stream.time = None if stream.time is None else stream.time[:count]
