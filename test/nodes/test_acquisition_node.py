import signal

import numpy as np
import pytest
from ros_support import ros_session
from sensor_msgs.msg import JointState, PointCloud2
from source_support import assert_counts_on, counting, only_on_loopback, sending, unbroken_runs
from std_msgs.msg import Float32MultiArray, MultiArrayDimension

from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.topics.messages import chunk_from_message, from_stamp

NODE = "acquisition_node"


def chunks_of(messages):
    return [chunk_from_message(message) for message in list(messages)]


def test_replay_delivers_every_sample_and_its_angles(tmp_path):
    time = np.arange(100) / 200
    rows = np.column_stack([time, counting(0, 100, 2), time])
    path = tmp_path / "rec.csv"
    np.savetxt(path, rows, delimiter=",", header="time,emg_a,emg_b,wrist", comments="")
    parameters = {"source": "replay", "replay.path": path, "replay.envelope": True}
    with ros_session(tmp_path, [NodeSpec(NODE, parameters)]) as ros:
        angles = ros.record(JointState, "subject/joint_states")
        ros.wait_for(lambda: "subscriber" in ros.graph.log(NODE))
        messages = ros.record(PointCloud2, "emg/raw")
        ros.wait_for(lambda: sum(message.width for message in messages) == 100, "every sample")
        ros.wait_for(lambda: angles and angles[-1].position[0] == time[-1], "the last angle")
    chunks = chunks_of(messages)
    assert np.array_equal(np.concatenate(unbroken_runs(chunks)), rows[:, 1:3])
    assert chunks[0].first_sample == 0 and chunks[0].channels == ("emg_a", "emg_b")
    last_ns = chunks[-1].stamp_ns + (len(chunks[-1].samples) - 1) * 5_000_000
    assert from_stamp(angles[-1].header.stamp) == pytest.approx(last_ns, abs=1000)


@only_on_loopback
def test_lsl_needs_no_option_and_a_stall_leaves_a_gap_not_a_burst(tmp_path):
    pylsl = pytest.importorskip("pylsl", reason="pylsl is absent; install the extra [devices]")
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("arm", "EMG", 16, 2000, "float32", "arm"))

    def send(first, count):
        outlet.push_chunk(counting(first, count, 16).astype("float32"))

    with ros_session(tmp_path, [NodeSpec(NODE, {"source": "lsl"})]) as ros, sending(send, 2000):
        messages = ros.record(PointCloud2, "emg/raw")
        ros.wait_for(lambda: len(messages) > 30, "chunks")
        process = ros.graph.processes[NODE]
        process.send_signal(signal.SIGSTOP)
        stopped = pylsl.local_clock()
        ros.wait_for(lambda: pylsl.local_clock() > stopped + 1)
        process.send_signal(signal.SIGCONT)
        ros.wait_for(lambda: int(ros.health(NODE).get("dropped", 0)) > 1800, "the backlog's count")
        seen = len(messages)
        ros.wait_for(lambda: len(messages) > seen + 5, "fresh chunks")
        process.send_signal(signal.SIGINT)
        assert ros.wait_for_exit(NODE) == 0
        assert "Traceback" not in ros.graph.log(NODE)
    chunks = chunks_of(messages)
    assert_counts_on(chunks)
    assert chunks[0].channels == tuple(f"emg_{number}" for number in range(1, 17))
    assert np.diff(np.concatenate(unbroken_runs(chunks))[:, 0]).max() > 1800


def test_another_drivers_topic_is_read_until_it_makes_no_sense(tmp_path):
    parameters = {"source": "topic", "topic.name": "driver", "topic.rate": 500}
    with ros_session(tmp_path, [NodeSpec(NODE, parameters)]) as ros:
        messages = ros.record(PointCloud2, "emg/raw")
        driver = ros.node.create_publisher(Float32MultiArray, "driver", 100)
        message = Float32MultiArray()
        message.layout.dim = [
            MultiArrayDimension(label="channels", size=3),
            MultiArrayDimension(label="samples", size=10),
        ]

        def send(first, count):
            message.data = counting(first, count, 3).T.ravel().tolist()
            driver.publish(message)

        with sending(send, 500):
            ros.wait_for(lambda: len(messages) > 10, "chunks")
        driver.publish(Float32MultiArray(layout=message.layout, data=[1.0, 2.0]))
        assert ros.wait_for_exit(NODE) == 2
        assert "topic.channel_count" in ros.graph.log(NODE)
        assert "Traceback" not in ros.graph.log(NODE)
    assert_counts_on(chunks_of(messages))
    assert chunks_of(messages)[0].samples.shape[1] == 3
