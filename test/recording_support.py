"""Small made-up recordings, and bags of every kind that hold them."""

import re
import shlex
import sqlite3
from contextlib import closing

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.signals.recording import Recording, Segment, Track

CHANNELS = ("emg_1", "emg_2", "emg_3")


def make_recording(seconds=1.0, rate=500.0, start=0.0, seed=0):
    time = start + np.arange(round(seconds * rate)) / rate
    emg = np.random.default_rng(seed).normal(size=(len(time), 3)).round(4)
    angle = np.sin(3 * (time - start) + seed).round(4)
    tracks = {"finger": [Track(time, angle)]}
    return Recording("made up", CHANNELS, rate, False, [Segment(time, emg)], tracks)


def table_rows(recording):
    (segment,), (track,) = recording.segments, recording.angles["finger"]
    rows = [
        [f"{time:.6f}", *(f"{value:.4f}" for value in (*emg, angle))]
        for time, emg, angle in zip(segment.time, segment.emg, track.angle)
    ]
    return [["time", *recording.channels, "finger"], *rows]


def as_text(rows, delimiter=",", newline="\n"):
    return "".join(delimiter.join(row) + newline for row in rows)


def save(path, content, encoding="utf-8"):
    text = content if isinstance(content, str) else as_text(content)
    path.write_bytes(text.encode(encoding))
    return path


def read_one(*paths, **flags):
    (recording,) = read_recordings(paths, ReadOptions(**flags))
    return recording


def said(recording):
    return "\n".join(recording.warnings)


def assert_same(found, expected, shift=0.0):
    assert (found.channels, found.rate) == (expected.channels, expected.rate)
    assert found.enveloped == expected.enveloped
    for one, other in zip(found.segments, expected.segments, strict=True):
        np.testing.assert_array_equal(one.emg, other.emg)
        np.testing.assert_allclose(one.time - shift, other.time, rtol=0, atol=3e-6)
    assert list(found.angles) == list(expected.angles)
    for joint, tracks in expected.angles.items():
        for one, other in zip(found.angles[joint], tracks, strict=True):
            np.testing.assert_allclose(one.angle, other.angle, atol=1e-9)
            np.testing.assert_allclose(one.time - shift, other.time, rtol=0, atol=3e-6)


def stored_messages(bag):
    """(topic, type, arrival, data) of a sqlite3 bag that `write_bag` made."""
    query = "SELECT name, type, timestamp, data FROM messages JOIN topics ON topic_id = topics.id"
    with closing(sqlite3.connect(next(bag.glob("*.db3")))) as database:
        return database.execute(f"{query} ORDER BY messages.id").fetchall()


class Messages:
    """Builds messages and writes them with rosbags, which shares no code with our readers."""

    def __init__(self, **definitions):
        self.store = get_typestore(Stores.EMPTY)
        stock = get_typestore(Stores.ROS2_HUMBLE).fielddefs
        wanted = ("std_msgs/", "builtin_", "/JointState", "/PointCloud2", "/PointField")
        self.store.register({k: v for k, v in stock.items() if any(w in k for w in wanted)})
        for name, text in definitions.items():
            self.store.register(get_types_from_msg(text, f"lab/msg/{name}"))

    def make(self, kind, *fields):
        return self.store.types[kind](*fields)

    def header(self, seconds, frame=""):
        stamp = self.make("builtin_interfaces/msg/Time", *divmod(round(seconds * 1e9), 10**9))
        return self.make("std_msgs/msg/Header", stamp, frame)

    def stored(self, topic, seconds, message):
        data = bytes(self.store.serialize_cdr(message, message.__msgtype__))
        return topic, message.__msgtype__, round(seconds * 1e9), data

    def joint_state(self, topic, seconds, stamp=None, **positions):
        header, none = self.header(seconds if stamp is None else stamp), np.zeros(0)
        values = np.array(list(positions.values()), dtype=float)
        state = self.make("sensor_msgs/msg/JointState", header, list(positions), values, none, none)
        return self.stored(topic, seconds, state)

    def write(self, path, messages, storage="MCAP", compression="NONE"):
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
        with writer:
            connections = {
                topic: writer.add_connection(topic, kind, typestore=self.store)
                for topic, kind in dict.fromkeys(message[:2] for message in messages)
            }
            for topic, _, arrival, data in messages:
                writer.write(connections[topic], arrival, data)
        return path

    def write_ros1(self, path, messages, compression=None):
        noetic = get_typestore(Stores.ROS1_NOETIC)
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
        writer.chunk_threshold = 20_000
        with writer:
            connections = {
                topic: writer.add_connection(topic, kind, typestore=noetic)
                for topic, kind in dict.fromkeys(message[:2] for message in messages)
            }
            for topic, kind, arrival, data in messages:
                writer.write(connections[topic], arrival, self.store.cdr_to_ros1(data, kind))
        return path


def follow_hint(message, flags, **values):
    """`flags` with the first one that `message` asks for; `values` fill in its capitals."""
    hint = re.search(
        r"(?:[Gg]ive|with|as in|;) (--[a-z-]+)( '[^']*'| [-\d.]*\d| [A-Z]+\b)?", message
    )
    assert hint, message
    flag, value = hint[1], (hint[2] or "").strip()
    if flag in flags:
        flags = flags[: flags.index(flag)] + flags[flags.index(flag) + 2 :]
    return [*flags, flag, *shlex.split(str(values[value]) if value in values else value)]
