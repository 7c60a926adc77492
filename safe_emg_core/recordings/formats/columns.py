"""Columns of numbers with what the file says of each, whichever format they came in."""

import re
from dataclasses import dataclass, field

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.recordings.formats.statements import Statements, stated_lists, stated_rates
from safe_emg_core.recordings.names import (
    is_bookkeeping,
    is_other_sensor,
    may_be_time,
    says_emg,
    time_rank,
)
from safe_emg_core.recordings.units import as_unit, split_unit

_MERE_NUMBER = re.compile(r"(|ch|chan|channel|col|column)[ _]?\d*", re.IGNORECASE)


@dataclass
class Column:
    name: str = ""
    unit: str = ""
    kind: str = ""  # its sensor, as EMG or ACC
    rate: float | None = None
    former_name: str = ""  # where release 0.1.0 gave it another
    is_clock: bool = False  # dates or times of day, as seconds
    titles: list[str] = field(default_factory=list)  # other spellings that --time may give


def has_numbers(values: Floats) -> bool:
    return bool(np.isfinite(values[:100]).any() or np.isfinite(values).any())


def advances(values: Floats) -> bool:
    """Whether the numbers run as a time or a counter does."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(len(steps) > 2 and steps.sum() > 0 and np.mean(steps < 0) < 0.01)


def apply_statements(columns: list[Column], values: Floats, said: Statements) -> None:
    """Fill in what the columns lack from the lists that have one item for each."""
    filled = [index for index in range(len(columns)) if has_numbers(values[:, index])]
    untimed = [index for index in filled if not _is_time(columns[index], values, index)]
    signals = [index for index in untimed if not is_bookkeeping(columns[index].name)]
    # A last column that never changes may be a marker that the lists leave out.
    is_marked = len(signals) > 1 and len(np.unique(values[:1000, signals[-1]])) == 1
    choices = (signals[:-1] * is_marked, [*range(len(columns))], filled, untimed, signals)
    fitting = {len(choice): [columns[index] for index in choice] for choice in choices}

    by_name = {column.name: column for column in columns}
    for labels in stated_lists(said, "labels"):
        if set(labels) <= set(by_name):
            fitting[len(labels)] = [by_name[label] for label in labels]
            break
        if len(labels) in fitting:
            _label(fitting[len(labels)], labels, columns)
            break
    for rates in stated_rates(said):
        for column, rate in zip(fitting.get(len(rates), []), rates):
            column.rate = column.rate or rate
    for units in stated_lists(said, "units"):
        everyone = [columns[index] for index in signals] if len(units) == 1 else []
        for column, unit in zip(everyone or fitting.get(len(units), []), units * len(columns)):
            column.unit = column.unit or (as_unit(unit) or "").strip("-")
    for kinds in stated_lists(said, "kinds"):
        if len(kinds) == 1 and says_emg(kinds[0]):
            presume_emg([columns[index] for index in signals])
        elif any(map(says_emg, kinds)):
            for column, kind in zip(fitting.get(len(kinds), []), kinds):
                column.kind = column.kind or kind


def presume_emg(columns: list[Column]) -> None:
    """For columns that a file calls EMG as a whole, unless their own names tell more."""
    if not any(says_emg(column.name) or column.kind for column in columns):
        for column in columns:
            is_joint = column.name.casefold() in ("finger", "wrist")
            column.kind = "" if is_joint or is_other_sensor(column.name) else "EMG"


def tidy_names(columns: list[Column]) -> None:
    """Our own column names mean the same in any letter case, and with a space."""
    for column in columns:
        if re.fullmatch(r"emg[_ ]\d+|finger|wrist", column.name, re.IGNORECASE):
            column.name = column.name.lower().replace(" ", "_")


def _is_time(column: Column, values: Floats, index: int) -> bool:
    if column.is_clock or time_rank(column.name) is not None:
        return True
    is_likely = may_be_time(column.name) or (index == 0 and values.shape[1] > 1)
    return is_likely and advances(values[:, index])


def _label(chosen: list[Column], labels: list[str], columns: list[Column]) -> None:
    """A table's own names stay, unless they are bare numbers and the labels tell more."""
    are_distinct = len(set(labels)) == len(labels)
    for column, label in zip(chosen, labels):
        is_bare = are_distinct and not column.unit and _MERE_NUMBER.fullmatch(column.name)
        if label and (is_bare or not column.name):
            place = next(number for number, one in enumerate(columns, 1) if one is column)
            column.former_name = column.former_name or column.name or f"column_{place}"
            column.name, unit = split_unit(label)
            column.unit = column.unit or unit
