"""MATLAB files: matrices, structs and cells, by SciPy up to version 7 and by h5py for 7.3."""

import math
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from safe_emg_core.recordings.formats import hdf5
from safe_emg_core.recordings.formats.libraries import guarded, require
from safe_emg_core.recordings.formats.statements import stated_rate
from safe_emg_core.recordings.formats.trees.nodes import (
    Group,
    Node,
    Unopened,
    from_array,
    statements_in,
)
from safe_emg_core.recordings.formats.trees.walk import add_streams
from safe_emg_core.recordings.limits import check_memory
from safe_emg_core.recordings.names import is_never_emg, is_other_sensor, says_emg
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, Stream

_OBJECT = Unopened(
    "a MATLAB object, such as a table, which only MATLAB opens; there, save a table T with "
    "writetable(T, 'trial.csv'), a timetable with writetimetable, and strings as cellstr"
)
_COMPRESSED = 15  # a variable's tag
_HEADER_BYTES = 128


def read(path: Path, options: ReadOptions) -> Contents:
    contents = Contents("MATLAB", [])
    with open(path, "rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    with guarded("h5py" if is_hdf5 else "scipy", "MATLAB", contents.warnings):
        tree = _load_hdf5(path) if is_hdf5 else _load(path)
        tree = _labchart(tree) if {"data", "datastart", "dataend"} <= tree.keys() else tree
    if not options.is_typed("rate") and (rate := _ninapro_rate(tree, options, contents.warnings)):
        tree["frequency"] = np.array(rate)
    for stream in add_streams(contents, tree, options).streams:
        if not is_hdf5 and stream.name in tree and says_emg(stream.name):
            _keep_numbered(stream)
    return contents


def _keep_numbered(stream: Stream) -> None:
    """The variable `emg` has always given emg_1, emg_2 and so on. Its labels serve in patterns."""
    is_mixed = any(is_never_emg(name) or is_other_sensor(name) for name in stream.channels)
    if (
        stream.former_channels
        and not is_mixed
        and len(stream.emg or ()) in (0, len(stream.channels))
    ):
        stream.channels, stream.former_channels = stream.former_channels, stream.channels


def _load(path: Path) -> Group:
    in_matrices = 8 * sum(math.prod(shape) for _, shape, _ in _listed(path))
    check_memory(max(in_matrices, _unpacked_bytes(path)))
    saved = {name: value for name, value in loadmat(str(path)).items() if not name.startswith("__")}
    return {name.strip("\0").replace("None", "variable"): _node(one) for name, one in saved.items()}


def _listed(path: Path) -> list[Any]:
    try:
        return [one for one in whosmat(str(path)) if one[2] != "sparse"]
    except TypeError:  # SciPy cannot list an object.
        return []


def _unpacked_bytes(path: Path) -> int:
    """Each variable, compressed or not, starts with its size."""
    total = 0
    with open(path, "rb") as file:
        order = {b"IM": "<II", b"MI": ">II"}.get(file.read(_HEADER_BYTES)[-2:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(order, tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                _, size = struct.unpack(order, zlib.decompressobj().decompress(file.read(4096), 8))
            total += size
            file.seek(end)
    return total


def _node(value: Any) -> Node:
    if type(value).__name__ in ("MatlabOpaque", "MatlabObject", "MatlabFunction"):
        return _OBJECT
    if not isinstance(value, np.ndarray):
        return None
    if value.dtype.names:
        return [{name: _node(one[name]) for name in value.dtype.names} for one in value.flat]
    return (
        _cell([_node(item) for item in value.flat], value.shape)
        if value.dtype == object
        else from_array(value)
    )


def _cell(items: list[Node], shape: tuple[int, ...]) -> Node:
    """A cell with several rows and columns is a list of its rows."""
    width = shape[-1] if sum(size > 1 for size in shape) > 1 else 0
    return (
        [items[at : at + width] for at in range(0, len(items), width)] if width and items else items
    )


def _load_hdf5(path: Path) -> Group:
    with require("h5py", "MATLAB 7.3").File(path, "r") as file:
        hdf5.check_unpacked_size(file)
        variables = hdf5.members(file).items()
        return {name: _hdf5_node(one) for name, one in variables if not name.startswith("#")}


def _hdf5_node(item: Any) -> Node:
    """Arrays are stored turned round, text as numbers, and a cell's items by reference."""
    kind = "".join(from_array(item.attrs.get("MATLAB_class", "")))
    if "MATLAB_object_decode" in item.attrs:
        return _OBJECT
    if not hasattr(item, "shape"):
        members = hdf5.members(item) if kind == "struct" else {}
        fields = {name: _hdf5_node(one) for name, one in members.items()}
        if not members or any("MATLAB_class" in one.attrs for one in members.values()):
            return fields
        return [dict(zip(fields, record)) for record in zip(*fields.values())]  # a struct array
    if item.attrs.get("MATLAB_empty"):
        return []
    if not hdf5.is_read(item):
        return Unopened("an array of over two dimensions; save it with one row a sample")
    array = item[()].T
    if array.dtype == object:
        return _cell([_hdf5_node(item.file[link]) for link in array.flat], array.shape)
    if kind == "char":
        return [
            "".join(map(chr, row)).strip("\0 ") for row in np.atleast_2d(array.squeeze()).tolist()
        ]
    return from_array(array)


def _labchart(tree: Group) -> Group:
    """LabChart lays every channel of every block end to end in one vector."""
    data, units = tree["data"].ravel(), tree.get("unittext", [])
    blocks: Group = {}
    for channel, block in np.argwhere(tree["datastart"] > 0).tolist():
        at = (channel, block)
        unit = int(tree["unittextmap"][at]) - 1
        blocks.setdefault(f"block_{block + 1}", {})[f"channel_{channel + 1}"] = {
            "data": data[int(tree["datastart"][at]) - 1 : int(tree["dataend"][at])],
            "title": tree["titles"][channel],
            "unit": units[unit] if 0 <= unit < len(units) else "",
            "rate": np.asarray(tree["samplerate"][at]),
        }
    return blocks


def _ninapro_rate(tree: Group, options: ReadOptions, warnings: list[str]) -> float | None:
    """NinaPro's files state no rate, but its databases differ in their electrodes."""
    emg = tree.get("emg")
    if not {"stimulus", "repetition"} <= tree.keys() or getattr(emg, "ndim", 0) != 2:
        return None
    assert emg is not None
    layout = (min(emg.shape), bool((emg[:100_000] < 0).any()))
    known = {(10, False): (100.0, "DB1"), (12, True): (2000.0, "DB2, 3, 4 and 7")}
    if layout not in known or stated_rate(statements_in(tree)):
        return None
    rate, database = known[layout]
    if options.rate != rate:
        warnings.append(
            f"it states no rate, but is laid out as NinaPro {database}, so it was read at "
            f"{rate:g} Hz; --rate HZ settles it"
        )
    return rate
