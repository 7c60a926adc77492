"""What a user can plot, and what `run --record` keeps."""

import os
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from ros_support import PATIENCE, node_processes, ros_session  # isort: skip
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import JointState, PointCloud2

from safe_emg_core.recordings.read import read_recordings
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.cli.main import main
from safe_emg_ros.topics.messages import chunk_from_message, from_stamp

SOURCE = NodeSpec("acquisition_node", {"source": "synthetic"})
# A hand whose joints are not named as the model's.
MOTORS = """version: 1
controllers:
  - topic: fingers/commands
    joints:
      - {name: motor_1, follows: finger, feedback: false}
      - {name: motor_2, follows: wrist, feedback: false}
"""


@contextmanager
def recording(ros, model, bag, *flags):
    words = [sys.executable, "-m", "safe_emg_ros", "run", "--model", model, "--record", bag]
    with subprocess.Popen(
        [*words, "--namespace", ros.namespace, *flags], stdin=subprocess.DEVNULL
    ) as run:
        try:
            yield run
        finally:
            run.terminate()


def wait_for_seconds(ros, seconds):
    def samples():
        ros.call("actuator_node/enable")
        return int(ros.health("windowing_node").get("samples", 0))

    ros.wait_for(lambda: ros.health("recorder_node") and samples())
    start = samples()
    ros.wait_for(lambda: samples() > start + 960 * seconds, "the recording")


def test_the_trace_holds_each_sample_by_name_and_time(tmp_path):
    with ros_session(tmp_path, [SOURCE]) as ros:
        clouds = ros.record(PointCloud2, "emg/raw")
        ros.wait_for(lambda: clouds, "EMG")
        trace = ros.record(JointState, "emg/trace")
        ros.wait_for(lambda: len(trace) > 200, "the trace")
        last = from_stamp(trace[200].header.stamp)
        ros.wait_for(lambda: from_stamp(clouds[-1].header.stamp) > last)
    chunks = list(map(chunk_from_message, clouds))
    samples = np.concatenate([chunk.samples for chunk in chunks])
    times = [c.stamp_ns + round(n * 1e9 / c.rate) for c in chunks for n in range(len(c.samples))]
    first = times.index(from_stamp(trace[0].header.stamp))
    assert tuple(trace[0].name) == chunks[0].channels and times[first + 200] == last
    assert np.array_equal([one.effort for one in trace[:200]], samples[first : first + 200])


@pytest.mark.long
def test_a_run_is_recorded_for_train_and_evaluate(tmp_path, subject_model_path, capsys):
    bag, model = tmp_path / "my run #1", str(subject_model_path)
    flags = ["--source", "synthetic", "--simulated-hand"]
    with ros_session(tmp_path) as ros, recording(ros, model, bag, *flags) as run:
        wait_for_seconds(ros, 12)
    assert run.returncode == 0
    with AnyReader([bag]) as reader:
        counts = {one.topic.removeprefix(ros.namespace): one.msgcount for one in reader.connections}
    for topic in ("/emg/estimates", "/joint_states", "/hand_velocity_controller/commands"):
        assert counts[topic] > 500
    assert counts["/actuator_node/state"] and counts["/diagnostics"]
    assert main(["evaluate", model, str(bag)]) == 0
    assert main(["train", str(bag), "--out", str(tmp_path / "again.model")]) == 0
    assert main(["run", "--model", model, "--record", str(bag)]) == 2
    assert "never overwritten" in capsys.readouterr().err


@pytest.mark.long
def test_a_killed_recorder_leaves_the_emg_and_any_hands_angles(tmp_path, subject_model_path):
    (tmp_path / "hand.yaml").write_text(MOTORS)
    flags = ["--hand", tmp_path / "hand.yaml", "--remap", "emg/raw:=arm"]
    source = replace(SOURCE, remappings={"subject/joint_states": "unseen", "emg/raw": "arm"})
    with (
        ros_session(tmp_path, [source]) as ros,
        recording(ros, subject_model_path, tmp_path / "bag", *flags) as run,
    ):
        wait_for_seconds(ros, 6)
        assert "fingers/commands" in ros.health("actuator_node")["no_subscriber"]
        for process in node_processes(ros.namespace):
            if b"recorder_node" in (process / "cmdline").read_bytes():
                os.kill(int(process.name), signal.SIGKILL)
        assert run.wait(PATIENCE) == 1
    [kept] = read_recordings([tmp_path / "bag"])
    assert sum(len(segment.time) for segment in kept.segments) > 960
    assert kept.angles.keys() == {"finger", "wrist"}


def test_a_full_disk_ends_the_recording_and_not_the_recorder(tmp_path):
    wide = NodeSpec("acquisition_node", {"source": "synthetic", "synthetic.channel_count": 128})
    with ros_session(tmp_path, [NodeSpec("recorder_node", {"out": tmp_path / "bag"}), wide]) as ros:
        ros.wait_for(lambda: ros.health("recorder_node"))
        resource.prlimit(
            ros.graph.processes["recorder_node"].pid, resource.RLIMIT_FSIZE, (9000,) * 2
        )
        ros.wait_for(lambda: "has stopped" in ros.health("recorder_node")["message"], "the error")
        assert not ros.graph.ended()
    assert ros.graph.ended()["recorder_node"] == 2
    assert "Traceback" not in ros.graph.log("recorder_node")
