"""Windowing and inference alone, fed by the test."""

from dataclasses import replace

import numpy as np
import pytest

from ros_support import ros_session  # isort: skip
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState

from safe_emg_core.evaluation.replay import predict
from safe_emg_core.model.file import save_model
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.recording import Track
from safe_emg_core.simulation.record import record_subject
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.topics.messages import ChunkPublisher, from_stamp

POSE = {"wrist": -0.2, "finger": 0.3}


class Feeder:
    """Plays a recording as fast as its estimates come back, with the hand held in POSE."""

    def __init__(self, ros):
        self.ros = ros
        self.recording = record_subject(4.0, seed=7)
        self.estimates = ros.record(JointState, "emg/estimates")
        self.chunks, self._sample = ChunkPublisher(ros.node), 0
        states = ros.node.create_publisher(JointState, "joint_states", 10)
        pose = JointState(name=list(POSE), position=list(POSE.values()))
        ros.node.create_timer(0.02, lambda: states.publish(pose))

    def play(self, model, sizes):
        """The live estimates, and the offline ones for the same samples."""
        recording, rate = self.recording, self.recording.rate
        segment = recording.segments[0]
        held = {n: [Track(segment.time[[0, -1]], np.full(2, angle))] for n, angle in POSE.items()}
        offline = predict(model, replace(recording, angles=held))
        # A sample out of turn makes a break, after which the stream starts as a file does.
        self._sample += 10_000
        self.estimates.clear()
        self.send(segment.emg[:1])
        origin_ns, row = round(self._sample / rate * 1e9), 0

        def live():
            return [
                e for e in self.estimates[:] if e.name and from_stamp(e.header.stamp) > origin_ns
            ]

        for size in sizes:
            self.send(segment.emg[row : row + size])
            row = min(row + size, len(segment.emg))
            due = np.searchsorted(offline.time, segment.time[row - 1], side="right")
            self.ros.wait_for(lambda due=due: len(self.estimates) >= due - 40, "estimates")
        self.ros.wait_for(lambda: len(live()) == len(offline.time), "the last estimate")
        return live(), offline

    def send(self, samples):
        rate, channels = self.recording.rate, self.recording.channels
        stamp_ns = round(self._sample / rate * 1e9)
        self.chunks.publish(Chunk(stamp_ns, self._sample, rate, channels, samples))
        self._sample += len(samples)

    def set_model(self, node, path):
        parameter = Parameter("model", value=str(path)).to_parameter_msg()
        reply = self.ros.call(f"{node}/set_parameters", SetParameters, parameters=[parameter])
        return reply.results[0]


@pytest.fixture(scope="module")
def feeder(tmp_path_factory, subject_model_path):
    model = {"model": subject_model_path}
    specs = [
        NodeSpec("windowing_node", {**model, "max_age": 1000}),
        NodeSpec("inference_node", {**model, "feedback_timeout": 1000}),
    ]
    with ros_session(tmp_path_factory.mktemp("logs"), specs) as ros:
        ros.wait_for(lambda: "Nothing publishes" in ros.graph.log("windowing_node"), "a complaint")
        feeder = Feeder(ros)

        def answers():
            feeder.send(feeder.recording.segments[0].emg[:96])
            return any(estimate.name for estimate in feeder.estimates[:])

        ros.wait_for(answers, "a first estimate")
        yield feeder


def assert_equal(live, offline):
    assert len(live) > 400
    for name, joint in offline.joints.items():
        for row, expected in (
            ("", joint.velocity),
            ("/lower", joint.lower),
            ("/upper", joint.upper),
        ):
            values = [estimate.velocity[estimate.name.index(name + row)] for estimate in live]
            np.testing.assert_allclose(values, expected, rtol=0, atol=1e-6)


def test_a_missing_topic_is_named(feeder):
    assert f"Nothing publishes {feeder.ros.namespace}/emg/raw" in feeder.ros.graph.log(
        "windowing_node"
    )


@pytest.mark.parametrize("largest", [3, 8, 300])
def test_live_estimates_equal_offline_ones_however_chunked(feeder, subject_model, largest):
    sizes = np.random.default_rng(0).integers(1, largest + 1, 3840 * 3 // largest)
    assert_equal(*feeder.play(subject_model, sizes.tolist()))


def test_envelopes_are_published_for_plotting(feeder, subject_model):
    envelopes = feeder.ros.record(JointState, "emg/envelope")
    feeder.ros.wait_for(lambda: feeder.send(feeder.recording.segments[0].emg[:96]) or envelopes)
    assert tuple(envelopes[0].name) == subject_model.channels
    assert min(envelopes[0].effort) >= 0 and max(envelopes[0].effort) > 0


def test_a_bad_model_is_refused_and_a_good_one_reaches_both_nodes(feeder, subject_model, tmp_path):
    (tmp_path / "damaged").write_bytes(b"PK not a model")
    slower = replace(subject_model.preprocessing, rate=500.0)
    save_model(replace(subject_model, preprocessing=slower), tmp_path / "slower")
    for name in ("damaged", "slower", "absent"):
        result = feeder.set_model("inference_node", tmp_path / name)
        assert not result.successful and name in result.reason
    assert_equal(*feeder.play(subject_model, [64] * 60))

    rescaled = subject_model.rescaled(np.full(len(subject_model.channels), 1.5))
    save_model(rescaled, tmp_path / "rescaled")
    assert feeder.set_model("inference_node", tmp_path / "rescaled").successful
    feeder.ros.wait_for(lambda: "Now using" in feeder.ros.graph.log("windowing_node"), "the change")
    assert_equal(*feeder.play(rescaled, [64] * 60))


def test_a_stream_that_does_not_match_the_model_ends_windowing(feeder):
    feeder.chunks.publish(Chunk(0, 0, 960.0, ("biceps",), np.zeros((8, 1))))
    assert feeder.ros.wait_for_exit("windowing_node") == 2
    log = feeder.ros.graph.log("windowing_node")
    assert "needs the channels" in log and "biceps" in log and "Traceback" not in log
