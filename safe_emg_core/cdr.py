"""Serialised ROS messages in which only the stamp and an array of numbers change.

Converting a message with many named fields to and from Python takes longer than sending it. So a
library serialises each layout once, and later messages are cut from or matched against those bytes.
All that the topics and the bags know of CDR is here. Only little-endian hosts are supported.
"""

import struct
from typing import Generic, TypeVar

Layout = TypeVar("Layout")

# Starts the array that is to be found: a valid float64, and never part of UTF-8 text.
MARK = b"\xff\xfe\xfd\xfc\xfb\xfa\xf9\x3f"
_STAMP = struct.Struct("<iI")
_STAMP_START, _STAMP_END = 4, 12  # after the encoding's name, or ROS 1's sequence number
_MOST_LAYOUTS = 256


def double_arrays(arrays: int, count: int) -> struct.Struct:
    """Float64 arrays of one length, with the length and padding that CDR puts between them."""
    return struct.Struct("<" + "I4x".join([f"{count}d"] * arrays))


def is_little_endian(raw: bytes) -> bool:
    return raw[1] == 1


def have_one_encoding(raw: bytes, other: bytes) -> bool:
    return raw[:2] == other[:2]


def read_stamp(raw: bytes) -> int:
    """Nanoseconds, of a message that starts with a header."""
    seconds, nanoseconds = _STAMP.unpack_from(raw, _STAMP_START)
    return int(seconds * 10**9 + nanoseconds)


class Template:
    """Makes messages like `marked`, with other bytes in the `size` that start at its MARK."""

    def __init__(self, marked: bytes, size: int) -> None:
        start = marked.index(MARK)
        self._encoding, self._stamp = marked[:_STAMP_START], marked[_STAMP_START:_STAMP_END]
        self._head, self._tail = marked[_STAMP_END:start], marked[start + size :]

    def fill(self, numbers: bytes, stamp_ns: int | None = None) -> bytes:
        """Give a stamp only if the message starts with a header."""
        stamp = self._stamp if stamp_ns is None else _STAMP.pack(*divmod(stamp_ns, 10**9))
        return b"".join((self._encoding, stamp, self._head, numbers, self._tail))


class KnownLayouts(Generic[Layout]):
    """Knows a message again by its length and the bytes between its stamp and its numbers."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[bytes, tuple[Layout, int]]] = {}

    def find(self, raw: bytes) -> tuple[Layout, int] | None:
        """The layout, and where the numbers start."""
        known = self._known.get(len(raw))
        return known[1] if known and raw[_STAMP_END : known[1][1]] == known[0] else None

    def add(self, raw: bytes, layout: Layout, start: int) -> None:
        if len(self._known) >= _MOST_LAYOUTS:
            self._known.clear()
        self._known[len(raw)] = (raw[_STAMP_END:start], (layout, start))
