"""Another driver's messages: each numeric array is a stream, and the scalars are one together."""

import dataclasses
import re
from collections import defaultdict
from typing import Any

import numpy as np

from safe_emg_core.recordings.formats.bags.decoding import stamp_of
from safe_emg_core.recordings.formats.bags.packing import Packing, find_packing
from safe_emg_core.recordings.formats.bags.stock_topics import Collector, Gathered, message_times
from safe_emg_core.recordings.formats.bags.storage import Topic
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.patterns import matches
from safe_emg_core.recordings.stream import Contents, Stream, numbered

_EMG = re.compile(r"emg|exg", re.IGNORECASE)
_NOT_SIGNALS = ("header", "layout", "stamp")


def is_worth_decoding(topic: Topic, options: ReadOptions) -> bool:
    """Whether the topic may hold EMG, or a flag names it."""
    named = [
        part
        for pattern in (options.emg or "", *options.joints.values())
        for part in pattern.split(",")
    ]
    return bool(
        any(matches(part.partition(":")[0], topic.name) for part in named if part)
        or _EMG.search(f"{topic.name} {topic.type}".replace("safe_emg", ""))
        or re.search(r"^\w+\[\d*\] +\w*emg", topic.definition, re.IGNORECASE | re.MULTILINE)
        or re.fullmatch(r"std_msgs/msg/(Float|U?Int)(16|32|64)MultiArray", topic.type)
    )


class DriverMessages(Collector):
    def __init__(self, topic: Topic, options: ReadOptions) -> None:
        super().__init__(topic)
        self._options = options
        self._dimensions: list[tuple[str, int]] = []

    def add(self, arrival: int, data: bytes) -> None:
        message = self.decoder.decode(data)
        if not self.groups:
            dimensions = getattr(getattr(message, "layout", None), "dim", ())
            self._dimensions = [(item.label.lower(), item.size) for item in dimensions]
        scalars: dict[str, float] = {}
        arrays: dict[str, list[Any]] = defaultdict(list)
        _flatten(message, "", scalars, arrays)
        stamp = stamp_of(message)
        for name, parts in arrays.items():
            numbers = np.hstack(parts) if len(parts) > 1 else np.asarray(parts[0])
            if numbers.size:
                self.groups[name].add(stamp, arrival, numbers.astype("<f8").tobytes())
        if scalars:
            content = np.array(list(scalars.values()), dtype="<f8").tobytes()
            self.groups[tuple(scalars)].add(stamp, arrival, content)

    def finish(self, contents: Contents) -> None:
        fields = [key for key in self.groups if isinstance(key, str)]
        topic_is_emg = bool(
            _EMG.search(f"{self.topic.name} {self.topic.type}".replace("safe_emg", ""))
        )
        emg_fields = [name for name in fields if _EMG.search(name)] or fields * topic_is_emg
        for key, group in self.groups.items():
            if isinstance(key, str):
                stream = self._array_stream(key, group, key in emg_fields, contents.warnings)
                stream.name += f":{key}" if len(fields) > 1 else ""
            else:
                time, lag = message_times(np.array(group.stamps), np.array(group.arrivals))
                values = group.numbers().reshape(-1, len(key))
                name = self.topic.name + (":scalars" if fields else "")
                stream = Stream(name, key, values, time, recorder_lag=lag)
                if fields:
                    stream.emg = ()
                elif topic_is_emg and not any(map(_EMG.search, key)):
                    stream.emg = tuple(i for i, n in enumerate(key) if re.search(r"\d$|^data$", n))
            contents.streams.append(stream)

    def _array_stream(
        self, field: str, group: Gathered, is_emg: bool, warnings: list[str]
    ) -> Stream:
        sizes, numbers = np.array(group.sizes), group.numbers()
        time, lag = message_times(np.array(group.stamps), np.array(group.arrivals))
        rows = numbers.reshape(-1, int(np.gcd.reduce(sizes)))
        label, pattern = f"{self.topic.name}:{field}", self._options.emg or ""
        is_named = any(
            matches(part.partition(":")[0], self.topic.name) for part in pattern.split(",")
        )
        packing = Packing(rows.shape[1])
        if is_emg or (is_named and pattern):
            packing = find_packing(rows, self._dimensions, self._options)
        if packing.note and not packing.problem:
            warnings.append(f"{label}: {packing.note}")
        values = packing.unpack(rows)

        # A stamp is taken as its message's first sample's time, and an arrival as its last's.
        counts = sizes // packing.channels
        if counts.max() > 1 and len(time) > 1:
            between = counts[1:] if lag is None else counts[:-1]
            period = float(np.median(np.diff(time) / between))
            within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            first = time - (counts - 1) * period if lag is None else time
            time = np.repeat(first, counts) + within * period
        else:
            time = np.repeat(time, counts)
        return Stream(
            self.topic.name,
            numbered("emg" if is_emg else field, packing.channels),
            values,
            time,
            emg=tuple(range(packing.channels)) if is_emg else (),
            problem=packing.problem and f"{label}: {packing.problem}",
            emg_names=numbered("emg", packing.channels),
            array_field=field,
            recorder_lag=lag,
        )


def _flatten(
    message: Any, prefix: str, scalars: dict[str, float] | None, arrays: dict[str, list[Any]]
) -> None:
    """Sort a message's numbers by field. Inside a list of messages, scalars form arrays too."""
    for item in dataclasses.fields(message):
        if item.name in _NOT_SIGNALS or item.name.isupper():  # upper case: a constant
            continue
        name, value = prefix + item.name, getattr(message, item.name)
        if isinstance(value, np.ndarray) or (scalars is None and isinstance(value, int | float)):
            arrays[name].append(value)
        elif scalars is not None and isinstance(value, int | float):
            scalars[name] = value
        elif dataclasses.is_dataclass(value):
            _flatten(value, f"{name}.", scalars, arrays)
        elif isinstance(value, list):
            for member in filter(dataclasses.is_dataclass, value):
                _flatten(member, f"{name}.", None, arrays)
