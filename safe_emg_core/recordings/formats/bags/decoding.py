"""Decoding one topic's messages with rosbags, and skipping that where they repeat."""

import re
from functools import lru_cache
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from safe_emg_core.cdr import KnownLayouts, is_little_endian, read_stamp
from safe_emg_core.recordings.formats.bags.storage import Topic


class Undecodable(Exception):
    """A message, or its type, cannot be decoded."""


@lru_cache(maxsize=1)
def stock_types() -> Any:
    return get_typestore(Stores.ROS2_HUMBLE)


class Decoder:
    def __init__(self, topic: Topic) -> None:
        self._topic = topic
        self._layouts: KnownLayouts[tuple[Any, int]] = KnownLayouts()
        try:
            types = _types(topic)
        except Exception as error:  # The parsers raise many kinds on a damaged definition.
            raise Undecodable from error
        if topic.type not in types.fielddefs or topic.encoding not in ("cdr", "ros1"):
            raise Undecodable
        self._decode = types.deserialize_ros1 if topic.encoding == "ros1" else types.deserialize_cdr

    def decode(self, data: bytes) -> Any:
        try:
            return self._decode(memoryview(data), self._topic.type)
        except Exception as error:  # As above, on a damaged message.
            raise Undecodable from error

    def decode_array(self, data: bytes, field: str) -> tuple[Any, int, bytes]:
        """A stamped message's description, its stamp, and the little-endian bytes of one array.

        From one message to the next only the stamp and the array change. While the bytes between
        them stay the same, an earlier message serves as the description.
        """
        if known := self._layouts.find(data):
            (message, size), start = known
            return message, read_stamp(data), data[start : start + size]
        message = self.decode(data)
        array = getattr(message, field)
        content = array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()
        # rosbags returns a view of `data`, whose address says where the array lies.
        start = array.ctypes.data - np.frombuffer(data, np.uint8).ctypes.data
        is_as_stored = self._topic.encoding == "ros1" or is_little_endian(data)
        if is_as_stored and content and 0 < start <= len(data) - len(content):
            self._layouts.add(data, (message, len(content)), start)
        return message, stamp_of(message), content


def stamp_of(message: Any) -> int:
    """Nanoseconds; 0 where the message has no stamp."""
    stamp = getattr(getattr(message, "header", message), "stamp", None)
    return int(getattr(stamp, "sec", 0)) * 10**9 + int(getattr(stamp, "nanosec", 0))


def _types(topic: Topic) -> Any:
    is_stock = topic.type.startswith(("sensor_msgs/", "std_msgs/")) and topic.encoding == "cdr"
    if is_stock or not topic.definition:
        return stock_types()
    found = {}
    if re.search(r"^module \w+ \{", topic.definition, re.MULTILINE):
        for part in re.split(r"^=+\nIDL: .*\n", topic.definition, flags=re.MULTILINE):
            found.update(get_types_from_idl(part) if part.strip() else {})
    else:
        found = get_types_from_msg(topic.definition, topic.type)
    types = get_typestore(Stores.EMPTY)
    types.register(found)
    return types
