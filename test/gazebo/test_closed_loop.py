"""EMG to Gazebo and back, through the same nodes that drive a real hand."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest
from gazebo_support import FINGER, WRIST, gazebo_scene, seconds
from sensor_msgs.msg import JointState


@pytest.fixture(scope="module")
def running(tmp_path_factory, subject_model_path):
    with gazebo_scene(tmp_path_factory.mktemp("logs"), subject_model_path) as scene:
        yield scene


@pytest.fixture
def scene(running):
    running.intent = None
    running.enable()
    return running


def flexing(scene):
    """Start from an open hand, and return while it closes."""
    scene.intend(-0.5, -0.7)
    scene.until(lambda angles: angles[FINGER] < -0.3 and angles[WRIST] < -0.4, "an open hand")
    scene.intend(0.8, 0.8)
    scene.until(lambda angles: angles[WRIST] > -0.2, "a closing hand")


def assert_commands_stay_zero(scene):
    scene.ros.wait_for(lambda: not any(scene.commands[-1].data), "a zero command")
    first = len(scene.commands) - 1
    time.sleep(1.0)
    assert not np.any([command.data for command in scene.commands[first:]])


def test_both_joints_track_the_intended_movement(scene):
    """It comes first, as the subject makes its own moves only until another test directs it."""
    subject = scene.ros.record(JointState, "subject/joint_states")
    first = len(scene.states)
    hand = scene.run_for(36.0)  # every kind of spell
    times = [seconds(state) for state in scene.states[first : first + len(hand)]]
    subject = list(subject)
    for joint in (FINGER, WRIST):
        meant = np.interp(times, *zip(*((seconds(s), s.position[joint]) for s in subject)))
        r2 = 1 - np.mean((hand[:, joint] - meant) ** 2) / np.var(meant)
        print(f"{subject[0].name[joint]}: position R2 {r2:.3f}")
        assert meant.std() > 0.2 and r2 >= 0.8
    assert np.abs(hand[:, 2:] - hand[:, :1]).max() < 0.1  # The fingers close together.


def test_joints_held_against_their_limits_come_back(scene):
    scene.intend(2.0, 2.0)
    scene.until(lambda angles: angles[FINGER] > 0.85 and angles[WRIST] > 0.85, "the limits")
    held = scene.run_for(5.0)[:, :2]
    assert np.median(held, axis=0).min() > 0.8 and held.max() < 1.09
    scene.intend(0.0, 0.0)
    assert scene.until(lambda angles: max(np.abs(angles)) < 0.2, "neutral") < 2.0


def test_a_pause_zeroes_the_command_and_the_hand_goes_on_after_it(scene):
    flexing(scene)
    scene.world("--pause", "1")
    try:
        scene.ros.wait_for(lambda: time.monotonic() - scene.states.times[-1] > 2.0, "the pause")
        scene.ros.wait_for(lambda: "simulated time paused" in scene.state, "the stop")
        assert_commands_stay_zero(scene)
        scene.intend(-0.5, -0.7)
    finally:
        scene.world("--pause", "0")
    scene.until(lambda angles: angles[WRIST] < -0.4, "the hand to follow again")


def test_after_a_reset_the_hand_waits_to_be_enabled(scene):
    flexing(scene)
    scene.world("--reset-all")
    scene.ros.wait_for(lambda: "jumped back" in scene.state, "the stop")
    assert_commands_stay_zero(scene)
    assert np.ptp(scene.run_for(1.0), axis=0).max() < 0.001
    scene.enable()
    scene.until(lambda angles: min(angles) > 0.5, "the hand to follow again")


def test_the_virtual_user_reaches_targets(scene):
    words = ["--virtual-user", "--targets", "4", "--json", "--namespace", scene.ros.namespace]
    command = [sys.executable, "-m", "safe_emg_ros", "target-test", *words]
    summary = json.loads(subprocess.check_output(command, timeout=600))
    assert summary["targets"] == 4 and summary["completion"] >= 0.75


def test_killing_the_source_stops_the_hand(scene):
    flexing(scene)
    scene.ros.graph.processes["acquisition_node"].kill()
    scene.run_for(2.0)
    assert np.ptp(scene.run_for(2.0), axis=0).max() < 0.001
    assert list(scene.commands[-1].data) == [0.0, 0.0] and scene.state.startswith("stopped")
