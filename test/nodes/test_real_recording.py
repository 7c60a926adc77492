"""A real recording, from a bag, through training_node and the live nodes, into the hand."""

import queue
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

from ros_support import PATIENCE, ros_session  # isort: skip
from rosgraph_msgs.msg import Clock
from scipy.signal import butter, sosfiltfilt
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from safe_emg_core.glasso.metrics import r_squared
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.signals.chunk import Chunk
from safe_emg_ros.bringup.graph import NodeSpec, control_graph
from safe_emg_ros.bringup.processes import RunningGraph
from safe_emg_ros.cli.main import main
from safe_emg_ros.topics.messages import ChunkPublisher, from_stamp, to_stamp

START_NS = 10**9
# Simulated time waits for each step, so nothing may time out on the wall clock.
UNHURRIED = {
    "actuator_node": {"timeout": 10, "feedback_timeout": 10, "require_watchdog": False},
    "inference_node": {"feedback_timeout": 100},
}


def first_from(messages, stamp_ns, prompt=lambda: None):
    """`prompt` is repeated until the answer comes, since /clock is best effort."""
    for _ in range(round(PATIENCE / 0.2)):
        prompt()
        with suppress(queue.Empty):
            while True:
                message = messages.get(timeout=0.2)
                if from_stamp(message.header.stamp) >= stamp_ns:
                    return message
    pytest.fail("The nodes stopped answering.")


def play_in_lockstep(ros, recording):
    """Two minutes in a few seconds: the clock moves on as soon as the hand has its command.

    Returns each sample's row, the hand's angle and the velocity decoded at the measured angle.
    """
    node, events = ros.node, {name: queue.SimpleQueue() for name in ("hand", "open", "command")}
    node.create_subscription(JointState, "joint_states", events["hand"].put, 100)
    node.create_subscription(JointState, "open_loop/estimates", events["open"].put, 100)
    topic = "hand_velocity_controller/commands"
    node.create_subscription(Float64MultiArray, topic, events["command"].put, 100)
    clock = node.create_publisher(Clock, "clock", 1)
    measured = node.create_publisher(JointState, "open_loop/joint_states", 10)
    chunks = ChunkPublisher(node)
    links = {"clock": 5, "emg/raw": 1, "emg/windows": 2, "emg/estimates": 1, topic: 2}
    ros.wait_for(lambda: all(node.count_subscribers(t) >= n for t, n in links.items()), "links")
    ros.wait_for(lambda: not (events["open"].empty() or events["command"].empty()), "every node")

    results = []
    emg, angles = recording.segments[0].emg, recording.angles["finger"][0].angle
    for row, (sample, angle) in enumerate(zip(emg, angles)):
        now_ns = START_NS + round(row / recording.rate * 1e9)
        measured.publish(JointState(name=["finger"], position=[angle]))
        tick = Clock(clock=to_stamp(now_ns))
        hand = first_from(events["hand"], now_ns, partial(clock.publish, tick))
        while not events["command"].empty():
            events["command"].get()
        chunks.publish(Chunk(now_ns, row, recording.rate, recording.channels, sample[None], True))
        if row >= recording.rate / 2:
            open_loop = first_from(events["open"], now_ns)
            _, wrist = events["command"].get(timeout=PATIENCE).data
            assert wrist == 0
            results.append((row, hand.position[0], open_loop.velocity[0]))
    return np.transpose(results)


def test_myo_2_from_a_bag_to_the_hand(public_data, tmp_path):
    for part in ("train", "test"):
        table = public_data / "accuracy" / "myo_2" / f"{part}_1.csv"
        assert main(["convert", str(table), "--envelope", "--out", str(tmp_path / part)]) == 0
    model = tmp_path / "myo.model"
    training = NodeSpec("training_node", {"recordings": [tmp_path / "train"], "out": model})
    with ros_session(tmp_path, [training]) as ros:
        ros.wait_for(ros.graph.ended, "the training", timeout=10 * PATIENCE)
        assert ros.graph.ended() == {"training_node": 0}, ros.graph.log("training_node")
        assert "%]" in ros.graph.log("training_node")

    [recording] = read_recordings([tmp_path / "test"])
    timing = {"use_sim_time": True, "remappings": {"/clock": "clock"}, "parameters": UNHURRIED}
    specs = control_graph(model, simulated_hand=True, enabled=True, **timing)
    with ros_session(tmp_path, [s for s in specs if s.executable != "watchdog_node"]) as ros:
        second = NodeSpec(
            "inference_node",
            {"model": model, "use_sim_time": True, **UNHURRIED["inference_node"]},
            {
                "__node": "open_loop",
                "/clock": "clock",
                "joint_states": "open_loop/joint_states",
                "emg/estimates": "open_loop/estimates",
            },
            ros.namespace,
        )
        with RunningGraph([second], tmp_path / "open_loop"):
            rows, hand, velocity = play_in_lockstep(ros, recording)

    smoothing = butter(2, 6, fs=recording.rate, output="sos")
    truth = sosfiltfilt(smoothing, recording.angles["finger"][0].angle)
    rows = rows.astype(int)
    scores = (
        r_squared(np.gradient(truth)[rows] * recording.rate, velocity),
        r_squared(truth[rows], hand),
    )
    print("open-loop velocity and closed-loop position R²:", scores)
    assert scores[0] >= 0.60 and scores[1] >= 0.55
