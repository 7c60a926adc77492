"""NumPy's .npy and .npz. Arrays of Python objects are pickles, and are never loaded."""

import math
import zipfile
from pathlib import Path
from typing import IO

from numpy.lib import format as npy

from safe_emg_core.recordings.formats.libraries import guarded
from safe_emg_core.recordings.formats.trees.nodes import Node, Unopened, bytes_as_floats, from_array
from safe_emg_core.recordings.formats.trees.walk import add_streams
from safe_emg_core.recordings.limits import check_memory
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents

_PICKLED = Unopened("pickled, which is never loaded; save plain arrays with numpy.savez")


def read(path: Path, options: ReadOptions) -> Contents:
    contents = Contents("NumPy", [])
    with guarded("numpy", "NumPy", contents.warnings), open(path, "rb") as file:
        if file.read(2) != b"PK":
            file.seek(0)
            check_memory(_size(file) or 0)
            node = _load(file)
            tree = node if isinstance(node, dict) else {"column": node}
        else:
            with zipfile.ZipFile(file) as archive:
                names = [name for name in archive.namelist() if name.endswith(".npy")]
                check_memory(sum(_size(archive.open(name)) or 0 for name in names))
                tree = {name.removesuffix(".npy"): _load(archive.open(name)) for name in names}
    contents = add_streams(contents, tree, options)
    for stream in contents.streams:  # A lone vector is numbered as a table's one column is.
        stream.channels = ("column_1",) if stream.channels == ("column",) else stream.channels
    return contents


def _size(file: IO[bytes]) -> int | None:
    """The bytes that its array will take, by its header alone; None for a pickle."""
    is_first = npy.read_magic(file) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(file)
    file.seek(0)
    return None if kind.hasobject else math.prod(shape) * bytes_as_floats(kind)


def _load(file: IO[bytes]) -> Node:
    return _PICKLED if _size(file) is None else from_array(npy.read_array(file, allow_pickle=False))
