"""ROS 1 bags, indexed or not."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.files import ROS1_MAGIC
from safe_emg_core.recordings.formats.bags.storage import Damaged, Message, Topic, decompress

_MESSAGE, _BAG_HEADER, _CHUNK, _CONNECTION = b"\x02", b"\x03", b"\x05", b"\x07"

Fields = dict[bytes, bytes]


def messages(path: Path) -> Iterator[Message]:
    topics: dict[bytes, Topic] = {}
    size = path.stat().st_size
    index_position = 0
    with open(path, "rb") as file:
        file.seek(len(ROS1_MAGIC))
        try:
            for fields, body in _records(file, size):
                if fields[b"op"] == _MESSAGE and fields[b"conn"] in topics:
                    seconds, nanoseconds = struct.unpack("<II", fields[b"time"])
                    yield topics[fields[b"conn"]], seconds * 10**9 + nanoseconds, body
                elif fields[b"op"] == _CONNECTION:
                    topics.setdefault(fields[b"conn"], _topic(fields, _fields(body)))
                elif fields[b"op"] == _BAG_HEADER:
                    if fields.get(b"encryptor"):
                        raise SafeEmgError("is encrypted. Run `rosbag decrypt` on a copy.")
                    index_position = int.from_bytes(fields[b"index_pos"], "little")
        except (KeyError, struct.error) as error:
            raise Damaged from error
    if not 0 < index_position <= size:  # It is filled in when the recorder closes the bag.
        raise Damaged


def _records(file: IO[bytes], size: int, in_chunk: bool = False) -> Iterator[tuple[Fields, bytes]]:
    while file.tell() < size:
        (length,) = struct.unpack("<I", file.read(4))
        fields = _fields(file.read(min(length, size)))
        (length,) = struct.unpack("<I", file.read(4))
        is_chunk = fields[b"op"] == _CHUNK and not in_chunk
        # The chunk that was still being written has no length yet.
        body = file.read(min(length, size) if length or not is_chunk else size)
        if is_chunk:
            stated = int.from_bytes(fields[b"size"], "little")
            content = decompress(body, fields[b"compression"].decode(errors="replace"), stated)
            yield from _records(io.BytesIO(content), len(content), in_chunk=True)
            if len(content) != stated:
                raise Damaged
        elif len(body) < length:
            raise Damaged
        else:
            yield fields, body


def _fields(header: bytes) -> Fields:
    fields, start = {}, 0
    while start < len(header):
        (length,) = struct.unpack_from("<I", header, start)
        if length == 0:
            raise Damaged
        name, _, value = header[start + 4 : start + 4 + length].partition(b"=")
        fields[name] = value
        start += 4 + length
    return fields


def _topic(fields: Fields, connection: Fields) -> Topic:
    name, kind, definition = (
        text.decode(errors="replace")
        for text in (fields[b"topic"], connection[b"type"], connection[b"message_definition"])
    )
    definition = definition.replace("roslib/Header", "std_msgs/Header")  # its earlier name
    return Topic(name, kind.replace("/", "/msg/", 1), definition, "ros1")
