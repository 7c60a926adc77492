"""Delsys exports, from EMGworks and Trigno Discover. Each column runs at a rate of its own."""

import re
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.tables.table import Table
from safe_emg_core.recordings.stream import Contents, Stream, take_columns, unique_names

SIGNATURE = re.compile(r"trigno discover|\bx ?\[s\]", re.IGNORECASE)
_TIME = re.compile(r"x ?\[s\].*|.* time series( \(s\))?", re.IGNORECASE)
_HERTZ = re.compile(r"(\d+(?:[.,]\d+)?) ?hz", re.IGNORECASE)
_LABEL = re.compile(
    r"label: (.*?) sampling frequency: (\d+[., ]?\d*(?:e[-+]\d+)?)(?:.*?(?<!domain) unit: (\S+))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Channel:
    column: int
    name: str
    unit: str
    is_emg: bool
    rate: float | None
    time_column: int | None


def read_delsys(table: Table) -> Contents:
    groups: dict[tuple[object, ...], list[_Channel]] = {}
    for channel in _channels(table):
        if np.isfinite(table.values[:, channel.column]).any():
            key = (channel.is_emg, channel.rate, _start_and_step(_stamps(table, channel)))
            groups.setdefault(key, []).append(channel)
    streams = [_stream(table, channels) for channels in groups.values()]
    for stream, name in zip(streams, unique_names([stream.name for stream in streams])):
        stream.name = name
    return Contents("Delsys", streams, warnings=list(table.warnings))


def _channels(table: Table) -> list[_Channel]:
    header = table.header
    labels = {match[1].casefold(): match for match in _LABEL.finditer(table.preamble)}
    # Discover names each sensor once, over its first column and above a row of modes.
    modes = [i for i, row in enumerate(header.above) if row[0].lower().startswith("sensor mode")]
    sensors = header.above[modes[0] - 1] if modes else []
    channels, sensor, time_column = [], "", None
    for column, title in enumerate(header.names):
        if column < len(sensors) and sensors[column]:
            sensor = re.sub(r" \(\d+\)$", "", sensors[column])  # its serial number
        if _TIME.fullmatch(title):
            time_column = column
            continue
        name = re.sub(r" ?\(\d+(\.\d+)? ?hz\)$", "", table.names[column], flags=re.IGNORECASE)
        cells = [title, *(row[column] for row in header.below if column < len(row))]
        rates = [match[1] for cell in cells if (match := _HERTZ.search(cell))]
        label = labels.get(name.casefold())
        rates += [label[2]] if label else []
        rate = float(re.sub("[, ]", ".", rates[0])) if rates else 0.0
        if name and (rate or time_column is not None):
            channels.append(
                _Channel(
                    column,
                    f"{sensor}: {name}" if sensor else name,
                    table.units[column] or (label and label[3]) or "",
                    "emg" in name.rpartition(":")[2].casefold(),
                    rate if 0 < rate < np.inf else None,
                    time_column,
                )
            )
    if not channels:
        raise SafeEmgError(
            "is a Delsys export with neither times nor rates. Export it again with its headers."
        )
    return channels


def _stamps(table: Table, channel: _Channel) -> Floats | None:
    return None if channel.time_column is None else table.values[:, channel.time_column]


def _start_and_step(stamps: Floats | None) -> str:
    """The same text for columns on the same clock, even if a stamp is missing."""
    if stamps is None or len(rows := np.flatnonzero(np.isfinite(stamps[:5]))) < 2:
        return ""
    step = (stamps[rows[-1]] - stamps[rows[0]]) / (rows[-1] - rows[0])
    return f"{abs(stamps[rows[0]] - rows[0] * step):.4f} {step:.2e}"


def _stream(table: Table, channels: list[_Channel]) -> Stream:
    first = channels[0]
    values = take_columns(table.values, [channel.column for channel in channels])
    stamps = _stamps(table, first)
    # Slower channels end early, in empty cells or in rows of zeros at time zero.
    filled = np.asarray(np.isfinite(values).any(axis=1))
    if stamps is not None:
        filled[1:] &= stamps[1:] != 0
    count = int(np.flatnonzero(filled)[-1]) + 1 if filled.any() else 0
    kind = "EMG" if first.is_emg else "sensors"
    return Stream(
        f"{kind} {first.rate:.0f} Hz" if first.rate else kind,
        unique_names([channel.name for channel in channels]),
        values[:count],
        time=None if stamps is None else stamps[:count],
        rate=first.rate,
        units=tuple(channel.unit for channel in channels),
        emg=tuple(range(len(channels))) if first.is_emg else (),
    )
