"""Topics whose meaning is fixed: our EMG chunks, joint states and marks."""

from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.decoding import Decoder, Undecodable
from safe_emg_core.recordings.formats.bags.marks import decode_mark
from safe_emg_core.recordings.formats.bags.storage import Topic
from safe_emg_core.recordings.limits import check_columns
from safe_emg_core.recordings.stamps import RESTART_SECONDS
from safe_emg_core.recordings.stream import Contents, Stream, counted
from safe_emg_core.signals.chunk import ENVELOPE_FRAME_ID, HEAD_FIELDS, RAW_FRAME_ID
from safe_emg_core.signals.recording import Mark

_FLOAT64 = 8  # PointField's code for it


@dataclass
class Gathered:
    """Messages of one layout. The buffers grow in place, so nothing is held twice."""

    stamps: "array[int]" = field(default_factory=lambda: array("q"))
    arrivals: "array[int]" = field(default_factory=lambda: array("q"))
    sizes: "array[int]" = field(default_factory=lambda: array("q"))
    content: bytearray = field(default_factory=bytearray)

    def add(self, stamp: int, arrival: int, content: bytes) -> None:
        self.stamps.append(stamp)
        self.arrivals.append(arrival)
        self.sizes.append(len(content) // 8)
        self.content += content

    def numbers(self) -> Floats:
        return np.frombuffer(self.content, dtype="<f8")


def message_times(stamps: Ints, arrivals: Ints) -> tuple[Floats, float | None]:
    """Seconds by stamp, with the recorder's lag; or by arrival, where nobody set the stamps."""
    if len(stamps) > 1 and np.mean(stamps == stamps[0]) > 0.9:
        return arrivals / 1e9, None
    return stamps / 1e9, float(np.median(arrivals - stamps)) / 1e9


class Collector:
    """Gathers one topic's messages, then adds what they hold to a bag's contents."""

    def __init__(self, topic: Topic) -> None:
        self.topic = topic
        self.decoder = Decoder(topic)
        self.is_wanted = True
        self.groups: dict[Any, Gathered] = defaultdict(Gathered)

    def add(self, arrival: int, data: bytes) -> None:
        raise NotImplementedError

    def finish(self, contents: Contents) -> None:
        raise NotImplementedError


class Chunks(Collector):
    _described: Any = None

    def add(self, arrival: int, data: bytes) -> None:
        cloud, stamp, content = self.decoder.decode_array(data, "data")
        if cloud is not self._described:
            self._layout, self._described = self._layout_of(cloud), cloud
        if self._layout is None:
            self.is_wanted = bool(self.groups)  # A lidar's clouds are not worth decoding.
            if self.is_wanted:
                raise Undecodable
        elif content:
            self.groups[self._layout].add(stamp, arrival, content)

    def _layout_of(self, cloud: Any) -> tuple[tuple[str, ...], bool] | None:
        names = tuple(item.name for item in cloud.fields)
        frame = cloud.header.frame_id
        if frame not in (RAW_FRAME_ID, ENVELOPE_FRAME_ID):
            if frame.startswith("safe_emg/") and frame.endswith("/raw") and not self.groups:
                raise SafeEmgError(f"{self.topic.name} is in the newer layout {frame}. Upgrade.")
            return None
        is_packed = all(
            (item.offset, item.datatype) == (8 * index, _FLOAT64)
            for index, item in enumerate(cloud.fields)
        )
        if names[:2] != HEAD_FIELDS or not is_packed or len(cloud.data) % (8 * len(names)):
            raise Undecodable
        return names[2:], frame == ENVELOPE_FRAME_ID

    def finish(self, contents: Contents) -> None:
        for (channels, enveloped), group in self.groups.items():
            records = group.numbers().reshape(-1, len(HEAD_FIELDS) + len(channels))
            counts = np.array(group.sizes) // records.shape[1]
            stamps, firsts = np.array(group.stamps), np.cumsum(counts) - counts
            lag = float(np.median(np.array(group.arrivals) - stamps)) / 1e9
            order = _in_order(stamps, records[firsts, 1])
            is_shuffled = not np.array_equal(order, np.arange(len(stamps)))
            if len(order) < len(stamps):
                dropped = counted(len(stamps) - len(order), "chunk")
                contents.warnings.append(
                    f"{self.topic.name}: dropped {dropped}, repeated or damaged"
                )
            if not len(order):
                continue
            counts, stamps, firsts = counts[order], stamps[order], firsts[order]
            within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            rates = np.repeat(records[firsts, 1], counts)
            if is_shuffled:
                records = records[np.repeat(firsts, counts) + within]
            contents.streams.append(
                Stream(
                    self.topic.name,
                    channels,
                    records[:, 2:],
                    time=np.repeat(stamps / 1e9, counts) + within / rates,
                    rate=float(rates[0]),
                    emg=tuple(range(len(channels))),
                    recorder_lag=lag,
                    counter=records[:, 0],
                    rates=rates,
                    enveloped=enveloped,
                )
            )


def _in_order(stamps: Ints, rates: Floats) -> Ints:
    """The chunks to keep, by stamp. A clock that restarts is left for the reader to report."""
    sound = np.flatnonzero((rates > 0) & (rates < 1e9))
    behind = np.maximum.accumulate(stamps[sound]) - stamps[sound] > RESTART_SECONDS * 1e9
    if (behind[1:] & behind[:-1]).sum() > 8:
        return sound
    return sound[np.unique(stamps[sound], return_index=True)[1]]


class JointStates(Collector):
    """Publishers may each name their own joints, in any order."""

    def add(self, arrival: int, data: bytes) -> None:
        state, stamp, content = self.decoder.decode_array(data, "position")
        if content and len(content) == 8 * len(state.name):
            self.groups[tuple(state.name)].add(stamp, arrival, content)

    def finish(self, contents: Contents) -> None:
        if not self.groups:
            return
        joints = list(dict.fromkeys(name for names in self.groups for name in names))
        check_columns(len(joints))
        stamps = np.concatenate([group.stamps for group in self.groups.values()])
        arrivals = np.concatenate([group.arrivals for group in self.groups.values()])
        place = np.argsort(np.argsort(arrivals, kind="stable"))
        values = np.full((len(stamps), len(joints)), np.nan)
        present = np.zeros(values.shape, dtype=bool)
        start = 0
        for names, group in self.groups.items():
            rows = place[start : start + len(group.stamps)]
            cells = np.ix_(rows, np.array([joints.index(name) for name in names]))
            values[cells], present[cells] = group.numbers().reshape(-1, len(names)), True
            start += len(rows)
        time, lag = message_times(stamps, arrivals)
        contents.streams.append(
            Stream(
                self.topic.name,
                tuple(joints),
                values,
                time=time[np.argsort(place)],
                units=("rad",) * len(joints),
                emg=(),
                present=present,
                recorder_lag=lag,
            )
        )


class Marks(Collector):
    def __init__(self, topic: Topic) -> None:
        super().__init__(topic)
        self._marks: list[Mark] = []

    def add(self, arrival: int, data: bytes) -> None:
        try:
            self._marks.append(decode_mark(self.decoder.decode(data).data))
        except ValueError as error:
            raise Undecodable from error

    def finish(self, contents: Contents) -> None:
        contents.marks += dict.fromkeys(self._marks)
