"""Serialised messages in which only the stamp and an array of numbers change.

Converting a message with many named fields to and from Python takes longer than sending it. So
rclpy serialises each layout once, and later messages are cut from or matched against those bytes.
The messages must start with a header. Only little-endian hosts are supported.
"""

import array
import struct
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from rclpy.serialization import deserialize_message, serialize_message

Layout = TypeVar("Layout")

_STAMP = struct.Struct("<iI")
_STAMP_START, _STAMP_END = 4, 12  # after the four bytes that name the encoding
_MARK = b"\xff\xfe\xfd\xfc\xfb\xfa\xf9\x3f"  # a valid float64, and never part of UTF-8 text
_MOST_LAYOUTS = 256


def double_arrays(arrays: int, count: int) -> struct.Struct:
    """Float64 arrays of one length, with the length and padding that CDR puts between them."""
    return struct.Struct("<" + "I4x".join([f"{count}d"] * arrays))


def _find_numbers(message: Any, field: str) -> tuple[bytes, int]:
    """The message serialised, and where the contents of its array `field` start."""
    numbers = getattr(message, field)
    marked = _MARK + numbers.tobytes()[len(_MARK) :]
    setattr(message, field, array.array(numbers.typecode, marked))
    raw = serialize_message(message)
    setattr(message, field, numbers)
    return raw, raw.index(_MARK, _STAMP_END)


class Mould:
    """Makes messages like `message`, with other bytes in the `size` from the start of `field`."""

    def __init__(self, message: Any, field: str, size: int) -> None:
        raw, start = _find_numbers(message, field)
        self._encoding, self._head = raw[:_STAMP_START], raw[_STAMP_END:start]
        self._tail = raw[start + size :]

    def cast(self, stamp_ns: int, numbers: bytes) -> bytes:
        stamp = _STAMP.pack(*divmod(stamp_ns, 10**9))
        return b"".join((self._encoding, stamp, self._head, numbers, self._tail))


class Reader(Generic[Layout]):
    """`describe` sums up all of a message but its stamp and its numbers, once a layout."""

    def __init__(self, message_type: Any, field: str, describe: Callable[[Any], Layout]) -> None:
        self._type, self._field, self._describe = message_type, field, describe
        self._known: dict[int, tuple[bytes, int, Layout]] = {}

    def read(self, raw: bytes) -> tuple[int, Layout, bytes, int]:
        """The stamp, the layout, little-endian bytes, and where in them the numbers start."""
        known = self._known.get(len(raw))
        if known is None or not raw.startswith(known[0], _STAMP_END):
            message = deserialize_message(raw, self._type)
            layout = self._describe(message)
            local, start = raw, len(raw)
            if len(getattr(message, self._field)):
                local, start = _find_numbers(message, self._field)
            if local[:2] != raw[:2]:  # The sender uses another encoding.
                raw = serialize_message(message)
            if len(self._known) >= _MOST_LAYOUTS:
                self._known.clear()
            known = self._known[len(raw)] = (raw[_STAMP_END:start], start, layout)
        seconds, nanoseconds = _STAMP.unpack_from(raw, _STAMP_START)
        return seconds * 10**9 + nanoseconds, known[2], raw, known[1]
