"""A file of nested groups as plain data, and which of its parts are statements or signals."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.recordings.formats.columns import Column
from safe_emg_core.recordings.formats.statements import Statements, is_known
from safe_emg_core.recordings.limits import MAX_CHANNELS

Node = Any  # a Group, a list of nodes, text, an array of numbers, or an Unopened
Group = dict[str, Node]

_FEWEST_ROWS = 8
_ABOUT_THE_WHOLE = ("info", "meta", "head", "hdr", "param", "conf", "cfg", "sett", "attr", "chan")


@dataclass(frozen=True)
class Unopened:
    """Something that is not read, with the reason and the remedy."""

    why: str


@dataclass(eq=False)
class Signal:
    """An array with one row a sample; or several trials, end to end."""

    name: str
    values: Floats
    lengths: list[int]  # of its trials
    columns: list[Column] = field(default_factory=list)
    rate: float | None = None
    time: tuple[Floats, bool] | None = None  # and whether that is in seconds


def from_array(array: Any) -> Node:
    """Any NumPy array as a node. Each field of a record becomes a member of a group."""
    array = np.asarray(array)
    if array.dtype.names:
        return {name: from_array(array[name]) for name in array.dtype.names}
    if array.dtype.kind in "mM":
        return array.astype(f"{array.dtype.kind}8[ns]").astype(np.int64) / 1e9
    if array.dtype.kind in "fiub":
        return array
    items = array.ravel().tolist() if array.size <= 8 * MAX_CHANNELS else []
    texts = [one.decode(errors="replace") if isinstance(one, bytes) else one for one in items]
    return [text.strip("\0 ") for text in texts if isinstance(text, str)]


def bytes_as_floats(kind: Any) -> int:
    """What one item of that NumPy type takes once it is read."""
    if kind.names:
        return sum(bytes_as_floats(kind[name]) for name in kind.names)
    return int(max(kind.itemsize, 8 * np.prod(kind.shape)))


def is_signal(key: str, node: Node) -> bool:
    if (
        not isinstance(node, np.ndarray)
        or node.size == 0
        or max(node.shape, default=0) < _FEWEST_ROWS
    ):
        return False
    return not (node.size <= MAX_CHANNELS and is_known(key) and len(np.unique(node)) < _FEWEST_ROWS)


def holds_signals(key: str, node: Node) -> bool:
    if isinstance(node, dict):
        return any(holds_signals(name, member) for name, member in node.items())
    if isinstance(node, list):
        return any(holds_signals(key, item) for item in node)
    return is_signal(key, node)


def statements_in(group: Group) -> Statements:
    """Its text and small numbers, with those of members such as `info` that hold nothing else."""
    said: Statements = {}
    for key, node in sorted(group.items(), key=lambda item: isinstance(item[1], dict)):
        if not holds_signals(key, node):
            _add_statement(said, key, node, taken=set(said))
    return {key: cells for key, cells in said.items() if cells}


def _add_statement(said: Statements, key: str, node: Node, taken: set[str]) -> None:
    if isinstance(node, dict):
        for name, member in node.items():
            # Under `imu` or `filter`, a rate is not the EMG's.
            is_general = any(word in key.casefold() for word in _ABOUT_THE_WHOLE)
            _add_statement(said, name if is_general else f"{key}_{name}", member, taken)
    elif isinstance(node, list):
        for item in node or [""]:
            _add_statement(said, key, item, taken)
    elif key not in taken and isinstance(node, str):
        said.setdefault(key, []).append(node)
    elif key not in taken and isinstance(node, np.ndarray):
        digits = 7 if node.dtype == np.float32 else 15
        said.setdefault(key, []).extend([f"{float(n):.{digits}g}" for n in node.flat] or [""])
