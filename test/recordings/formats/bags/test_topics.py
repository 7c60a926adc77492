"""What the topics of a live system, or of another driver, come to."""

from dataclasses import replace

import numpy as np
import pytest
from recording_support import Messages, assert_same, make_recording, read_one, said, stored_messages

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.marks import DISCARD
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.signals.recording import REST, Mark

CLEAN = make_recording(start=100.0)
RANDOM = np.random.default_rng(0)
SAMPLES = (RANDOM.normal(size=(2000, 4)) * [1, 3, 0.2, 8]).astype(np.float32)


@pytest.fixture(scope="module")
def tools():
    return Messages(
        Emg="std_msgs/Header header\nfloat32[] values\nuint8 battery",
        Scalars="std_msgs/Header header\nfloat32 ch1\nfloat32 ch2\nuint8 battery",
        Sample="float32[4] volts",
        Batch="std_msgs/Header header\nlab/Sample[] samples",
    )


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    bag = tmp_path_factory.mktemp("ours") / "bag"
    write_bag([CLEAN], bag)
    return stored_messages(bag)


def renamed(messages, **topics):
    new = {"/emg/raw": topics.get("emg"), "/joint_states": topics.get("joints")}
    return [(new[topic], *rest) for topic, *rest in messages if new[topic]]


def hand(tools, topic):
    return [tools.joint_state(topic, 100 + n / 50, wrist=0.1, finger=0.2) for n in range(50)]


def arrays(tools, blocks, topic="/emg", dimensions=()):
    dims = [tools.make("std_msgs/msg/MultiArrayDimension", *dim, 0) for dim in dimensions]
    layout = tools.make("std_msgs/msg/MultiArrayLayout", dims, 0)
    kind = "std_msgs/msg/Float32MultiArray"
    return [
        tools.stored(topic, 100 + n / 200, tools.make(kind, layout, block.ravel()))
        for n, block in enumerate(blocks)
    ]


def test_a_live_systems_bag_gives_the_wearers_angles(tmp_path, tools, ours):
    cloud = tools.make(
        "sensor_msgs/msg/PointCloud2",
        *(tools.header(100, "lidar"), 1, 1, [], False, 4, 4, np.zeros(4, np.uint8), True),
    )
    messages = renamed(ours, emg="/left/emg/raw", joints="/left/subject/joint_states")
    messages += [
        tools.stored("/points", 100, cloud),
        *arrays(tools, SAMPLES[:9], "/left/emg/levels"),
    ]
    messages += hand(tools, "/left/joint_states")
    recording = read_one(tools.write(tmp_path / "bag", messages))
    assert_same(recording, CLEAN)
    assert "from /left/subject/joint_states, not from /left/joint_states" in said(recording)


def test_a_joint_that_only_the_robot_has_is_not_taken_for_the_wearers(tmp_path, tools, ours):
    messages = renamed(ours, emg="/emg/raw", joints="/subject/joint_states")
    assert_same(
        read_one(tools.write(tmp_path / "bag", messages + hand(tools, "/joint_states"))), CLEAN
    )


def test_a_calibrations_angles_outrank_the_gloves(tmp_path, tools, ours):
    messages = renamed(ours, emg="/emg/raw", joints="/calibration/angles")
    bag = tools.write(tmp_path / "bag", messages + hand(tools, "/subject/joint_states"))
    assert_same(read_one(bag, joints={"wrist": ""}), CLEAN)


def test_several_candidates_are_named(tmp_path, tools, ours):
    messages = renamed(ours, emg="/a/emg/raw", joints="/glove") + renamed(ours, emg="/b/emg/raw")
    bag = tools.write(tmp_path / "bag", messages + hand(tools, "/camera"))
    with pytest.raises(SafeEmgError, match="several candidates.*/a/emg/raw.*/b/emg/raw.*--emg"):
        read_one(bag)
    with pytest.raises(SafeEmgError, match="/glove, /camera.*--joint 'finger=/glove:finger'"):
        read_one(bag, emg="/b/emg/raw")
    assert_same(
        read_one(bag, emg="/b/emg/raw", joints={"finger": "/glove:finger", "wrist": ""}), CLEAN
    )


def test_lost_repeated_and_reordered_chunks(tmp_path, tools, ours):
    chunks = renamed(ours, emg="/emg/raw")
    chunks[20:22] = chunks[21], chunks[20], chunks[20]
    del chunks[51]
    recording = read_one(tools.write(tmp_path / "bag", chunks))
    before, after = recording.segments
    np.testing.assert_array_equal(before.emg, CLEAN.segments[0].emg[:200])
    np.testing.assert_array_equal(after.emg, CLEAN.segments[0].emg[204:])
    assert "dropped 1 chunk" in said(recording) and "1 gap" in said(recording)


def test_joints_from_several_publishers_without_stamps(tmp_path, tools, ours):
    states = [
        tools.joint_state("/joint_states", 100 + n / 50, stamp=0, **{joint: n / 100})
        for n in range(50)
        for joint in ("wrist", "finger")
    ]
    recording = read_one(tools.write(tmp_path / "bag", renamed(ours, emg="/emg/raw") + states))
    for joint in ("finger", "wrist"):
        (track,) = recording.angles[joint]
        np.testing.assert_allclose(track.time, 100 + 2 * track.angle)
    assert recording.warnings == []


def test_a_folder_of_trials_with_a_discarded_span_and_a_crash(tmp_path):
    marks = [Mark(100.0, 100.3, REST), Mark(100.0, 100.399, DISCARD), Mark(100.4, 100.9, REST)]
    write_bag([replace(CLEAN, marks=marks)], tmp_path / "trial_9")
    write_bag([replace(CLEAN, marks=[Mark(99, 102, DISCARD)])], tmp_path / "trial_10")
    write_bag([make_recording(start=200.0)], tmp_path / "trial_11")
    (tmp_path / "trial_12").mkdir()
    (tmp_path / "trial_12/bag.mcap").touch()
    first, last = read_recordings([tmp_path])
    assert first.segments[0].time[0] == first.angles["finger"][0].time[0] == pytest.approx(100.4)
    assert first.marks == marks[2:] and "left out" in said(first) and "trial_12" in said(first)
    assert last.segments[0].time[0] == 200


@pytest.mark.parametrize("by_channel", [False, True])
def test_the_packing_of_an_array_shows_in_its_values(tmp_path, tools, by_channel):
    blocks = SAMPLES.reshape(-1, 5, 4)
    bag = tools.write(
        tmp_path / "bag", arrays(tools, blocks.transpose(0, 2, 1) if by_channel else blocks)
    )
    assert "5 x 4 (samples x channels)" in said(read_one(bag))
    for recording in (read_one(bag), read_one(bag, channels=4)):
        assert (recording.rate, recording.channels[-1]) == (1000, "emg_4")
        np.testing.assert_array_equal(recording.segments[0].emg, SAMPLES)


def test_channels_that_look_alike_need_a_flag_or_a_layout(tmp_path, tools):
    blocks = RANDOM.normal(size=(400, 5, 4)).astype(np.float32)
    bag = tools.write(tmp_path / "bare", arrays(tools, blocks, "/band"))
    with pytest.raises(SafeEmgError, match="no EMG was found.*/band"):
        read_one(bag)
    with pytest.raises(SafeEmgError, match="20 values.*--channels N"):
        read_one(bag, emg="/band")
    with pytest.raises(SafeEmgError, match="--channels 3 does not divide"):
        read_one(bag, emg="/band", channels=3)
    laid_out = arrays(tools, blocks, dimensions=[("samples", 5), ("channels", 4)])
    for recording in (
        read_one(bag, emg="/band:data", channels=4),
        read_one(tools.write(tmp_path / "laid_out", laid_out)),
    ):
        assert recording.channels == ("emg_1", "emg_2", "emg_3", "emg_4")
        np.testing.assert_array_equal(recording.segments[0].emg, blocks.reshape(-1, 4))


def test_stamped_messages_of_any_shape(tmp_path, tools):
    messages = []
    for n, block in enumerate(SAMPLES.reshape(-1, 5, 4)):
        header, samples = tools.header(n / 200), [tools.make("lab/msg/Sample", s) for s in block]
        if n != 100:
            messages += [
                tools.stored("/flat", 9, tools.make("lab/msg/Emg", header, block.ravel(), 90)),
                tools.stored("/nested", 9, tools.make("lab/msg/Batch", header, samples)),
                tools.stored("/emg", 9, tools.make("lab/msg/Scalars", header, *block[0, :2], 90)),
            ]
    bag = tools.write(tmp_path / "bag", messages)
    for topic in ("/flat:values", "/nested"):
        before, after = read_one(bag, emg=topic).segments
        np.testing.assert_array_equal(before.emg, SAMPLES[:500])
        assert after.time[0] == pytest.approx(0.505)
    assert read_one(bag, emg="/emg:ch*").channels == ("ch1", "ch2")


def test_emg_without_stamps_meets_angles_on_another_clock_by_arrival(tmp_path, tools):
    states = [
        tools.joint_state("/joint_states", 100 + n / 50, stamp=n / 50, wrist=0) for n in range(50)
    ]
    recording = read_one(
        tools.write(tmp_path / "bag", arrays(tools, SAMPLES.reshape(-1, 5, 4)) + states)
    )
    assert recording.angles["wrist"][0].time[0] == pytest.approx(100)
    assert "by time of arrival" in said(recording)
