"""A table that no vendor's reader claims: plain CSV and TSV, and what states its own layout."""

import re

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.column_streams import streams_of
from safe_emg_core.recordings.formats.columns import Column, apply_statements, tidy_names
from safe_emg_core.recordings.formats.statements import hertz, stated_rate
from safe_emg_core.recordings.formats.tables.table import Table
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents
from safe_emg_core.recordings.units import split_unit
from safe_emg_core.text import listed

_HERTZ = re.compile(r"[\d.,]+(e[-+]?\d+)? ?k?hz(?=[)\]]?$)", re.IGNORECASE)


def read_plain(table: Table, name: str, options: ReadOptions) -> Contents:
    preamble, warnings = table.preamble.casefold(), list(table.warnings)
    columns = _columns(table)
    apply_statements(columns, table.values, table.said)
    tidy_names(columns)
    kind = "table"
    if "endheader" in preamble:
        kind = "OpenSim"
        if match := re.search(r"indegrees ?= ?(yes|no)|angles are in (degrees|radians)", preamble):
            for column in columns:
                column.unit = "deg" if match[match.lastindex or 0] in ("yes", "degrees") else "rad"
    elif "noraxon" in preamble + " ".join(table.names).casefold() or "begin_time" in preamble:
        kind = "Noraxon"
    promised = re.search(r"^nrows ?= ?(\d{1,12})$", preamble, re.MULTILINE)
    if promised and int(promised[1]) > len(table.values):
        warnings.append(f"its header promises {promised[1]} rows, but it has {len(table.values)}")

    streams = streams_of(name, columns, table.values, stated_rate(table.said), options, warnings)
    if options.is_typed("time") and streams[0].time is None:
        names = listed(streams[0].channels)
        raise SafeEmgError(f"has no column {options.time} for --time. It has: {names}.")
    for stream in streams:
        stream.time_in_seconds |= kind != "table"
    return Contents(kind, streams, warnings=warnings)


def _columns(table: Table) -> list[Column]:
    header = table.header
    # A rate in one name alone may be a filter's.
    all_named_by_rate = (
        sum(not _HERTZ.search(title) for title in header.names) <= 1 < len(header.names) - 1
    )
    columns = []
    for index, (name, title) in enumerate(zip(table.names, header.names)):
        cells = [row[index] for row in header.beside if index < len(row)]
        rates = [_HERTZ.fullmatch(cell) for cell in cells] + [
            _HERTZ.search(title)
        ] * all_named_by_rate
        former = f"column_{index + 1}" if name.isdigit() and header.is_counting else ""
        unit = table.units[index]
        if name.endswith(":"):  # as Cometa ends every name
            former, (name, unit) = name, split_unit(name.rstrip(": "))
        columns.append(
            Column(
                name,
                unit,
                kind=next((cell for cell in cells if cell.casefold() in ("emg", "semg")), ""),
                rate=next((hertz(match[0]) for match in rates if match), None),
                former_name=former,
                is_clock=index in header.moments,
                titles=[title],
            )
        )
    return columns
