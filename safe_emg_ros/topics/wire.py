"""rclpy's messages as the templates and known layouts of `safe_emg_core.cdr`."""

import array
from collections.abc import Callable
from typing import Any, Generic

from rclpy.serialization import deserialize_message, serialize_message

from safe_emg_core.cdr import MARK, KnownLayouts, Layout, Template, have_one_encoding, read_stamp


def template_of(message: Any, field: str, size: int) -> Template:
    """For messages like this one, with other bytes in the `size` from the start of `field`."""
    return Template(_marked(message, field), size)


def _marked(message: Any, field: str) -> bytes:
    numbers = getattr(message, field)
    setattr(message, field, array.array(numbers.typecode, MARK + numbers.tobytes()[len(MARK) :]))
    raw: bytes = serialize_message(message)
    setattr(message, field, numbers)
    return raw


class Reader(Generic[Layout]):
    """`describe` sums up all of a message but its stamp and its numbers, once a layout."""

    def __init__(self, message_type: Any, field: str, describe: Callable[[Any], Layout]) -> None:
        self._type, self._field, self._describe = message_type, field, describe
        self._layouts: KnownLayouts[Layout] = KnownLayouts()

    def read(self, raw: bytes) -> tuple[int, Layout, bytes, int]:
        """The stamp, the layout, little-endian bytes, and where in them the numbers start."""
        if known := self._layouts.find(raw):
            return read_stamp(raw), known[0], raw, known[1]
        message = deserialize_message(raw, self._type)
        layout, local, start = self._describe(message), raw, len(raw)
        if len(getattr(message, self._field)):
            local = _marked(message, self._field)
            start = local.index(MARK)
        if not have_one_encoding(local, raw):
            raw = serialize_message(message)
        self._layouts.add(raw, layout, start)
        return read_stamp(raw), layout, raw, start
