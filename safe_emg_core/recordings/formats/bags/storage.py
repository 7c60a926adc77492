"""Messages out of a storage file of any kind, in the order written and up to any damage.

rosbags needs a whole file with its index, which a power cut does not leave. So the three containers
are walked here, and rosbags decodes the messages.
"""

import bz2
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lz4.frame

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.limits import MAX_FILE_BYTES, check_memory

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_PIECE = 1 << 14


@dataclass(frozen=True)
class Topic:
    name: str
    type: str  # as in sensor_msgs/msg/JointState
    definition: str  # "" where the bag holds none
    encoding: str  # of the messages: "cdr" or "ros1"


Message = tuple[Topic, int, bytes]  # with its time of arrival, in nanoseconds


class Damaged(Exception):
    """The file holds nothing more that can be read."""


def decompress(data: bytes, method: str) -> bytes:
    """As much as can be had, so that a block cut short still gives its start."""
    if method in ("", "none"):
        return data
    decompressor = _decompressor(method)
    output = bytearray()
    try:
        for start in range(0, len(data), _PIECE):
            output += decompressor.decompress(data[start : start + _PIECE])
            if len(output) > 1 << 28:
                check_memory(len(output))
    except (zstd.ZstdError, RuntimeError, OSError, EOFError):
        pass  # The caller finds that records are missing.
    return bytes(output)


def _decompressor(method: str) -> Any:
    if method == "zstd":
        return zstd.ZstdDecompressor()
    if method == "lz4":
        return lz4.frame.LZ4FrameDecompressor()
    if method == "bz2":
        return bz2.BZ2Decompressor()
    raise Damaged


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Yield a temporary, decompressed copy of a zstd file."""
    with tempfile.TemporaryDirectory(prefix="safe_emg_") as folder:
        copy = Path(folder) / path.stem
        with zstd.open(path) as packed, open(copy, "wb") as plain:
            try:
                while piece := packed.read1(1 << 17):
                    plain.write(piece)
                    if plain.tell() > MAX_FILE_BYTES:
                        raise SafeEmgError("unpacks to more than the size limit. Split it.")
            except (zstd.ZstdError, EOFError):
                pass  # The copy is cut short, which its reader reports.
        yield copy
