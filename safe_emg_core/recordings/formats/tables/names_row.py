"""Which of the rows above a table's numbers names its columns, and how its cells line up."""

import re

from safe_emg_core.recordings.formats.tables.cells import is_text, is_value
from safe_emg_core.recordings.names import is_bookkeeping, time_rank
from safe_emg_core.recordings.units import as_unit, split_unit

Row = list[str]

_FAMILIAR = re.compile(r"time|emg|x ?\[s\]|frame$|sample index|finger|wrist", re.IGNORECASE)
_QUANTITY = re.compile(r"[\d.,]+(e[-+]?\d+)? ?(k?hz|s)", re.IGNORECASE)


def is_counting(row: Row) -> bool:
    """Whether its cells number the columns, as `,0,1,2,label` does."""
    numbers = [cell for cell in row if cell and not is_text(cell)]
    first = 1 if numbers[:1] == ["1"] and len(numbers) < len(row) else 0
    enough = len(numbers) > 2 or len(row) > 2 == len(numbers)
    return enough and numbers == [str(first + n) for n in range(len(numbers))]


def is_time_and_numbers(row: Row, following: Row) -> bool:
    """Whether it names the columns as `time,1,2` does."""
    is_long = len(row) == len(following) and any(map(is_value, row[1:]))
    return is_long and is_value(following[0]) and bool(_FAMILIAR.match(row[0]))


def numbers_the_columns(row: Row, following: Row) -> bool:
    """Whether the first row of numbers is rather one of names, as `0,1,2` is."""
    # A sample may count 1, 2, 3 too, but then has no text where the next has a number.
    odd = any(is_value(cell) != is_value(other) for cell, other in zip(row, following))
    return is_counting(row) and (odd or (row[0] == "0" and row[-1].isdigit()))


def names_row(rows: list[Row], stated: list[bool], value_columns: list[int]) -> int | None:
    """The last wide row of text, unless it only describes the columns that one above it names."""
    wide = [i for i, row in enumerate(rows) if not stated[i] and _is_wide(row, value_columns)]
    full = [i for i in wide if _texts(rows[i], value_columns) >= 0.9 * len(value_columns)]
    familiar = [i for i in full if _is_familiar(rows[i])]
    wide = [i for i in wide if i in familiar or not any(stated[i:])]
    if not wide:
        return None
    last = wide[-1]
    # The header's rows have no numbers, and only those about the columns are wide.
    block = [last]
    for index in range(last - 1, -1, -1):
        if any(map(is_value, rows[index])) or not (index in wide or is_units(rows[index])):
            break
        block.insert(0, index)
    if familiar and sum(map(bool, rows[familiar[-1] : last])) <= 1:
        block = sorted({*block, familiar[-1]})
    known = [index for index in block if index in familiar]
    timed = [index for index in known if any(map(is_time, rows[index]))]
    over_units = [i for i in block[:-1] if i in full and is_units(rows[i + 1]) and rows[i + 1]]
    return (timed or known or over_units or [last])[-1]


def is_units(row: Row) -> bool:
    units = sum(bool(as_unit(cell) or _QUANTITY.fullmatch(cell)) for cell in row)
    is_numbered = any(re.fullmatch(r"ch\d+", cell, re.IGNORECASE) for cell in row)
    return units >= 0.5 * sum(map(bool, row)) and not (_is_familiar(row) or is_numbered)


def completed(names: Row, above: list[Row], below: list[Row]) -> Row:
    """The names, told apart by a row under them where they repeat, with blanks filled in."""
    filled = [name for name in names if name and not is_time(name)]
    for row in below if len(set(filled)) < len(filled) else ():
        own = [cell for cell in row if cell]
        if (
            len(set(own)) == len(own) >= len(filled)
            and all(map(is_text, own))
            and not is_units(row)
        ):
            names, above = row, [*above, names]
            break
    names = list(names)
    for row in (*below, *above[::-1]):
        for column, cell in enumerate(row[: len(names) + 1]):
            if is_time(cell) and not as_unit(cell) and not any(map(is_time, names)):
                names[column : column + 1] = ["".join(names[column : column + 1]) or cell]
    return names


def lined_up(names: Row, data: list[Row], line: str, by_spaces: bool) -> Row:
    """One name a cell, where the header has one too few or spaces inside its names."""
    width = min(map(len, data))
    if by_spaces and len(names) > max(map(len, data)):
        text = line.strip().lstrip("#% ")
        ways = (r"\s{2,}|\t", r"\s+(?![\s(\[])", r"\s+(?![\s(\[]|\d+\b)")
        return next((row for way in ways if len(row := re.split(way, text)) == width), names)
    if width != len(names) + 1 or len(data) < 3:
        return names
    first, second, last = ([row[column] for row in data] for column in (0, 1, width - 1))
    counts = all(map(str.isdigit, first)) and _rises(first)
    has_row_names = (counts or all(map(is_text, first))) and (
        _rises(second) or not is_time(names[0])
    )
    has_marker = all(map(is_text, last)) or len(set(last)) == 1
    if has_row_names and (not has_marker or is_time(names[0]) or is_bookkeeping(names[-1])):
        return ["", *names]
    return [*names, ""] if has_marker else names


def _rises(cells: Row) -> bool:
    """Numbers of one spelling rise as their text does, once padded."""
    parts = [re.split(r"[.,]", cell + ".") for cell in cells]
    keys = [(whole.zfill(24), fraction) for whole, fraction, *_ in parts]
    return all(map(is_value, cells)) and keys == sorted(keys) and keys[0] != keys[-1]


def is_time(cell: str) -> bool:
    return time_rank(split_unit(cell.lstrip("#% "))[0]) is not None


def _is_familiar(row: Row) -> bool:
    return any(_FAMILIAR.match(cell.lstrip("#% ")) for cell in row)


def _texts(row: Row, value_columns: list[int]) -> int:
    return sum(is_text(row[column]) for column in value_columns if column < len(row))


def _is_wide(row: Row, value_columns: list[int]) -> bool:
    texts = _texts(row, value_columns)
    is_comment = bool(row) and row[0].startswith(("#", "%")) and "=" in row[0]
    is_wide = texts > 0.5 * len(value_columns) or (texts > 2 and row[0].casefold() == "time")
    return is_wide and not is_comment and not is_units(row)
