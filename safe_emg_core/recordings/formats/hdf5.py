"""HDF5: groups, datasets and their attributes, compound datasets included."""

from pathlib import Path
from typing import Any

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.libraries import guarded, require
from safe_emg_core.recordings.formats.trees.nodes import (
    Group,
    Node,
    Unopened,
    bytes_as_floats,
    from_array,
)
from safe_emg_core.recordings.formats.trees.walk import add_streams
from safe_emg_core.recordings.limits import check_memory
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents


def read(path: Path, options: ReadOptions) -> Contents:
    h5py, contents = require("h5py", "HDF5"), Contents("HDF5", [])
    with guarded("h5py", "HDF5", contents.warnings), h5py.File(path, "r") as file:
        if "pandas_type" in "".join(key for one in members(file).values() for key in one.attrs):
            raise SafeEmgError(
                "is a pandas store, which may hold pickles. Save it with to_parquet."
            )
        check_unpacked_size(file)
        tree = _group(file, set())
    return add_streams(contents, tree, options)


def members(group: Any) -> dict[str, Any]:
    """What the group itself holds. Links, which may lead to other files, are not followed."""
    links = {name: type(group.get(name, getlink=True)).__name__ for name in group}
    return {name: group[name] for name, link in links.items() if link == "HardLink"}


def is_read(dataset: Any) -> bool:
    """Images and video are not, nor what is stored in other files."""
    is_elsewhere = dataset.external or dataset.is_virtual
    return dataset.shape is not None and sum(n > 1 for n in dataset.shape) <= 2 and not is_elsewhere


def check_unpacked_size(file: Any) -> None:
    sizes: list[int] = []

    def add(_: str, item: Any) -> None:
        if hasattr(item, "dtype") and hasattr(item, "shape") and is_read(item):
            sizes.append(item.size * bytes_as_floats(item.dtype))

    file.visititems(add)
    check_memory(sum(sizes))


def _group(group: Any, seen: set[Any]) -> Group:
    seen.add(group.id)
    found = _attributes(group)
    for name, member in members(group).items():
        if hasattr(member, "shape"):
            found[name] = _dataset(member)
        elif hasattr(member, "keys") and member.id not in seen:
            found[name] = _group(member, seen)
    return found


def _dataset(dataset: Any) -> Node:
    if not is_read(dataset):
        return Unopened(f"of shape {dataset.shape}, which is no table held in this file")
    node, attributes = from_array(dataset[()]), _attributes(dataset)
    if isinstance(node, dict):
        return {**attributes, **node}
    return (
        {**attributes, "": node}
        if attributes and np.size(node) > 1 and isinstance(node, np.ndarray)
        else node
    )


def _attributes(item: Any) -> Group:
    return {name: from_array(value) for name, value in item.attrs.items()}
