"""The signals of one group: arrays, cells of trials or of channels, and groups of one signal."""

import re
from collections.abc import Sequence

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.recordings.formats.columns import Column
from safe_emg_core.recordings.formats.statements import Statements, stated_lists
from safe_emg_core.recordings.formats.trees.nodes import Group, Node, Signal, Unopened, is_signal
from safe_emg_core.recordings.limits import MAX_COLUMNS, check_memory
from safe_emg_core.recordings.names import says_emg, time_rank, words

_A_TRIAL = re.compile(r"\b(trial|rep|repetition|session|subject|run|take|day)s?\b")


def without_lists(key: str, node: Node) -> Node:
    """A list of records as a group: of lists where they are trials, and else of the records."""
    if not isinstance(node, list) or not node:
        return node
    if len(node) == 1:
        return without_lists(key, node[0])
    if all(is_signal(key, item) and _is_table(item) for item in node):
        if len({_upright(item).shape[1] for item in node}) == 1:
            return node
    elif all(isinstance(item, dict) and item.keys() == node[0].keys() for item in node):
        is_trial = any(says_emg(name) and is_signal(name, one) for name, one in node[0].items())
        if is_trial or _A_TRIAL.search(words(key)):
            return {name: [item[name] for item in node] for name in node[0]}
    return {f"{key}_{number}": item for number, item in enumerate(node, 1)}


def signal_of(key: str, node: Node, group: Group, said: Statements) -> Signal | Unopened:
    """`node` is an array, or a list of arrays of one width."""
    if isinstance(node, np.ndarray) and not _is_table(node):
        shape = " x ".join(map(str, node.shape))
        return Unopened(f"{shape}; save it with one row a sample and one column a channel")
    parts = [_upright(item) for item in (node if isinstance(node, list) else [node])]
    check_memory(8 * sum(part.size for part in parts))
    if len(parts) > 1 and _are_channels(key, parts, group, said):
        parts = [np.hstack(parts)]
    values = parts[0] if len(parts) == 1 else np.concatenate(parts)
    columns = [Column() for _ in range(values.shape[1])]
    return Signal(key, values.astype(np.float64, copy=False), [len(one) for one in parts], columns)


def merged(signals: Sequence[Signal]) -> list[Signal]:
    """Single channels that were sampled together, side by side."""
    groups: dict[object, list[Signal]] = {}
    for one in signals:
        start = None if one.time is None else tuple(one.time[0][[0, -1]])
        is_single = len(one.columns) == 1 and not _A_TRIAL.search(words(one.name))
        is_single &= time_rank(one.name) is None
        groups.setdefault((*one.lengths, one.rate, start) if is_single else one, []).append(one)
    for first, *others in groups.values():
        if others:
            first.values = np.hstack([one.values for one in (first, *others)])
            for one in (first, *others):
                one.columns[0].name = one.columns[0].name or one.name
            first.columns = [one.columns[0] for one in (first, *others)]
    return [members[0] for members in groups.values()]


def _is_table(array: np.ndarray) -> bool:
    sizes = sorted(size for size in array.shape if size > 1)
    return len(sizes) == 1 or (len(sizes) == 2 and sizes[0] <= MAX_COLUMNS)


def _upright(array: np.ndarray) -> Floats:
    table = np.atleast_2d(array.squeeze())
    return table.T if table.shape[1] > table.shape[0] else table


def _are_channels(key: str, parts: list[Floats], group: Group, said: Statements) -> bool:
    """Vectors of one length are trials only where other members come in as many."""
    if any(part.shape != (len(parts[0]), 1) for part in parts) or _A_TRIAL.search(words(key)):
        return False
    if any(len(labels) == len(parts) for labels in stated_lists(said, "labels")):
        return True
    others = (node for name, node in group.items() if name != key and isinstance(node, list))
    return not any(len(node) == len(parts) and is_signal(key, node[0]) for node in others)
