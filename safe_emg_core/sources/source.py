"""The protocol that every EMG source follows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from safe_emg_core.arrays import Floats
from safe_emg_core.signals.chunk import channel_names as channel_names

MOST_CHANNELS = 1024


class SourceLost(Exception):
    """The device is not there, or no longer. It will be closed and opened again."""


@dataclass(frozen=True)
class Block:
    """Consecutive samples, as the device gave them."""

    samples: Floats  # (samples, channels)
    rate: float  # Hz, as the device or the user states it; 0 if nobody does
    channels: tuple[str, ...] = ()  # empty for emg_1, emg_2, ...
    enveloped: bool = False
    lost: int = 0  # samples known to be missing just before these
    stamp_ns: int | None = None  # only from sources that make their own time
    angles: Mapping[str, float] = field(default_factory=dict)  # at the last sample, where known


class Source(Protocol):
    """A dataclass whose fields, all with defaults, are its options.

    Its methods are called from one thread. They raise SourceLost (or OSError) for what waiting
    may cure, and SafeEmgError for what only the user can.
    """

    def open(self) -> None:
        """Connect and start the stream, within a second or two."""

    def read(self, timeout: float) -> Sequence[Block]:
        """All that has arrived, waiting at most `timeout` seconds for the first of it."""

    def close(self) -> None:
        """Let go of the device. Follows every `open`, even one that failed."""


def option(default: Any, description: str) -> Any:
    """A source's field, with the text that `ros2 param describe` shows."""
    return field(default=default, metadata={"description": description})
