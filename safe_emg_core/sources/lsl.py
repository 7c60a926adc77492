"""Lab Streaming Layer."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources.counters import StampCounter
from safe_emg_core.sources.device import Device, import_device_library
from safe_emg_core.sources.source import MOST_CHANNELS, Block, SourceLost, option
from safe_emg_core.text import listed

_SEARCH = 0.6  # seconds; all the streams must have answered before one can be called the only one
_CONNECT = 2.0
_BUFFER = 10  # seconds that the library may queue; its default is six minutes
_PULL = 1024


@dataclass
class LslSource(Device):
    name: str = option("", "The stream's name. Without it, the one stream of the type is taken.")
    type: str = option("EMG", "The stream's type, where no name is given.")
    source_id: str = option("", "The device's own id, to choose among streams of one name.")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._lsl = import_device_library("pylsl", "pylsl")
        self._inlet: Any = None
        self._taken, self._taken_id = "", ""

    def open(self) -> None:
        stream = self._find()
        if stream.channel_format() == self._lsl.cf_string or not (
            0 < stream.channel_count() <= MOST_CHANNELS
        ):
            raise SafeEmgError(
                f"The LSL stream {_describe([stream])} does not hold 1 to {MOST_CHANNELS} channels "
                "of numbers. Choose another with lsl.name."
            )
        # The library's own recovery would hide the gap.
        self._inlet = self._lsl.StreamInlet(stream, max_buflen=_BUFFER, recover=False)
        try:
            self._labels = _labels(self._inlet.info(_CONNECT), stream.channel_count())
            self._inlet.open_stream(_CONNECT)
        except RuntimeError as error:  # the base of all its errors
            raise SourceLost(f"the LSL stream {stream.name()} does not answer") from error
        self._taken, self._taken_id = stream.name(), stream.source_id()
        self._rate = stream.nominal_srate()
        self._counter = StampCounter(self._rate)
        self._buffer = np.empty((_PULL, stream.channel_count()), dtype=self._inlet.value_type)

    def read(self, timeout: float) -> list[Block]:
        try:
            parts = [self._pull(timeout, 1)]
            if not len(parts[0][0]):
                return []
            time.sleep(0.0001)  # Lets the library's thread queue the rest of the same packet.
            parts.append(self._pull(0.0, _PULL))
            while len(parts[-1][0]) == _PULL:
                parts.append(self._pull(0.0, _PULL))
        except RuntimeError as error:
            raise SourceLost(f"the LSL stream {self._taken} was lost") from error
        samples, stamps = map(np.concatenate, zip(*parts))
        return self.blocks(samples, self._counter.lost_before(stamps), self._rate, self._labels)

    def close(self) -> None:
        if self._inlet is not None:
            self._inlet.close_stream()
            self._inlet = None

    def _pull(self, timeout: float, most: int) -> tuple[np.ndarray, list[float]]:
        _, stamps = self._inlet.pull_chunk(timeout, most, self._buffer)
        return self._buffer[: len(stamps)].copy(), stamps

    def _find(self) -> Any:
        streams = self._lsl.resolve_streams(_SEARCH)
        # Once connected, never change to another device, which may be on another person.
        name, source_id = self.name or self._taken, self.source_id or self._taken_id
        if name:
            wanted, found = f"named {name}", [one for one in streams if one.name() == name]
        else:
            wanted = f"of type {self.type}"
            found = [one for one in streams if one.type().lower() == self.type.lower()]
        namesakes = found
        if source_id:
            wanted += f" with the source_id {source_id}"
            found = [one for one in found if one.source_id() == source_id]
        if not found:
            seen = f" (seen: {_describe(streams)})" if streams else ""
            remedy = ". To take another device, start again" if namesakes and self._taken else ""
            raise SourceLost(f"waiting for an LSL stream {wanted}{seen}{remedy}")
        if len(found) > 1:
            remedy = (
                "Stop all but one" if source_id else "Choose one with lsl.name or lsl.source_id"
            )
            problem = f"There are {len(found)} LSL streams {wanted}: {_describe(found)}. {remedy}."
            raise SourceLost(problem) if self._taken else SafeEmgError(problem)
        return found[0]


def _describe(streams: list[Any]) -> str:
    names = (f"{one.name()} [{one.type()}] {one.source_id()}".strip() for one in streams)
    return listed(sorted(names))


def _labels(info: Any, count: int) -> tuple[str, ...]:
    labels: list[str] = []
    channel = info.desc().child("channels").child("channel")
    while not channel.empty() and len(labels) < count:
        labels.append(channel.child_value("label") or channel.child_value("name"))
        channel = channel.next_sibling("channel")
    return (*labels, *[""] * (count - len(labels)))
