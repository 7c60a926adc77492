"""The rows of a table as numbers: by NumPy where a block is clean, and cell by cell where not."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.tables.cells import (
    clean,
    decimal_marks,
    is_text,
    to_number,
    to_seconds,
)
from safe_emg_core.recordings.formats.tables.header import SPACES, Header, Row, split
from safe_emg_core.recordings.stream import counted

_BLOCK_CHARACTERS = 1 << 17


class Body:
    """Reads the lines under a header. A column of labels comes out as NaN."""

    def __init__(self, header: Header, first_line_number: int, ragged: bool) -> None:
        self._header = header
        self._width = len(header.names)
        self._ragged = ragged  # rows may be longer or shorter than the header
        self._line_number = first_line_number
        self._numeric = [c for c in range(self._width) if c not in (*header.texts, *header.moments)]
        self._decimals: set[str] = set()
        self._unreadable = Counter[int]()
        self._first_unreadable: dict[int, tuple[int, str]] = {}
        self._misshapen: list[int] = []
        self.warnings: list[str] = []

    def read(self, lines: Iterable[str]) -> Floats:
        numbers = bytearray()  # grows in place, so the table is never held twice
        for block in _blocks(lines):
            if not block[-1].endswith("\n") and self._is_half_written(block):
                number = self._line_number + len(block) - 1
                self.warnings.append(f"dropped line {number}, the last, which is half-written")
                block.pop()
            self._learn_decimal_mark(block)
            values = self._read_clean(block)
            values = self._read_cell_by_cell(block) if values is None else values
            values[np.abs(values) > 1e100] = np.nan
            numbers += values.tobytes()
            self._line_number += len(block)
        table = np.frombuffer(numbers, dtype=np.float64).reshape(-1, self._width)
        self._report(table)
        return table

    def _is_half_written(self, block: list[str]) -> bool:
        *earlier, last = (split(line, self._header.delimiter) for line in block[-40:])
        earlier = [row for row in earlier if row]
        if not last or not earlier:
            return False
        if len(last) < min(map(len, earlier[-3:])):
            return True
        column = len(last) - 1
        if column in self._header.texts or column >= self._width:
            return False
        parse = to_seconds if column in self._header.moments else lambda c: to_number(c, {".", ","})
        if last[column] == "-" or parse(last[column]) is None:
            return True
        # With a fixed number of decimals, a number cut short shows.
        places = {_places(row[column]) for row in earlier if column < len(row)}
        return len(earlier) >= 8 and len(places) == 1 and _places(last[column]) < places.pop()

    def _learn_decimal_mark(self, block: list[str]) -> None:
        if not self._decimals:
            lines = block[:: max(1, len(block) * self._width // 1000)]
            rows = [split(line, self._header.delimiter) for line in lines]
            numeric = set(self._numeric)
            cells = [cell for row in rows for c, cell in enumerate(row) if c in numeric]
            self._decimals = decimal_marks(cells)

    def _read_clean(self, block: list[str]) -> Floats | None:
        delimiter = self._header.delimiter
        text = self._with_points("".join(block))
        if text is None or not self._numeric or not text.strip(f"{delimiter} \n"):
            return None
        lines = [line for line in text.split("\n") if line.strip(f"{delimiter} ")]
        if delimiter == SPACES:
            is_even = all(len(line.split()) == self._width for line in lines)
        else:
            counts = {line.count(delimiter) + 1 for line in lines}
            if max(counts) > self._width:  # Trailing separators do not count.
                counts.remove(max(counts))
                filled = (line.rstrip(f"{delimiter} ").count(delimiter) + 1 for line in lines)
                counts.add(max(self._width, *filled))
            is_even = self._ragged or counts == {self._width}
        if not is_even:
            return None
        try:
            numbers = _load(lines, delimiter, self._numeric)
        except (ValueError, IndexError):
            return None
        if len(self._numeric) == self._width:
            return numbers
        values = np.full((len(lines), self._width), np.nan)
        values[:, self._numeric] = numbers
        for column in self._header.moments:
            cells = (line.split(None if delimiter == SPACES else delimiter) for line in lines)
            seconds = [
                to_seconds(clean(row[column])) if column < len(row) else None for row in cells
            ]
            if None in seconds:
                return None
            values[:, column] = seconds
        return values

    def _with_points(self, text: str) -> str | None:
        """The text with decimal points and no quotes; None where that could change its meaning."""
        delimiter, has_commas = self._header.delimiter, self._decimals == {","}
        if has_commas and "." in text:
            return None
        if '"' in text:
            parts = text.split('"')
            if has_commas:
                parts[1::2] = [part.replace(",", ".") for part in parts[1::2]]
            quoted = "".join(parts[1::2])
            if len(parts) % 2 == 0 or delimiter in quoted or "\n" in quoted:
                return None
            text = "".join(parts)
        return text.replace(",", ".") if has_commas and delimiter != "," else text

    def _read_cell_by_cell(self, block: list[str]) -> Floats:
        rows = [
            (number, self._without_comment(row))
            for number, line in enumerate(block, self._line_number)
            if (row := split(line, self._header.delimiter))
            and row != self._header.names
            and not (row[0].startswith(("#", "%", "```")) and to_number(row[0], set()) is None)
        ]
        # Rows that are often short have had their empty cells trimmed; a lone one is damaged.
        short = sum(len(row) < self._width for _, row in rows)
        values = np.full((len(rows), self._width), np.nan)
        for index, (number, row) in enumerate(rows):
            lacks_cells = (
                len(row) < self._width
                and short <= max(1, len(rows) // 20)
                and self._cell_count(block[number - self._line_number]) < self._width
            )
            if not self._ragged and (len(row) > self._width or lacks_cells):
                self._misshapen.append(number)
            else:
                values[index, : len(row)] = self._read_row(row[: self._width], number)
        return values

    def _without_comment(self, row: Row) -> Row:
        """Text may follow a row's last cell, and may hold the separator."""
        return row[: self._width] if any(map(is_text, row[self._width - 1 :][:2])) else row

    def _cell_count(self, line: str) -> int:
        delimiter = self._header.delimiter
        return len(line.split(None if delimiter == SPACES else delimiter))

    def _read_row(self, row: Row, number: int) -> list[float]:
        values = []
        for column, cell in enumerate(row):
            if not cell or column in self._header.texts:
                value: float | None = math.nan
            elif column in self._header.moments:
                value = to_seconds(cell)
            else:
                value = to_number(cell, self._decimals or self._likely_decimals())
            if value is None:
                self._unreadable[column] += 1
                self._first_unreadable.setdefault(column, (number, cell))
            values.append(math.nan if value is None else value)
        return values

    def _likely_decimals(self) -> set[str]:
        return {".", ","} if self._header.delimiter == ";" else {"."}

    def _report(self, table: Floats) -> None:
        if len(self._misshapen) > len(table) / 2:
            raise SafeEmgError(
                f"line {self._misshapen[0]} and most others do not have the {self._width} cells "
                "that the header names. Name every column; with decimal commas, separate the cells "
                "by semicolons."
            )
        if self._misshapen:
            self.warnings.append(
                f"cut around {counted(len(self._misshapen), 'row')} with too many or too few "
                f"cells, the first on line {self._misshapen[0]}"
            )
        # A column that never holds a number is one of labels, not a damaged one.
        columns = [c for c in self._unreadable if np.isfinite(table[:, c]).any()]
        if columns:
            number, cell = min(self._first_unreadable[column] for column in columns)
            count = counted(sum(self._unreadable[column] for column in columns), "cell")
            self.warnings.append(
                f"{count} held text in place of a number, the first {cell[:40]!r} on line {number}"
            )


def _load(lines: list[str], delimiter: str, columns: list[int]) -> Floats:
    def load(lines: list[str]) -> Floats:
        separator = None if delimiter == SPACES else delimiter
        return np.loadtxt(lines, delimiter=separator, usecols=columns, comments=None, ndmin=2)

    try:
        return load(lines)
    except ValueError:
        if delimiter == SPACES:
            raise
    empty, filled = delimiter * 2, f"{delimiter}nan{delimiter}"
    text = "\n".join(f"{delimiter}{line}{delimiter}" for line in lines).replace(
        f"{delimiter} ", delimiter
    )
    return load(
        [line[1:-1] for line in text.replace(empty, filled).replace(empty, filled).split("\n")]
    )


def _places(cell: str) -> int:
    whole, mark, fraction = cell.replace(",", ".").partition(".")
    return len(mark + fraction)


def _blocks(lines: Iterable[str]) -> Iterator[list[str]]:
    """Lines in blocks; the last block is never so short that its last line stands alone."""
    ready: list[str] = []
    block: list[str] = []
    size = 0
    for line in lines:
        block.append(line)
        size += len(line)
        if size >= _BLOCK_CHARACTERS:
            if ready:
                yield ready
            ready, block, size = block, [], 0
    if ready or block:
        yield ready + block
