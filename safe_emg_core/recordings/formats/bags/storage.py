"""Messages out of a storage file of any kind, in the order written and up to any damage.

rosbags needs a whole file with its index, which a power cut does not leave. So the three containers
are walked here, and rosbags decodes the messages.
"""

import bz2
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
_MOST_AT_ONCE = 1 << 23


@dataclass(frozen=True)
class Topic:
    name: str
    type: str  # as in sensor_msgs/msg/JointState
    definition: str  # "" where the bag holds none
    encoding: str  # of the messages: "cdr" or "ros1"


Message = tuple[Topic, int, bytes]  # with its time of arrival, in nanoseconds


class Damaged(Exception):
    """The file holds nothing more that can be read."""


def decompress(data: bytes, method: str, stated_bytes: int = 0) -> bytes:
    """As much as can be had, so that a block cut short still gives its start."""
    if method in ("", "none"):
        return data
    decompressor = _decompressor(method)
    output = bytearray()
    try:
        for start in range(0, len(data), _PIECE):
            output += decompressor.decompress(data[start : start + _PIECE], _MOST_AT_ONCE)
            while not (decompressor.needs_input or decompressor.eof):
                # A stated size may be damage, until this much bears it out.
                check_memory(2 * max(len(output), stated_bytes))
                output += decompressor.decompress(b"", _MOST_AT_ONCE)
            if len(output) > _MOST_AT_ONCE:
                check_memory(2 * max(len(output), stated_bytes))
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
        room = min(MAX_FILE_BYTES, shutil.disk_usage(folder).free)
        with open(path, "rb") as start, suppress(zstd.ZstdError):
            _check_room(zstd.get_frame_info(start.read(32)).decompressed_size or 0, room)
        with zstd.open(path) as packed, open(copy, "wb") as plain:
            try:
                while piece := packed.read1(1 << 17):
                    plain.write(piece)
                    _check_room(plain.tell() + len(piece), room)
            except (zstd.ZstdError, EOFError):
                pass  # The copy is cut short, which its reader reports.
        yield copy


def _check_room(size: int, room: int) -> None:
    if size > room:
        raise SafeEmgError(
            f"unpacks to more than {room / 1e9:.3g} GB, which is the size limit or all the room in "
            "the temporary folder. Split it, or set TMPDIR."
        )
