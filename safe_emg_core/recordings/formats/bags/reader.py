"""A bag's topics as streams: a folder, split or not, a bare storage file, or a ROS 1 bag."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags import files, mcap, ros1, sqlite
from safe_emg_core.recordings.formats.bags.decoding import Undecodable
from safe_emg_core.recordings.formats.bags.driver_topics import DriverMessages, is_worth_decoding
from safe_emg_core.recordings.formats.bags.marks import MARKS_TOPIC
from safe_emg_core.recordings.formats.bags.stock_topics import Chunks, Collector, JointStates, Marks
from safe_emg_core.recordings.formats.bags.storage import (
    Damaged,
    Message,
    Topic,
    decompress,
    unpacked,
)
from safe_emg_core.recordings.limits import check_file_size, check_memory
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, Unread, counted, unique_names

_MEMORY_CHECK_BYTES = 1 << 26


@dataclass
class _Tally:
    collector: Collector | None
    kind: str
    first_arrival: int
    last_arrival: int = 0
    count: int = 0
    undecodable: int = 0


def read(path: Path, options: ReadOptions) -> Contents:
    contents = Contents("rosbag", [])
    paths = files.storage_files(path) if path.is_dir() else [path]
    if path.is_dir():
        contents.warnings += files.check_metadata(path, paths)
    if not paths:
        raise SafeEmgError("has metadata but no .db3 or .mcap file. Copy the whole bag folder.")
    tallies = _tally(_messages(paths, contents.warnings), options)
    if not tallies:
        raise SafeEmgError(
            "holds no message that can be read: it is empty, damaged from its start or not a bag. "
            "Record or copy it again."
        )
    for (name, _), tally in tallies.items():
        streams_before = len(contents.streams)
        if tally.collector:
            tally.collector.finish(contents)
        if tally.undecodable:
            damaged = counted(tally.undecodable, "damaged message")
            contents.warnings.append(f"{name}: skipped {damaged}")
        if len(contents.streams) == streams_before:
            seconds = (tally.last_arrival - tally.first_arrival) / 1e9
            rate = (tally.count - 1) / seconds if seconds > 0 else None
            contents.unread.append(Unread(name, tally.kind, tally.count, rate))
    for stream, name in zip(contents.streams, unique_names([s.name for s in contents.streams])):
        stream.name = name
    return contents


def _tally(messages: Iterator[Message], options: ReadOptions) -> dict[tuple[str, str], _Tally]:
    tallies: dict[tuple[str, str], _Tally] = {}
    kept_bytes, checked_bytes = 0, 0
    for topic, arrival, data in messages:
        tally = tallies.get((topic.name, topic.type))
        if tally is None:
            tally = tallies[topic.name, topic.type] = _start(topic, arrival, options)
        tally.count += 1
        tally.last_arrival = arrival
        if tally.collector is None or not tally.collector.is_wanted:
            continue
        if data.startswith(files.ZSTD_MAGIC) and topic.encoding == "cdr":
            data = decompress(data, "zstd")
        try:
            tally.collector.add(arrival & (2**63 - 1), data)
        except Undecodable:
            tally.undecodable += 1
        kept_bytes += len(data)
        if kept_bytes > checked_bytes + _MEMORY_CHECK_BYTES:
            checked_bytes = kept_bytes
            collectors = [one.collector for one in tallies.values() if one.collector]
            check_memory(sum(len(g.content) for one in collectors for g in one.groups.values()))
    return tallies


def _start(topic: Topic, arrival: int, options: ReadOptions) -> _Tally:
    collector: Collector | None = None
    kind = topic.type
    try:
        if topic.type == "sensor_msgs/msg/PointCloud2":
            collector = Chunks(topic)
        elif topic.type == "sensor_msgs/msg/JointState":
            collector = JointStates(topic)
        elif topic.type == "std_msgs/msg/String" and topic.name.endswith(MARKS_TOPIC):
            collector = Marks(topic)
        elif is_worth_decoding(topic, options):
            collector = DriverMessages(topic, options)
    except Undecodable:
        kind += ", which the bag does not define; `ros2 bag convert` to MCAP adds the definition"
    return _Tally(collector, kind, arrival)


def _messages(paths: list[Path], warnings: list[str]) -> Iterator[Message]:
    for path in paths:
        check_file_size(path)
        count = 0
        try:
            for message in _stored_in(path):
                count += 1
                yield message
        except Damaged:
            warnings.append(
                f"{path.name} is cut short or damaged; recovered {counted(count, 'message')}"
            )


def _stored_in(path: Path, may_be_packed: bool = True) -> Iterator[Message]:
    with open(path, "rb") as file:
        head = file.read(16)
    if head.startswith(files.ZSTD_MAGIC) and may_be_packed:
        with unpacked(path) as copy:
            yield from _stored_in(copy, may_be_packed=False)
    elif head.startswith(files.MCAP_MAGIC):
        yield from mcap.messages(path)
    elif head.startswith(files.SQLITE_MAGIC):
        yield from sqlite.messages(path)
    elif head.startswith(files.ROS1_MAGIC):
        yield from ros1.messages(path)
    else:
        raise Damaged
