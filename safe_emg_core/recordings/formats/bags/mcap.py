"""MCAP storage, the default from Iron on."""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from safe_emg_core.recordings.formats.bags.files import MCAP_MAGIC
from safe_emg_core.recordings.formats.bags.storage import Damaged, Message, Topic, decompress

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<HIQQ")  # channel, sequence, arrival, publication
_CHUNK_HEAD = struct.Struct("<QQQI")  # first and last arrival, unpacked size, checksum


def messages(path: Path) -> Iterator[Message]:
    schemas: dict[int, tuple[str, str]] = {}
    topics: dict[int, Topic] = {}
    try:
        for opcode, body in _records(path):
            if opcode == _MESSAGE:
                channel, _, arrival, _ = _MESSAGE_HEAD.unpack_from(body)
                if channel in topics:
                    yield topics[channel], arrival, body[_MESSAGE_HEAD.size :]
            elif opcode == _SCHEMA:
                name, _, definition = _strings(body, 2, 3)
                schemas[int.from_bytes(body[:2], "little")] = (name, definition)
            elif opcode == _CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                name, encoding = _strings(body, 4, 2)
                kind, definition = schemas.get(schema, ("unknown", ""))
                topics.setdefault(channel, Topic(name, kind, definition, encoding))
    except struct.error as error:
        raise Damaged from error


def _records(path: Path) -> Iterator[tuple[int, bytes]]:
    """Every record, with those inside chunks. A damaged chunk costs only itself."""
    is_whole = True
    with open(path, "rb") as file:
        file.seek(len(MCAP_MAGIC))
        for opcode, body, is_complete in _framed(file, path.stat().st_size):
            if opcode == _FOOTER and is_whole:
                return
            if opcode == _CHUNK:
                _, _, size, checksum = _CHUNK_HEAD.unpack_from(body)
                (method,) = _strings(body, _CHUNK_HEAD.size, 1)
                content = decompress(body[_CHUNK_HEAD.size + 4 + len(method) + 8 :], method, size)
                is_whole &= len(content) == size
                if is_complete and checksum and zlib.crc32(content) != checksum:
                    is_whole = False
                    continue
                for opcode, body, is_complete in _framed(io.BytesIO(content), len(content)):
                    is_whole &= is_complete
                    if is_complete:
                        yield opcode, body
            elif is_complete:
                yield opcode, body
    raise Damaged


def _framed(file: IO[bytes], size: int) -> Iterator[tuple[int, bytes, bool]]:
    left = size - file.tell()
    while left >= _RECORD.size:
        opcode, length = _RECORD.unpack(file.read(_RECORD.size))
        left -= _RECORD.size
        if opcode == 0:  # Zeros, where the disk never got the data.
            yield opcode, b"", False
            return
        yield opcode, file.read(min(length, left, 1 << 31)), length <= left
        left -= length


def _strings(body: bytes, start: int, count: int) -> list[str]:
    strings = []
    for _ in range(count):
        (length,) = struct.unpack_from("<I", body, start)
        strings.append(body[start + 4 : start + 4 + length].decode(errors="replace"))
        start += 4 + length
    return strings
