"""A table with one row a channel, turned round."""

import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest

from safe_emg_core.recordings.formats.tables.cells import is_missing, is_moment, is_number, is_text
from safe_emg_core.recordings.formats.tables.header import SPACES, find_delimiter, split
from safe_emg_core.recordings.limits import MAX_CHANNELS, check_memory

_FEWEST_SAMPLES = 64
_MOST_LINES = MAX_CHANNELS + 100
_SEEN = 2000  # characters, at the start of a line


def one_row_a_sample(lines: Iterator[str], warnings: list[str]) -> Iterator[str]:
    """The lines as they are, unless the table is far wider than it is long."""
    head = list(islice(lines, 40))
    long = [line for line in head if len(line) > 2 * _FEWEST_SAMPLES]
    delimiter = find_delimiter([line[:_SEEN] for line in long[-4:]])
    if not any(_is_row_of_numbers(line, delimiter) for line in long[-4:]):
        return chain(head, lines)
    width = sum(1 for _ in islice(_cells(long[-1], delimiter), 2 * _MOST_LINES))
    head += islice(lines, max(0, min(_MOST_LINES, width // 2 + 1) - len(head)))
    if len(head) >= _MOST_LINES or len(head) > width / 2:
        return chain(head, lines)
    is_row = [_is_row_of_numbers(line, delimiter) for line in head]
    above = head[: is_row.index(True)]
    if any(line.strip() and not row for line, row in zip(head[len(above) :], is_row[len(above) :])):
        return iter(head)
    rows = [line for line in head[len(above) :] if line.strip()]
    starts = [split(row[:_SEEN], delimiter)[:4] for row in rows]
    if above and len(split(above[-1][: 20 * _SEEN], delimiter)) >= _FEWEST_SAMPLES:
        # The columns have names, which are of no use if it is the rows that have labels.
        if len({start[0] for start in starts if is_text(start[0])}) < len(rows):
            return iter(head)
        above.pop()
    elif ["0", "1", "2"] in (starts[0][:3], starts[0][1:] * (starts[0][0] == "")):
        rows = rows[1:] or rows  # pandas' numbers for the columns
    check_memory(4 * sum(map(len, head)))
    warnings.append("it has one row a channel, and was turned round")
    titles = ("\t".join(split(line, delimiter)) if delimiter != SPACES else line for line in above)
    columns = [_cells(row, delimiter) for row in rows]
    body = ("\t".join(cells) + "\n" for cells in zip_longest(*columns, fillvalue=""))
    return chain((title.rstrip("\n") + "\n" for title in titles), body)


def _cells(line: str, delimiter: str) -> Iterator[str]:
    """One at a time: as a list they would take ten times the memory of the line."""
    if delimiter == SPACES:
        return (match[0] for match in re.finditer(r'"[^"]*"|\S+', line))
    cell = rf' *("[^"]*"|[^{delimiter}\n]*) *(?:[{delimiter}\n]|(?<![{delimiter}\n])$)'
    return (match[1] for match in re.finditer(cell, line))


def _is_row_of_numbers(line: str, delimiter: str) -> bool:
    cells = split(line[:_SEEN], delimiter)[3:-1]
    values = sum(is_number(cell) or is_moment(cell) or is_missing(cell) for cell in cells)
    return len(cells) >= _FEWEST_SAMPLES and values > 0.9 * len(cells)
