"""Hands that are slow, blocked or wired wrongly, over DDS. All the cases run side by side."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
from hand_rig import LiveHand, WornHand, write_map
from odd_hands import HIGH, LOW, OddHand

from ros_support import ros_session  # isort: skip
from sensor_msgs.msg import JointState

from safe_emg_core.control.joint_map import HandJoint
from safe_emg_ros.bringup.graph import NodeSpec, control_graph
from safe_emg_ros.bringup.processes import RunningGraph

pytestmark = pytest.mark.long
GRASP = 2.0
# A stall of the machine must neither stop the hand for good nor carry it far.
PATIENT = {"timeout": 1.0, "feedback_timeout": 1.0, "long_dropout": 600.0, "max_speed": 1.0}
CASES = {}


def case(*hands, mapped=OddHand.joint_map, **settings):
    def register(script):
        for hand in hands:
            CASES[f"{script.__name__}_{len(CASES)}"] = (script, hand, mapped(hand), settings)
        return script

    return register


@case(OddHand())
def frozen(live):
    live.enable()
    live.reach(0.85)
    live.hand.freeze()
    frozen_at, live.target = live.hand.reads(0.0), GRASP
    live.until(lambda: live.hand.angles[0] > frozen_at + 0.01, "travel that is not reported")
    live.until_still()
    assert live.past_the_range < 0.3


@case(OddHand(reads=lambda angle: -angle), OddHand(reads=math.degrees))
def miswired(live):
    live.target = GRASP
    live.enable()
    live.until_state("sign" if live.hand.reads(1.0) < 0 else "degrees")
    live.until_still()
    assert live.states[-1].startswith("stopped") and live.past_the_range < 0.3


@case(OddHand(start=(-0.01,), reads=lambda angle: angle % math.tau))
def wrapping(live):
    live.enable()
    assert abs(live.until_still()[0]) < 0.02
    live.reach(0.4)
    live.reach(-0.4)


@case(OddHand())
def contested(live):
    live.enable()
    live.reach(0.5)
    live.hand.rival_rate = 10
    live.until_state("two publishers")
    live.until_still()
    assert not live.call("enable").success and live.past_the_range < 0.05


@case(OddHand(rate=30), OddHand(rate=10), feedback_timeout=0.0)
@case(OddHand(rate=5), OddHand(strength=0.5, delay=0.05))
def slow(live):
    live.enable()
    live.reach(GRASP, HIGH)
    if live.hand.rate <= 10:
        live.until(lambda: "a stop can take" in live.call("enable").message, "the stop's time")
    live.reach(-GRASP, LOW)
    live.until_still()
    assert live.past_the_range < 0.05 and not any("waiting" in state for state in live.states)


@case(OddHand(on_change=True), feedback_timeout=0.0)
def silent_at_rest(live):
    live.until(lambda: "reports_on_change" in live.call("enable").message, "the refusal")


@case(OddHand(on_change=True), mapped=lambda hand: hand.joint_map(reports_on_change=True))
def said_to_be_silent_at_rest(live):
    live.enable()
    live.until_still(1.5)
    live.reach(0.5)
    assert not any("joint state" in state for state in live.states)


def with_idle_thumb(hand):
    (controller,) = hand.joint_map().controllers
    joints = (HandJoint(hand.names[0]), *controller.joints[1:])
    return replace(hand.joint_map(), controllers=(replace(controller, joints=joints),))


@case(OddHand("position", (0.5, 0.0, 0.1), blocked={1: 0.2}), mapped=with_idle_thumb)
def one_finger_blocked(live):
    live.enable()
    live.until(lambda: live.commands, "commands")
    assert live.commands[0][0] > 0.3  # It may not have heard the very first.
    live.reach(GRASP, HIGH)
    live.until_still()
    assert live.call("stop").success
    assert live.until_still() == pytest.approx([0.0, 0.2, HIGH], abs=0.01)
    assert live.hand.command[1] == pytest.approx(0.5) == max(sent[1] for sent in live.commands)


@case(OddHand("trajectory", rate=50, fastest=0.3))
def stopped_on_its_way(live):
    for stop in ("stop", "emergency_stop"):
        live.enable()
        live.target = GRASP
        live.until(lambda: live.hand.command[0] > live.hand.angles[0] + 0.2, "a lead")
        assert live.call(stop).success
        there = live.hand.angles[0]
        assert live.until_still()[0] == pytest.approx(there, abs=0.08)


@case(OddHand(listens=False), OddHand("position", listens=False), max_speed=8.0)
def controller_inactive(live):
    live.target = GRASP
    live.enable()
    live.until_state("does not follow")
    live.until(lambda: abs(live.commands[-1][0]) < 0.06, "a gentle command")
    first, live.hand.listens = len(live.commands), True
    live.reach(GRASP, HIGH)
    live.until(lambda: live.states[-1] == "active", "the plain state")
    assert max(abs(sent[0]) for sent in live.commands[first : first + 3]) < 0.3


@case(OddHand())
def controller_deactivated(live):
    live.enable()
    live.target = GRASP
    live.until(lambda: live.hand.command[0] > 0.5, "movement")
    live.hand.listens, live.hand.command = False, [1.0]
    live.until_state("cut the power")
    live.until(lambda: not live.call("emergency_stop").success, "the emergency stop to fail")
    live.until_state("emergency stop; joint_0 moves against a zero command")


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hands")
    with ExitStack() as stack:
        ros, runs = stack.enter_context(ros_session(folder)), {}
        for name, (script, hand, joint_map, settings) in CASES.items():
            parameters = {**PATIENT, **settings, "hand": write_map(joint_map, folder / name)}
            spec = NodeSpec("actuator_node", parameters, namespace=f"{ros.namespace}/{name}")
            stack.enter_context(RunningGraph([spec], folder / f"{name}_logs"))
            runs[name] = (script, WornHand(ros, name, hand, joint_map))
        ros.wait_for(lambda: all(live.states[-1] for _, live in runs.values()), "the actuators")
        ros.node.create_timer(0.01, lambda: [live.tick() for _, live in runs.values()])
        with ThreadPoolExecutor(len(runs)) as pool:
            return {name: pool.submit(*run) for name, run in runs.items()}


@pytest.mark.parametrize("name", CASES)
def test_case(outcomes, name):
    outcomes[name].result()


def test_the_whole_graph_drives_a_10_hz_hand_that_wraps_with_no_settings(
    tmp_path, subject_model_path, subject_model
):
    hand = OddHand(start=(-0.01,), rate=10, reads=lambda angle: angle % math.tau)
    specs = control_graph(
        subject_model_path,
        source={"source": "synthetic", "synthetic.seed": 1},
        hand=write_map(hand.joint_map(), tmp_path / "hand.yaml"),
        enabled=True,
        parameters={
            "actuator_node": {"timeout": 0.5, "long_dropout": 600.0},
            "watchdog_node": {"timeout": 0.5},
        },
    )
    with ros_session(tmp_path, specs) as ros:
        live, rows = LiveHand(ros, "", hand), []
        subject = ros.record(JointState, "subject/joint_states")
        ros.node.create_timer(0.005, live.tick)
        live.until(lambda: subject and live.states[-1] == "active", "a start")
        while len(rows) < 400 or np.std(rows, axis=0)[1] < 0.25:
            rows.append([hand.angles[0], subject[-1].position[0], live.states[-1] == "active"])
            time.sleep(0.02)
    angles, meant, active = np.transpose(rows)
    low, high = subject_model.joints["finger"].position_range
    assert active.mean() > 0.9 and np.sqrt(np.mean((angles - meant) ** 2)) < 0.25
    assert low - 0.1 < angles.min() and angles.max() < high + 0.1
