"""A table with at most one time column: plain CSV and TSV, Noraxon's exports and OpenSim's."""

import re

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.tables.cells import to_number
from safe_emg_core.recordings.formats.tables.table import Table
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.selection import matches
from safe_emg_core.recordings.stream import Contents, Stream, take_columns, unique_names
from safe_emg_core.recordings.units import BIOPOTENTIALS, PER_SECOND
from safe_emg_core.text import listed

_TIME_NAMES = (  # the likeliest first
    r"time|t",
    r"time[ _]?stamps?|stamps?|times|date[ _/]?time|elapsed([ _]time)?",
    r"zeit|temps|tiempo|tempo|tijd",
    "|".join(PER_SECOND),
    r"time\b.*|time_.*|.*[ _.]time([ _]?stamp)?",
)
_RATE = re.compile(
    r"^[#% ]*(?:sampl\w*[ _]?(?:rate|freq\w*)|frequency|data ?rate|rate|fs)(?: ?[(\[]hz[)\]])?"
    r"[ :=]+(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) ?(k?hz)?\s*$",
    re.IGNORECASE | re.MULTILINE,
)
_DAY = 86400.0


def read_plain(table: Table, name: str, options: ReadOptions) -> Contents:
    preamble = table.preamble.casefold()
    time_column = _time_column(table, options)
    columns = [
        column
        for column in range(len(table.names))
        if column != time_column and _is_channel(table, column)
    ]
    channels = [_tidy(table.names[column]) or f"column_{column + 1}" for column in columns]
    units = [table.units[column] for column in columns]
    warnings = list(table.warnings)
    if len(set(channels)) < len(channels):
        repeated = sorted({channel for channel in channels if channels.count(channel) > 1})
        warnings.append(f"several columns are named {listed(repeated)}; later ones got a number")

    kind = "table"
    if "endheader" in preamble:
        kind = "OpenSim"
        if match := re.search(r"indegrees ?= ?(yes|no)|angles are in (degrees|radians)", preamble):
            units = ["deg" if match[match.lastindex or 0] in ("yes", "degrees") else "rad"] * len(
                units
            )
    elif "noraxon" in preamble + " ".join(table.names).casefold() or "begin_time" in preamble:
        kind = "Noraxon"
    promised = re.search(r"^nrows ?= ?(\d{1,12})$", preamble, re.MULTILINE)
    if promised and int(promised[1]) > len(table.values):
        warnings.append(f"its header promises {promised[1]} rows, but it has {len(table.values)}")
    stream = Stream(
        name,
        unique_names(channels),
        take_columns(table.values, columns),
        rate=stated_rate(table),
        units=tuple(units),
    )
    if not any(channel.casefold().startswith("emg") for channel in channels):
        # Channels named after muscles show by their unit.
        stream.emg = (
            tuple(
                column
                for column, unit in enumerate(units)
                if unit.casefold() in BIOPOTENTIALS
                and not re.search(r"e[cko]g|eeg|sync", channels[column], re.IGNORECASE)
            )
            or None
        )
    if time_column is not None:
        stream.time, stream.time_in_seconds = _time(table, time_column)
        stream.time_in_seconds |= kind != "table"
    return Contents(kind, [stream], warnings=warnings)


def stated_rate(table: Table) -> float | None:
    """A rate given above the names, beside its key or, as Noraxon has it, under it."""
    text, scale = "", 1.0
    if match := _RATE.search(table.preamble):
        text, scale = match[1], 1000.0 if (match[2] or "").casefold() == "khz" else 1.0
    for keys, cells in zip(table.header.above, table.header.above[1:]):
        if len(keys) > 2:
            text = dict(zip((key.casefold() for key in keys), cells)).get("frequency", text)
    rate = to_number(text, {".", ","})
    return rate * scale if rate and 0 < rate < np.inf else None


def _tidy(name: str) -> str:
    """Our own column names mean the same in any letter case, and with a space."""
    is_ours = re.fullmatch(r"emg[_ ]\d+|finger|wrist", name, re.IGNORECASE)
    return name.lower().replace(" ", "_") if is_ours else name


def _is_channel(table: Table, column: int) -> bool:
    if column in table.header.moments:
        return False
    # An empty EMG or angle column is kept, so that its emptiness is reported.
    is_expected = re.match(r"emg[ _]?\d|finger$|wrist$", table.names[column], re.IGNORECASE)
    values = table.values[:, column]
    return bool(is_expected or np.isfinite(values[:100]).any() or np.isfinite(values).any())


def _time_column(table: Table, options: ReadOptions) -> int | None:
    names = [name or f"column_{number}" for number, name in enumerate(table.names, 1)]
    for column, name in enumerate(names):
        if options.time and any(
            matches(options.time, n) for n in (name, table.header.names[column])
        ):
            return column
    for pattern in _TIME_NAMES:
        for column, name in enumerate(names):
            if re.fullmatch(pattern, name, re.IGNORECASE):
                if not np.isfinite(table.values[:, column]).any():
                    raise SafeEmgError(
                        f"its time column, {name}, holds neither numbers nor times such as "
                        "2024-03-02 15:16:08.898. Save it in seconds, or name another with --time."
                    )
                return column
    if options.is_typed("time") and not table.header.moments:
        raise SafeEmgError(f"has no column {options.time} for --time. It has: {listed(names)}.")
    return next(iter(table.header.moments), None)


def _time(table: Table, column: int) -> tuple[Floats, bool]:
    """The column, and whether it is known to be in seconds."""
    time = table.values[:, column]
    if column in table.header.moments:
        past_midnight = np.cumsum(np.r_[False, np.diff(time) < -0.9 * _DAY])
        return time + _DAY * past_midnight, True
    unit = (table.units[column] or table.names[column]).casefold()
    return (time / PER_SECOND[unit], True) if unit in PER_SECOND else (time.copy(), False)
