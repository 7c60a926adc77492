"""Vicon Nexus exports: one table a section, each with its rate, timed by frame and sub-frame."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, groupby

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.tables.cells import to_number
from safe_emg_core.recordings.formats.tables.table import Table, read_table
from safe_emg_core.recordings.stream import Contents, Stream, take_columns, unique_names
from safe_emg_core.recordings.units import BIOPOTENTIALS

SECTION = re.compile(
    r'^[ "]*(devices|trajectories|model outputs|joints|segments|events|gait cycle parameters)'
    r'[",;\t ]*$',
    re.IGNORECASE | re.MULTILINE,
)
_NOT_SAMPLED = ("events", "gait cycle parameters")


def read_vicon(lines: Iterator[str], file_bytes: int) -> Contents:
    contents = Contents("Vicon Nexus", [])
    for (title, line_number), section in groupby(_by_section(lines), key=lambda item: item[0]):
        if not title or title.casefold() in _NOT_SAMPLED:
            continue
        rest = (line for _, line in section)
        head = [line for _, line in zip(range(16), rest)]
        if sum(bool(re.match(r'[ "]*\d', line)) for line in head) < 2:  # the rate, and no frame
            contents.warnings.append(f"its {title} section is empty")
            continue
        table = read_table(chain(head, rest), file_bytes, line_number, ragged=True)
        contents.streams.append(_stream(title.title(), table))
        contents.warnings += table.warnings
    return contents


def _by_section(lines: Iterator[str]) -> Iterator[tuple[tuple[str, int], str]]:
    section = ("", 0)
    for number, line in enumerate(lines, 1):
        if not line[0].isdigit() and (match := SECTION.match(line)):
            section = (match[1], number)
        yield section, line


def _stream(title: str, table: Table) -> Stream:
    above = table.header.above
    rate = to_number(above[1][0], {".", ","}) if len(above) > 1 else None
    is_framed = [name.casefold() for name in table.names[:2]] == ["frame", "sub frame"]
    if not (rate and 0 < rate < np.inf and is_framed and len(table.values)):
        raise SafeEmgError(
            f"its {title} section lacks the rate, or the Frame and Sub Frame columns. Export it "
            "from Nexus again."
        )
    frame, sub_frame = table.values[:, 0], table.values[:, 1]
    known = sub_frame[np.isfinite(sub_frame)]
    sub_frames = np.percentile(known, 99.9).round() + 1 if len(known) else 1

    owners, owner = [], ""  # a device or marker is named over its first column only
    for column in range(len(table.names)):
        cell = above[2][column] if len(above) > 2 and column < len(above[2]) else ""
        owners.append(owner := cell or owner)
    columns = [column for column in range(2, len(table.names)) if table.names[column]]
    uses = Counter(table.names)
    names = []
    for column in columns:
        name = table.names[column]
        if title != "Devices":
            name = f"{owners[column].rpartition(':')[2]}.{name}"  # without the subject's name
        elif uses[name] > 1:
            name = f"{owners[column]}.{name}"
        names.append(name)

    units = tuple(table.units[column] for column in columns)
    voltages = [i for i, unit in enumerate(units) if unit.casefold() in BIOPOTENTIALS | {"v"}]
    emg = [i for i in voltages if "emg" in table.names[columns[i]].casefold()] or [
        i
        for i in voltages
        if re.search("emg|noraxon|myon|cometa|delsys", owners[columns[i]].lower())
    ]
    return Stream(
        title,
        unique_names(names),
        take_columns(table.values, columns),
        time=((frame - 1) * sub_frames + sub_frame) / rate,
        rate=rate,
        units=units,
        emg=tuple(emg) or None,
    )
