"""The one table reader: text in any common encoding and dialect, to named columns of numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.statements import Statements
from safe_emg_core.recordings.formats.tables.body import Body
from safe_emg_core.recordings.formats.tables.cells import has_ambiguous_date
from safe_emg_core.recordings.formats.tables.header import Header, find_header, split
from safe_emg_core.recordings.formats.tables.names_row import is_units
from safe_emg_core.recordings.limits import MAX_LINE_CHARACTERS, check_channels, check_memory
from safe_emg_core.recordings.units import as_unit, split_unit
from safe_emg_core.text import detect_encoding

_HEAD_ROWS = 60  # lines that start like numbers, which is enough to know the layout
_HEAD_LINES = 5000
_STARTS_LIKE_A_NUMBER = re.compile(r"""[\s"',;]*[-+.]?\d""")


@dataclass(frozen=True)
class Table:
    header: Header
    names: list[str]  # without their units
    units: list[str]
    values: Floats  # (rows, columns)
    warnings: list[str]

    @property
    def said(self) -> Statements:
        return self.header.said

    @property
    def preamble(self) -> str:
        """The rows above the names, with cells parted by single spaces."""
        return "\n".join(" ".join(filter(None, row)) for row in self.header.above)


def read_lines(path: Path) -> Iterator[str]:
    with open(path, "rb") as binary:
        head = binary.read(1 << 18)
    encoding = detect_encoding(head)
    start = head[:4096].decode(encoding, errors="replace").rstrip("\0")
    if not start or len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > len(start) / 20:
        raise SafeEmgError(
            "is not a bag, a table or another known format; docs/recordings.md lists them. Export "
            "it as CSV."
        )
    with open(path, encoding=encoding, errors="replace") as file:
        while line := file.readline(MAX_LINE_CHARACTERS):
            if len(line) == MAX_LINE_CHARACTERS and line.strip("\0"):
                if not re.search(r"[,;|\s]", line[-100:]):
                    raise SafeEmgError(
                        f"has a line past the limit of {MAX_LINE_CHARACTERS} characters. Save it "
                        "with one row a sample and one column a channel."
                    )
                check_memory(4 * path.stat().st_size)  # Each line may be a whole channel.
                line += "" if line.endswith("\n") else file.readline()
            if not line.endswith("\n"):  # A power cut pads with zeros; DOS ends with Ctrl-Z.
                line = line.rstrip("\0\x1a")
            if line:
                yield line


def read_table(
    lines: Iterator[str], file_bytes: int, first_line_number: int = 1, ragged: bool = False
) -> Table:
    """Read all of `lines`. With `ragged`, rows need not be as long as the header."""
    head, rows, size = [], 0, 0
    for line in lines:
        head.append(line)
        rows += bool(_STARTS_LIKE_A_NUMBER.match(line))
        size += len(line)
        if rows == _HEAD_ROWS or len(head) == _HEAD_LINES or size > 2 * MAX_LINE_CHARACTERS:
            break
    header = find_header(head)
    check_channels(sum(name.casefold().startswith("emg") for name in header.names))
    first_rows = head[header.first_line :]
    characters = max(len(line) for line in first_rows)
    check_memory(8 * len(header.names) * file_bytes / max(characters, 2 * len(header.names)))

    body = Body(header, first_line_number + header.first_line, ragged)
    values = body.read(chain(first_rows, lines))
    first = values[:1][np.isfinite(values[:1])]
    if len(values) > 9 and len(first) and (first == len(values) - 1).all():
        values = values[1:]  # Biopac's row of how many samples follow
    cells = split(first_rows[0], header.delimiter)
    if date := next(filter(has_ambiguous_date, cells), None):
        body.warnings.append(f"read {date!r} as month, then day; year-month-day would be certain")

    names, units = map(list, zip(*(split_unit(" ".join(name.split())) for name in header.names)))
    for row in (*header.below, *filter(is_units, header.beside)):
        for column, cell in enumerate(row[: len(units)]):
            units[column] = units[column] or (as_unit(cell) or "").strip("-")
    return Table(header, names, units, values, body.warnings)
