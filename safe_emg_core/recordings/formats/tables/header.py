"""The top of a table: its delimiter, its names and units, and where the numbers start."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.tables.cells import clean, is_missing, is_moment, is_number
from safe_emg_core.recordings.limits import check_columns
from safe_emg_core.recordings.units import as_unit

SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|")
_SAMPLE_ROWS = 24
_FAMILIAR = re.compile(r"time|emg|x ?\[s\]|frame$|sample index|finger|wrist", re.IGNORECASE)
_QUANTITY = re.compile(r"[\d.,]+(e[-+]?\d+)? ?(hz|s)", re.IGNORECASE)

Row = list[str]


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
    delimiter = _find_delimiter(lines)
    rows = [split(line, delimiter) for line in lines]
    check_columns(max(map(len, rows), default=0))
    sample = [row for row in rows if any(map(_is_value, row))][-_SAMPLE_ROWS:]
    if not sample:
        raise SafeEmgError(
            "holds no rows of numbers. It should be a bag, or a table with one row a sample; "
            "docs/recordings.md lists the formats."
        )
    width = sorted(map(len, sample))[len(sample) // 2]
    value_columns = [c for c in range(width) if _share(sample, c, _is_value) >= 0.5]
    start = _first_run(rows, value_columns)
    named = _names_row(rows[: start + 1], value_columns, start)

    names = list(rows[named]) if named is not None else []
    if names and names[0][:1] in "#%" and names[0]:
        names[0] = names[0].lstrip("#% ")
        names = names[1:] if not names[0] and delimiter == SPACES else names
    first_line = start if named is None else named + 1
    while first_line < len(rows) and named is not None and _is_annotation(rows[first_line]):
        first_line += 1
    data = [row for row in rows[first_line:] if _is_data(row, value_columns)][: 4 * _SAMPLE_ROWS]
    if not data:
        raise SafeEmgError("has names but no rows of numbers. Check that the export finished.")
    width = len(names) or sorted(map(len, data))[len(data) // 2]
    return Header(
        delimiter,
        above=[row for row in rows[: start if named is None else named] if row],
        names=names or [""] * width,
        below=[row for row in rows[named + 1 : first_line] if row] if named is not None else [],
        first_line=first_line,
        moments=[c for c in range(width) if _share(data, c, is_moment) > 0.5],
        texts=[c for c in range(width) if _share(data, c, _is_text) > 0.5],
        is_named=bool(names),
    )


@lru_cache(maxsize=4096)
def _is_value(cell: str) -> bool:
    return is_number(cell) or is_moment(cell)


@lru_cache(maxsize=4096)
def _is_text(cell: str) -> bool:
    return not (is_missing(cell) or _is_value(cell))


def _share(rows: list[Row], column: int, test: Callable[[str], bool]) -> float:
    cells = [row[column] for row in rows if column < len(row) and not is_missing(row[column])]
    return sum(map(test, cells)) / len(cells) if cells else 0.0


def _find_delimiter(lines: list[str]) -> str:
    """The one that leaves the most numbers and the fewest fragments of numbers."""
    with_digits = [line for line in lines if re.search(r"\d", line)][-_SAMPLE_ROWS:]

    def score(delimiter: str) -> float:
        cells = [cell for line in with_digits for cell in split(line[:2000], delimiter)]
        values = sum(map(_is_value, cells))
        return values - 0.4 * sum(_is_text(c) and bool(re.search(r"\d", c)) for c in cells)

    # Spaces also part dates from times, and words from numbers, so they must win clearly.
    scores = {mark: score(mark) for mark in _DELIMITERS if any(mark in n for n in with_digits)}
    best = max(scores, key=scores.__getitem__, default=SPACES)
    return SPACES if score(SPACES) > 2 * max(scores.get(best, 0), 0) + 0.5 else best


def _is_data(row: Row, value_columns: list[int]) -> bool:
    cells = [row[column] for column in value_columns if column < len(row)]
    values = sum(map(_is_value, cells))
    return values > sum(map(_is_text, cells)) and not row[0].startswith(("#", "%"))


def _first_run(rows: list[Row], value_columns: list[int]) -> int:
    """The first of several rows of numbers in a row, or of those that end the file."""
    run: list[int] = []
    longest: list[int] = []
    for index, row in enumerate(rows):
        if row:
            run = [*run, index] if _is_data(row, value_columns) else []
            longest = run if len(run) >= len(longest) else longest
        if len(run) == 4:
            break
    return longest[0] if longest else len(rows) - 1


def _is_annotation(row: Row) -> bool:
    """Whether a row under the names is empty, or gives units or rates."""
    cells = [cell for cell in row if cell]
    known = sum(bool(as_unit(cell) or _QUANTITY.fullmatch(cell)) for cell in cells)
    return not cells or (known >= max(1, 0.2 * len(cells)) and not any(map(_is_value, cells)))


def _names_row(rows: list[Row], value_columns: list[int], start: int) -> int | None:
    top = rows[start]
    is_counting = len(top) > 2 and [c for c in top if c] == [
        str(n) for n in range(len(top) - (not top[0]))
    ]
    if is_counting or (top and _is_text(top[0]) and 0 in value_columns and _FAMILIAR.match(top[0])):
        return start  # names that are numbers: `0,1,2` or `time,1,2`
    candidates = []
    for index, row in enumerate(rows[:start]):
        texts = sum(_is_text(row[column]) for column in value_columns if column < len(row))
        is_comment = bool(row) and row[0].startswith(("#", "%")) and "=" in row[0]
        is_familiar = any(_FAMILIAR.match(cell.lstrip("#% ")) for cell in row)
        units = sum(bool(as_unit(cell) or _QUANTITY.fullmatch(cell)) for cell in row)
        is_units = units >= 0.5 * sum(map(bool, row)) and not is_familiar
        is_wide = texts > 0.5 * len(value_columns) or (texts > 2 and row[0].casefold() == "time")
        if is_wide and not is_comment and not is_units:
            candidates.append((is_familiar and texts >= 0.9 * len(value_columns), index))
    if not candidates:
        return None
    last = candidates[-1][1]
    # Descriptions may follow the names, but a title further up is not them.
    near = [index for is_familiar, index in candidates if is_familiar]
    return near[-1] if near and sum(map(bool, rows[near[-1] : last])) <= 1 else last
