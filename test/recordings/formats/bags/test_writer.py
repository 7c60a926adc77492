from dataclasses import replace

import numpy as np
import pytest
import yaml
from recording_support import assert_same, make_recording, read_one, said
from rosbags.highlevel import AnyReader

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.signals.recording import REST, Mark, Segment, Track

CLEAN = make_recording()


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
@pytest.mark.parametrize("start", [0.0, -3.25, 1.7e9])
def test_a_recording_comes_back_on_its_own_clock(tmp_path, storage, start):
    recording = replace(make_recording(start=start), marks=[Mark(start, start + 0.5, REST)])
    write_bag([recording], tmp_path / "bag", storage=storage)
    found = read_one(tmp_path / "bag")
    assert_same(found, recording)
    assert (found.marks, found.warnings) == (recording.marks, [])


def test_gaps_and_joints_at_their_own_rates_come_back(tmp_path):
    time, emg = CLEAN.segments[0].time, CLEAN.segments[0].emg
    parts = [slice(0, 200), slice(201, 202), slice(203, 500)]
    angles = {
        "finger": [Track(time[part], time[part]) for part in parts],
        "wrist": [Track(time[::5] + 0.001, -time[::5])],
    }
    recording = replace(
        CLEAN, enveloped=True, segments=[Segment(time[p], emg[p]) for p in parts], angles=angles
    )
    write_bag([recording], tmp_path / "bag")
    assert_same(read_one(tmp_path / "bag"), recording)


def test_recordings_with_one_clock_and_near_rates_stay_apart(tmp_path):
    recordings = [make_recording(rate=rate, seed=n) for n, rate in enumerate([500.0, 500.0, 501.5])]
    write_bag(recordings, tmp_path / "bag")
    for found, recording in zip(read_recordings([tmp_path / "bag"]), recordings, strict=True):
        assert_same(found, recording, shift=round(found.segments[0].time[0]))
        assert "gap" not in said(found)


def test_rosbags_decodes_every_message(tmp_path):
    write_bag([CLEAN], tmp_path / "bag")
    with AnyReader([tmp_path / "bag"]) as reader:
        messages = [
            (c.topic, reader.deserialize(data, c.msgtype)) for c, _, data in reader.messages()
        ]
    clouds = [message for topic, message in messages if topic == "/emg/raw"]
    records = np.concatenate([cloud.data.view("<f8").reshape(cloud.width, -1) for cloud in clouds])
    assert [field.name for field in clouds[0].fields] == ["_sample", "_rate", *CLEAN.channels]
    np.testing.assert_array_equal(records[:, 2:], CLEAN.segments[0].emg)
    positions = [message.position[0] for topic, message in messages if topic == "/joint_states"]
    np.testing.assert_array_equal(positions, CLEAN.angles["finger"][0].angle)


def test_the_default_metadata_is_what_humble_parses(tmp_path):
    write_bag([CLEAN], tmp_path / "bag")
    text = (tmp_path / "bag/metadata.yaml").read_text()
    metadata = yaml.safe_load(text)["rosbag2_bagfile_information"]
    assert (metadata["version"], metadata["storage_identifier"]) == (5, "sqlite3")
    for topic in metadata["topics_with_message_count"]:
        assert isinstance(topic["topic_metadata"]["offered_qos_profiles"], str)


def test_any_folder_name_will_do(tmp_path):
    path = tmp_path / "day #2?" / "50% effort.bag"
    write_bag([CLEAN], path)
    assert_same(read_one(path), CLEAN)
    assert list(tmp_path.iterdir()) == [path.parent] and list(path.parent.iterdir()) == [path]


def test_nothing_is_overwritten_and_nothing_half_done_is_left(tmp_path):
    def interrupt(share, step):
        raise KeyboardInterrupt

    with pytest.raises(SafeEmgError, match="exists already"):
        write_bag([CLEAN], tmp_path)
    with pytest.raises(SafeEmgError, match="Convert them apart"):
        write_bag([CLEAN, replace(CLEAN, channels=("a", "b", "c"))], tmp_path / "bag")
    with pytest.raises(SafeEmgError, match="do not fit a ROS stamp"):
        write_bag([make_recording(start=3e9)], tmp_path / "bag")
    with pytest.raises(KeyboardInterrupt):
        write_bag([CLEAN], tmp_path / "bag", progress=interrupt)
    assert list(tmp_path.iterdir()) == []
