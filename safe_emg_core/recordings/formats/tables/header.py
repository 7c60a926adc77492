"""The top of a table: its delimiter, its names and units, and where the numbers start."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.statements import Statements, is_known
from safe_emg_core.recordings.formats.tables import names_row, preamble
from safe_emg_core.recordings.formats.tables.cells import (
    clean,
    is_missing,
    is_moment,
    is_text,
    is_value,
)
from safe_emg_core.recordings.formats.tables.names_row import Row
from safe_emg_core.recordings.limits import check_columns

SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|")
_SAMPLE_ROWS = 24


@dataclass(frozen=True)
class Header:
    delimiter: str
    above: list[Row]  # title rows
    names: Row  # one a column; "" where the file gives none
    below: list[Row]  # rows of units or rates
    first_line: int  # index of the first line of numbers
    moments: list[int]  # columns of dates or times of day
    texts: list[int]  # columns of labels
    is_named: bool
    is_counting: bool  # the names are the columns' numbers
    said: Statements

    @property
    def beside(self) -> list[Row]:
        """The other rows that have a cell for each column."""
        over = [row for row in self.above[-2:] if self.is_named and len(row) == len(self.names)]
        return [*self.below, *over]


def split(line: str, delimiter: str) -> Row:
    if '"' in line:
        try:
            text = line.strip() if delimiter == SPACES else line.rstrip("\n")
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = line.split(delimiter)
    else:
        cells = line.split(None if delimiter == SPACES else delimiter)
    cells = [clean(cell.rstrip("\n")) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_header(lines: list[str]) -> Header:
    """Make sense of a table's first lines."""
    delimiter = find_delimiter(lines)
    rows = [split(line, delimiter) for line in lines]
    check_columns(max(map(len, rows), default=0))
    sample = [row for row in rows if any(map(is_value, row))][-_SAMPLE_ROWS:]
    if not sample:
        raise SafeEmgError(
            "holds no rows of numbers. It should be a bag, or a table with one row a sample; "
            "docs/recordings.md lists the formats."
        )
    width = sorted(map(len, sample))[len(sample) // 2]
    value_columns = [c for c in range(width) if _share(sample, c, is_value) >= 0.5]
    start = _first_run(rows, value_columns)
    texts = preamble.as_texts(lines[:start], rows, delimiter == SPACES)
    named = _find_names(rows, texts, value_columns, start)
    top = start if named is None else named
    first_line = start if named is None else _first_line(rows, named, start, value_columns)
    data = [row for row in rows[first_line:] if _is_data(row, value_columns)][: 4 * _SAMPLE_ROWS]
    if not data:
        raise SafeEmgError("has names but no rows of numbers. Check that the export finished.")
    above = [row for row in rows[:top] if row]
    below = [row for row in rows[top + 1 : first_line] if row]

    names = list(rows[named]) if named is not None else []
    if names and names[0][:1] in "#%" and names[0]:
        names[0] = names[0].lstrip("#% ")
        names = names[1:] if not names[0] and delimiter == SPACES else names
    if names:
        names = names_row.completed(names, above[-2:], below)
        names = names_row.lined_up(names, data, lines[top], delimiter == SPACES)
    width = len(names) or sorted(map(len, data))[len(data) // 2]
    stating = [i for i, text in enumerate(texts) if i != named]
    said = preamble.statements([lines[i] for i in stating], [texts[i] for i in stating])
    if (
        width > 1
        and not names
        and above
        and re.search(r"time|emg|ch\w* ?\d", " ".join(above[-1]), re.I)
    ):
        said["header"] = [" ".join(above[-1]).lstrip("#% ")]  # parted otherwise than the numbers
    return Header(
        delimiter,
        above=above,
        names=names or [""] * width,
        below=below,
        first_line=first_line,
        moments=[c for c in range(width) if _share(data, c, is_moment) > 0.5],
        texts=[c for c in range(width) if _share(data, c, is_text) > 0.5],
        is_named=bool(names),
        is_counting=names_row.is_counting(names),
        said=said,
    )


def _find_names(
    rows: list[Row], texts: list[str], value_columns: list[int], start: int
) -> int | None:
    following = next(filter(None, rows[start + 1 :]), [])
    if names_row.numbers_the_columns(rows[start], following):
        return start
    ends = [index for index, text in enumerate(texts) if preamble.ends_a_section(text)]
    stated = [
        index <= max(ends, default=-1)
        or preamble.is_statement(text)
        or (len(row) == len(rows[start]) + 1 and is_known(row[0]))  # `CHANNEL_NAMES, FCR, ECR`
        for index, (text, row) in enumerate(zip(texts, rows))
    ]
    if start and not stated[-1] and names_row.is_time_and_numbers(rows[start - 1], rows[start]):
        return start - 1
    return names_row.names_row(rows[:start], stated, value_columns)


def _share(rows: list[Row], column: int, test: Callable[[str], bool]) -> float:
    cells = [row[column] for row in rows if column < len(row) and not is_missing(row[column])]
    return sum(map(test, cells)) / len(cells) if cells else 0.0


def find_delimiter(lines: list[str]) -> str:
    """The one that leaves the most numbers and the fewest fragments of numbers."""
    with_digits = [line for line in lines if re.search(r"\d", line)][-_SAMPLE_ROWS:]

    def counts(delimiter: str) -> tuple[int, int]:
        cells = [cell for line in with_digits for cell in split(line[:2000], delimiter)]
        fragments = sum(is_text(cell) and bool(re.search(r"\d", cell)) for cell in cells)
        return sum(map(is_value, cells)), fragments

    marks = [mark for mark in _DELIMITERS if any(mark in line for line in with_digits)]
    found = {mark: counts(mark) for mark in (*marks, SPACES)}
    scores = {mark: values - 0.4 * fragments for mark, (values, fragments) in found.items()}
    best = max(marks, key=scores.__getitem__, default=SPACES)
    # Commas that cut numbers in two, or leave such halves as -0 or 012, are decimal marks.
    if best == "," and found[SPACES][1] < len(with_digits) / 2:
        halves = any(re.fullmatch(r"\s*(-0,\d+|-?\d+,0\d+)\s*", line) for line in with_digits)
        if halves or found[best][1] > len(with_digits) / 2:
            return SPACES
    # Spaces also part dates from times, and words from numbers, so they must win clearly.
    return SPACES if scores[SPACES] > 2 * max(scores[best], 0) + 0.5 else best


def _is_data(row: Row, value_columns: list[int]) -> bool:
    cells = [row[column] for column in value_columns if column < len(row)]
    values = sum(map(is_value, cells))
    return values > sum(map(is_text, cells)) and not row[0].startswith(("#", "%"))


def _first_run(rows: list[Row], value_columns: list[int]) -> int:
    """The first of several rows of numbers in a row, or of those that end the file."""
    run: list[int] = []
    longest: list[int] = []
    for index, row in enumerate(rows):
        if row:
            is_data = _is_data(row, value_columns) and not _is_keyed(row, value_columns)
            run = [*run, index] if is_data else []
            longest = run if len(run) >= len(longest) else longest
        if len(run) == 4:
            break
    return longest[0] if longest else len(rows) - 1


def _is_keyed(row: Row, value_columns: list[int]) -> bool:
    """Whether it has text where the others start with a number, as `Range, 5, 5` has."""
    return 0 in value_columns and is_text(row[0])


def _first_line(rows: list[Row], named: int, start: int, value_columns: list[int]) -> int:
    """Past the rows under the names that describe the columns, serial numbers among them."""
    units = [
        index for index in range(named, start) if rows[index] and names_row.is_units(rows[index])
    ]
    first = max([named, *units]) + 1
    is_timed = names_row.is_time(rows[named][0])
    for row in rows[first:]:
        is_words = any(map(is_text, row)) and not any(map(is_value, row))
        is_timeless = is_timed and row[:1] == [""] and first <= start
        if row and not (is_words or is_timeless or _is_keyed(row, value_columns)):
            break
        first += 1
    return first
