"""The OpenBCI GUI's text files: version 5 and later name their columns, and earlier ones do not."""

import re

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.recordings.formats.statements import stated_rate
from safe_emg_core.recordings.formats.tables.table import Table
from safe_emg_core.recordings.stream import Contents, Stream, take_columns, unique_names

SIGNATURE = re.compile(r'^"?% ?(openbci|obci)', re.IGNORECASE | re.MULTILINE)
_BOARD_CHANNELS = (16, 8, 4)
_UNIX_TIME = 1e9


def read_openbci(table: Table) -> Contents:
    names = [name.casefold() for name in table.names]
    exg = [column for column, name in enumerate(names) if re.match(r"e[xem]g", name)]
    warnings = list(table.warnings)
    if not exg:
        numeric = [c for c in range(1, len(names)) if c not in table.header.moments]
        if match := re.search(r"number of channels ?= ?(\d+)", table.preamble, re.IGNORECASE):
            count = int(match[1][:6])
        else:  # The rest are up to three accelerometer axes and a stamp.
            count = next((n for n in _BOARD_CHANNELS if n <= len(numeric)), len(numeric))
            warnings.append(f"it does not give its channel count; took {count} from its width")
        exg = numeric[:count]

    rate = stated_rate(table.said)
    time = _time(table, names, rate) if rate and len(table.values) > 1 else None
    channels = [table.names[c] if table.header.is_named else "" for c in exg]
    streams = [
        Stream(
            "EXG",
            unique_names([name or f"EXG Channel {i}" for i, name in enumerate(channels)]),
            take_columns(table.values, exg),
            time,
            rate,
            units=("uV",) * len(exg),
            emg=tuple(range(len(exg))),
        )
    ]
    others = [
        column
        for column in range(1, len(names))
        if column not in (*exg, *table.header.moments)
        and not re.match("other|timestamp|not used", names[column])
    ]
    if others:
        titles = unique_names([table.names[c] or f"column_{c + 1}" for c in others])
        streams.append(
            Stream("Auxiliary", titles, take_columns(table.values, others), time, rate, emg=())
        )
    return Contents("OpenBCI", streams, warnings=warnings)


def _time(table: Table, names: list[str], rate: float) -> Floats:
    """Time by the board's sample index, since the computer's stamps come in bursts."""
    steps = _samples_passed(table.values[:, 0]) / rate
    stamps = _stamps(table, names)
    if stamps is None:
        return np.r_[0, np.cumsum(steps)]
    # The index wraps in about a second, so it cannot show a longer pause.
    waits = np.diff(stamps)
    steps = np.where(waits > steps + 1.5, waits, steps)
    return (stamps[0] if stamps[0] > _UNIX_TIME else 0.0) + np.r_[0, np.cumsum(steps)]


def _samples_passed(index: Floats) -> Floats:
    steps = np.diff(index)
    if not (steps > 0).any():
        return np.ones(len(steps))
    usual = np.median(steps[steps > 0])  # 2 on a Daisy board, which sends two packets a sample
    wraps = steps[steps < 0]
    highest = np.nanmax(index)  # A Cyton counts to 255, and a Ganglion to about 200.
    cycle = usual - np.median(wraps) if len(wraps) > 2 else 256 if highest > 200 else highest + 1
    passed = np.nan_to_num(np.where(steps < 0, steps + cycle, steps) / usual, nan=1.0)
    is_trusted = np.mean(passed == 1) > 0.9  # A Ganglion repeats each index.
    return np.maximum(np.round(passed), 1) if is_trusted else np.ones(len(steps))


def _stamps(table: Table, names: list[str]) -> Floats | None:
    if "timestamp" in names:
        return table.values[:, names.index("timestamp")]
    last = table.values[:, -1]
    if last[0] > 1000 * _UNIX_TIME:  # Version 4 ends each row with milliseconds since 1970.
        return last / 1000
    return table.values[:, table.header.moments[0]] if table.header.moments else None
