"""The same messages in every kind of bag, whole and damaged."""

import shutil
import sqlite3
from contextlib import closing, suppress

import numpy as np
import pytest
from recording_support import Messages, assert_same, make_recording, read_one, said, stored_messages

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags import storage
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import open_files, read_recordings
from safe_emg_core.signals.recording import Track

mcap = pytest.importorskip("mcap.writer", reason="mcap is absent; install the extra [dev]")

CLEAN = make_recording(seconds=1.5, start=100.0)
CLEAN.angles["finger"][:] = [Track(t.time[::5], t.angle[::5]) for t in CLEAN.angles["finger"]]
HUMBLE_SCHEMA = """
    CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT,
        offered_qos_profiles TEXT);
    CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);
    CREATE INDEX timestamp_idx ON messages (timestamp ASC);
"""


def fill_humble(database, messages):
    database.executescript(HUMBLE_SCHEMA)
    topics = list(dict.fromkeys(message[:2] for message in messages))
    for number, topic in enumerate(topics, 1):
        database.execute("INSERT INTO topics VALUES (?, ?, ?, 'cdr', '')", (number, *topic))
    rows = [(topics.index(message[:2]) + 1, *message[2:]) for message in messages]
    database.executemany("INSERT INTO messages VALUES (NULL, ?, ?, ?)", rows)
    database.commit()


def write_humble(path, messages, page_size=4096):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(f"PRAGMA page_size = {page_size}; PRAGMA synchronous = OFF")
        fill_humble(database, messages)
    return path


def write_mcap(path, messages, **options):
    with open(path, "wb") as file:
        writer = mcap.Writer(file, **options)
        writer.start("ros2")
        channels = {
            topic: writer.register_channel(
                topic, "cdr", writer.register_schema(kind, "ros2msg", b"")
            )
            for topic, kind in dict.fromkeys(message[:2] for message in messages)
        }
        for topic, _, arrival, data in messages:
            writer.add_message(channels[topic], arrival, data, arrival)
        writer.finish()
    return path


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    bag = tmp_path_factory.mktemp("ours") / "bag"
    write_bag([CLEAN], bag)
    return stored_messages(bag)


@pytest.fixture(scope="module")
def bags(tmp_path_factory, messages):
    folder, tools = tmp_path_factory.mktemp("kinds"), Messages()
    return {
        "humble": write_humble(folder / "humble.db3", messages),
        # Small pages give overflow pages, and a deep tree whose inner pages a cut removes.
        "deep sqlite": write_humble(folder / "deep.db3", messages, page_size=512),
        "jazzy": tools.write(folder / "jazzy", messages),
        "zstd file": tools.write(folder / "file", messages, "SQLITE3", "FILE"),
        "zstd mcap file": tools.write(folder / "mcap_file", messages, "MCAP", "FILE"),
        "zstd messages": tools.write(folder / "message", messages, "SQLITE3", "MESSAGE"),
        "zstd chunks": write_mcap(folder / "zstd.mcap", messages, chunk_size=9000),
        "lz4 chunks": write_mcap(
            folder / "lz4.mcap", messages, chunk_size=9000, compression=mcap.CompressionType.LZ4
        ),
        "no chunks": write_mcap(folder / "flat.mcap", messages, use_chunking=False),
        "ros1": tools.write_ros1(folder / "plain.bag", messages),
        "ros1 bz2": tools.write_ros1(folder / "bz2.bag", messages, "BZ2"),
        "ros1 lz4": tools.write_ros1(folder / "lz4.bag", messages, "LZ4"),
    }


def storage_of(bag):
    return bag if bag.is_file() else next(p for p in bag.iterdir() if p.suffix != ".yaml")


def assert_is_the_start(recording, share):
    emg = recording.segments[0].emg
    assert len(emg) >= share * len(CLEAN.segments[0].emg)
    np.testing.assert_array_equal(emg, CLEAN.segments[0].emg[: len(emg)])


def test_every_kind_gives_the_same_recording(bags):
    for kind, bag in bags.items():
        for path in {bag, storage_of(bag)}:
            recording = read_one(path)
            assert_same(recording, CLEAN)
            assert recording.warnings == [], kind


@pytest.mark.parametrize(
    "kind",
    [
        "humble",
        "deep sqlite",
        "jazzy",
        "zstd chunks",
        "lz4 chunks",
        "no chunks",
        "ros1",
        "ros1 bz2",
    ],
)
def test_a_bag_cut_short_gives_what_it_holds_and_is_not_changed(tmp_path, bags, kind):
    content = storage_of(bags[kind]).read_bytes()
    content = content[: len(content) * 6 // 10]
    (path := tmp_path / storage_of(bags[kind]).name).write_bytes(content)
    recording = read_one(path)
    assert_is_the_start(recording, share=0.35)
    assert "cut short" in said(recording)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == content


def test_a_split_bag_without_metadata(tmp_path, messages):
    for number, start in enumerate(range(0, len(messages), 30)):
        write_mcap(tmp_path / f"bag_{number}.mcap", messages[start : start + 30])
    assert number >= 10
    assert_same(read_one(tmp_path), CLEAN)
    assert "metadata.yaml is missing" in said(read_one(tmp_path))
    (tmp_path / "metadata.yaml").write_text("relative_file_paths:\n  - bag_0.mcap\n  - bag_99.mcap")
    assert read_one(tmp_path).warnings == ["its metadata lists bag_99.mcap, which is missing"]


def test_messages_left_in_a_write_ahead_log_are_read(tmp_path, messages):
    (live := tmp_path / "live").mkdir()
    with closing(sqlite3.connect(live / "bag_0.db3")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        fill_humble(database, messages)
        bag = shutil.copytree(live, tmp_path / "crashed")
    before = {path: path.read_bytes() for path in bag.iterdir()}
    assert_same(read_one(bag), CLEAN)
    assert {path: path.read_bytes() for path in bag.iterdir()} == before


def test_a_damaged_chunk_costs_only_itself(tmp_path, bags):
    content = bytearray(bags["zstd chunks"].read_bytes())
    content[len(content) // 3] ^= 0xFF
    (tmp_path / "a.mcap").write_bytes(content)
    recording = read_one(tmp_path / "a.mcap")
    assert len(recording.segments) == 2 and 1.2 < recording.duration < 1.5


def test_damage_anywhere_gives_a_recording_or_our_error(tmp_path, bags):
    random = np.random.default_rng(0)
    outcomes = []
    for bag in bags.values():
        for _ in range(5):
            content = bytearray(storage_of(bag).read_bytes())
            start = int(len(content) * random.random() ** 3)
            content[start : start + 12] = random.bytes(12)
            (path := tmp_path / storage_of(bag).name).write_bytes(content)
            with suppress(SafeEmgError):
                segments = [s for one in read_recordings([path]) for s in one.segments]
                outcomes.append(all(np.isfinite(segment.emg).all() for segment in segments))
    assert len(outcomes) > 20 and all(outcomes)


def test_a_ros1_bag_with_the_header_of_roslib(tmp_path):
    tools = Messages()
    states = [tools.joint_state("/glove", 100 + n / 50, finger=n / 100) for n in range(50)]
    bag = tools.write_ros1(tmp_path / "a.bag", states)
    bag.write_bytes(
        bag.read_bytes()
        .replace(b"std_msgs/Header header", b"Header header".ljust(22))
        .replace(b"MSG: std_msgs/Header", b"MSG: roslib/Header  ")
    )
    assert b"roslib" in bag.read_bytes()
    (stream,) = open_files([bag], ReadOptions())[0].streams
    np.testing.assert_allclose(stream.time, 100 + 2 * stream.values[:, 0])


@pytest.mark.parametrize("method", ["zstd", "lz4", "bz2"])
def test_a_chunk_is_refused_by_its_stated_size_before_it_is_unpacked(method, monkeypatch):
    monkeypatch.setattr(storage, "_MOST_AT_ONCE", 1000)
    packed = {"zstd": storage.zstd, "lz4": storage.lz4.frame, "bz2": storage.bz2}[method].compress(
        bytes(10**6)
    )
    assert storage.decompress(packed, method, 10**6) == bytes(10**6)
    with pytest.raises(SafeEmgError, match="GB of memory"):
        storage.decompress(packed, method, 10**15)
