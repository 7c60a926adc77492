"""The actuator on hands that are not ideal, in simulated time."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from odd_hands import HIGH, LOW, Loop, OddHand, wish

from safe_emg_core.control.axis import MAX_LEAD
from safe_emg_core.control.supervisor import WAITING

GRASP, OPEN = 2.0, -2.0  # beyond the trained range
ANY_OUTPUT = pytest.mark.parametrize("output", ["velocity", "position"])
SERVOS = pytest.mark.parametrize("output", ["position", "trajectory"])
ANY_LINK = pytest.mark.parametrize(
    "link", [{}, {"rate": 10}, {"rate": 30, "delay": 0.08, "noise": 0.003}], ids=str
)


def worked_in(hand, **settings):
    """A hand that has followed for a while, and is at rest."""
    loop = Loop(hand, **settings)
    for seconds, target in ((1.0, 0.0), (1.0, 0.6), (1.5, 0.0)):
        loop.run(seconds, target)
    assert loop.state == "active"
    return loop


def speeds(angles):
    return np.abs(np.diff(angles, axis=0)) * 120


@ANY_OUTPUT
@pytest.mark.parametrize(
    "oddity",
    [
        {"rate": 30},
        {"rate": 10},
        {"rate": 5},
        {"rate": 10, "report_delay": 0.15},
        {"strength": 0.5, "delay": 0.05},
        {"delay": 0.2},
        {"sluggishness": 0.08, "fastest": 2.0},
        {"noise": 0.008},
        {"stiction": 0.25},
    ],
    ids=str,
)
def test_a_slow_weak_or_late_hand_follows_and_keeps_its_range(output, oddity):
    loop = Loop(OddHand(output, **oddity))
    loop.run(1.0)
    first = len(loop.states)
    for target, reached in ((GRASP, HIGH), (OPEN, LOW), (0.3, 0.3)):
        assert loop.run(3.0, target)[-60:] == pytest.approx(reached, abs=0.06)
    assert set(loop.states[first:]) == {"active"} and loop.past_the_range < 0.05


@pytest.mark.parametrize("rate", [50, 100])
def test_a_trajectory_controller_that_starts_each_message_from_its_readings_follows(rate):
    assert Loop(OddHand("trajectory", rate=rate)).run(1.5, 0.6)[-1] == pytest.approx(0.6, abs=0.01)


def test_uneven_steps_keep_a_slow_hand_within_the_speed_limit():
    loop = worked_in(OddHand(rate=30), max_speed=0.5)
    for _ in range(20):
        loop.run(0.025, GRASP)
        loop.actuator.step(loop.hand.now, loop.hand.now)  # Simulated time may not have gone on.
        assert loop.actuator.command(loop.joint_map.controllers[0])[0] <= 0.5
    assert np.max(loop.commands) == pytest.approx(0.5)


def test_a_hand_that_ignores_slow_commands_still_starts_for_a_brisk_one():
    loop = worked_in(OddHand(stiction=0.25))
    loop.run(4.0, loop.hand.angles[0] + 0.035)
    assert loop.run(1.0, 0.8)[-1] > 0.7


def test_only_a_slow_hand_is_said_to_stop_late_and_a_set_timeout_rules():
    assert worked_in(OddHand()).actuator.slow_stop() == ""
    assert worked_in(OddHand(rate=10)).actuator.slow_stop().startswith("a stop can take 0.3")
    loop = Loop(OddHand(rate=10), feedback_timeout=0.075)
    loop.run(3.0, GRASP)
    assert "active" not in loop.states


@pytest.mark.parametrize(("rate", "seconds"), [(100, 0.09), (10, 0.25)])
def test_silence_ends_in_zero_as_soon_as_the_hands_rate_can_tell(rate, seconds):
    loop = worked_in(OddHand(rate=rate))
    loop.run(0.1, GRASP)
    loop.hand.report_delay = math.inf
    loop.run(seconds, GRASP)
    assert loop.commands[-1] == [0] and "stopped" in loop.state


@ANY_OUTPUT
@ANY_LINK
@pytest.mark.parametrize("after", [None, 0.0, 0.25, 0.5])
def test_a_frozen_reading_bounds_the_travel_and_the_hand_ends_still(output, link, after):
    hand = OddHand(output, **link)
    loop = Loop(hand) if after is None else worked_in(hand)
    loop.run(after or 0, GRASP)
    hand.freeze()
    for target in (GRASP, OPEN, GRASP):
        assert np.ptp(loop.run(5.0, target)[-120:]) < 0.02
    assert loop.past_the_range < 0.3


@ANY_OUTPUT
@ANY_LINK
@pytest.mark.parametrize(
    ("reads", "start", "cause"),
    [
        (lambda angle: -angle, 0.0, "sign"),
        (lambda angle: -angle, 0.5, "sign"),
        (lambda angle: -0.4 * angle, 0.0, "sign"),
        (math.degrees, 0.0, "degrees"),
        (math.degrees, 0.4, "degrees"),
        (lambda angle: 8 * angle, 0.0, "scale|degrees"),
    ],
)
def test_wrong_wiring_stops_the_hand_with_the_likely_cause(output, link, reads, start, cause):
    loop = Loop(OddHand(output, (start,), reads=reads, **link))
    assert np.ptp(loop.run(4.0, GRASP)[-120:]) == 0
    assert loop.state.startswith("stopped") and re.search(cause, loop.state)
    for target in (GRASP, OPEN) * 2:  # An operator who insists gains nothing.
        loop.supervisor.enable()
        loop.run(1.5, target)
    assert loop.past_the_range < 0.3


@ANY_OUTPUT
@pytest.mark.parametrize("reads", [lambda angle: -angle, math.degrees, lambda angle: angle + 1])
def test_a_reading_that_goes_wrong_in_mid_movement_stops_the_hand(output, reads):
    loop = worked_in(OddHand(output))
    loop.run(0.1, GRASP)
    loop.hand.reads = reads
    loop.run(3.0, GRASP)
    assert loop.state.endswith(WAITING) and loop.past_the_range < 0.3


def test_one_odd_reading_only_pauses_the_hand():
    loop = worked_in(OddHand())
    loop.hand.reads = lambda angle: angle + 1
    loop.run(1 / 120)
    loop.hand.reads = float
    assert loop.run(2.0, 0.5)[-1] == pytest.approx(0.5, abs=0.01) and loop.state == "active"


def test_an_angle_that_wraps_is_unwrapped_for_velocities_and_stops_positions():
    def wrapped(angle):
        return angle % math.tau

    loop = Loop(OddHand(start=(-0.01,), reads=wrapped))
    for target in (0.0, -0.4, 0.6, 0.0):
        assert loop.run(1.5, target)[-1] == pytest.approx(target, abs=0.02)
    loop = Loop(OddHand("position", (-0.01,), reads=wrapped))
    assert np.ptp(loop.run(1.0)) == 0 and "wrap" in loop.state


@ANY_OUTPUT
@pytest.mark.parametrize(("rate", "rival_rate"), [(100, 100), (100, 10), (100, 1), (10, 100)])
@pytest.mark.parametrize("start", [0.0, 0.5])
def test_a_second_publisher_is_named(output, rate, rival_rate, start):
    loop = Loop(OddHand(output, (start,), rate=rate, rival_rate=rival_rate))
    assert np.ptp(loop.run(5.0, GRASP)[-120:]) == 0
    assert loop.state.startswith("stopped") and "two publishers" in loop.state
    assert loop.past_the_range < 0.05


def test_a_hand_that_reports_only_changes_needs_the_setting_that_the_refusal_names():
    loop = Loop(OddHand(on_change=True), start_enabled=False)
    loop.run(1.0)
    assert "reports_on_change" in loop.supervisor.enable()
    hand = OddHand(start=(0.4,), on_change=True)
    hand.advance(0.001)  # Its first report came before anyone listened.
    loop = Loop(hand, hand.joint_map(reports_on_change=True))
    for target in (0.7, 0.0, 0.5):
        assert loop.run(3.0, target)[-1] == pytest.approx(target, abs=0.02)
    hand.freeze()
    loop.run(3.0, GRASP)
    assert set(loop.states[20:]) == {"active"} and loop.past_the_range < 0.3


@ANY_OUTPUT
@pytest.mark.parametrize("blocked_at", [0.0, 0.3])
def test_a_blocked_finger_holds_lets_the_others_close_and_opens_again(output, blocked_at):
    loop = Loop(OddHand(output, (0.0,) * 4, blocked={1: blocked_at}))
    loop.run(2.0, GRASP)
    held = loop.run(2.0, GRASP)
    tremor = 0.001 if blocked_at else 0.02  # A joint that has never moved is probed.
    assert held == pytest.approx(np.tile([HIGH, blocked_at, HIGH, HIGH], (240, 1)), abs=tremor)
    sent = np.array(loop.commands)[:, 1]
    pushed = sent.sum() / 120 if output == "velocity" else sent.max()
    assert 0.15 < pushed - blocked_at <= MAX_LEAD + 1e-9
    assert loop.run(0.6, -0.4)[-1].max() < 0.1
    loop.hand.blocked = {}
    assert loop.run(1.0, GRASP)[-1, 1] > 0.2 and set(loop.states[20:]) == {"active"}


@SERVOS
def test_each_joint_starts_from_where_it_is(output):
    hand = OddHand(output, (0.5, 0.0, 0.9, 1.2))
    (controller,) = hand.joint_map().controllers
    thumb, *fingers = controller.joints
    joints = (replace(thumb, follows=None), *(replace(joint, max=1.0) for joint in fingers))
    joint_map = replace(hand.joint_map(), controllers=(replace(controller, joints=joints),))
    loop = Loop(hand, joint_map, max_speed=0.8)
    assert loop.run(4.0, 0.2)[-1] == pytest.approx([0, 0.2, 0.2, 0.2], abs=0.01)
    assert speeds([hand.start, *loop.commands]).max() < 0.8 + 1e-6


@SERVOS
@pytest.mark.parametrize("stop", ["stop", "emergency_stop"])
@pytest.mark.parametrize("lag", [{}, {"fastest": 1.0}, {"sluggishness": 0.1}], ids=str)
def test_a_stop_leaves_a_moving_hand_where_it_is(output, stop, lag):
    loop = worked_in(OddHand(output, **lag))
    there = loop.run(0.15, GRASP)[-1]
    getattr(loop.supervisor, stop)()
    assert loop.run(1.0, GRASP)[-1] == pytest.approx(there, abs=0.05)


@SERVOS
@pytest.mark.parametrize(("stop", "lead"), [("stop", MAX_LEAD), ("emergency_stop", 0.0)])
def test_only_an_emergency_stop_gives_up_the_grip(output, stop, lead):
    loop = Loop(OddHand(output, blocked={0: 0.4}))
    loop.run(2.0, GRASP)
    getattr(loop.supervisor, stop)()
    loop.run(1.0)
    assert loop.hand.command == pytest.approx([0.4 + lead])


@ANY_OUTPUT
@pytest.mark.parametrize("was_working", [False, True])
@pytest.mark.parametrize("waited", [2.0, 3.0])
def test_a_controller_that_is_off_is_named_and_the_hand_ramps_up_with_it(
    output, was_working, waited
):
    loop = worked_in(OddHand(output)) if was_working else Loop(OddHand(output))
    loop.hand.listens = False
    loop.run(waited, GRASP)
    assert "does not follow" in loop.state and "inactive" in loop.state
    loop.actuator.unheard = {"commands"}
    loop.run(0.1, GRASP)
    assert "not loaded" in loop.state
    loop.hand.listens = True
    before = loop.angles[-1]
    angles = loop.run(3.0, GRASP)[:, 0] - before[0]
    began = np.argmax(angles > 0.01)
    assert angles[began + 6] < 0.1 and angles[-1] > 0.9 and loop.state == "active"


@pytest.mark.parametrize("speed", [0.1, 3.0])
@pytest.mark.parametrize("stop", ["enable", "stop", "emergency_stop"])
def test_motion_against_a_zero_command_says_to_cut_the_power(speed, stop):
    loop = worked_in(OddHand())
    loop.hand.command, loop.hand.listens = [speed], False
    getattr(loop.supervisor, stop)()
    loop.run(3.0)
    first = len(loop.states)
    loop.run(3.0)
    assert all("cut the power" in state for state in loop.states[first:])
    assert loop.supervisor.enable()
    loop.hand.command = [0.0]
    loop.run(4.0)
    assert loop.supervisor.alarm == "" and loop.commands[-1] == [0]


@pytest.mark.parametrize(
    "change",
    [
        {"gain": 5.0},
        {"gain": 0.0},
        {"joint_gain": {"finger": 4.0}},
        {"max_speed": 0.1},
        {"deadband": 2.0},
        {"band_gate": 8.0},
        {"smoothing": 0.5},
        {"rest": "hold", "rest_effort": 0.5},
        {"max_position": (0.0, 1.0)},
    ],
    ids=str,
)
def test_a_change_of_settings_takes_effect_without_a_jerk(change):
    def steadily(position):
        return wish(0.2, 0.0)._replace(high=100.0)

    loop = Loop(OddHand())
    loop.run(0.6, steadily)
    first = len(loop.commands) - 1
    loop.actuator.tune(replace(loop.actuator.settings, **change))
    loop.run(2.0, steadily)
    fresh = Loop(OddHand(), **change)
    fresh.run(5.0, steadily)
    assert loop.commands[first] == pytest.approx([1.2])
    assert loop.commands[-1] == pytest.approx(fresh.commands[-1], abs=0.01)
    assert speeds(loop.commands[first:]).max() < 35  # rad/s², where the limit is 100


def test_smoothing_steadies_a_noisy_hold_without_making_it_swing():
    def jitter(smoothing):
        random = np.random.default_rng(0)
        loop = Loop(OddHand(), smoothing=smoothing)
        angles = loop.run(6.0, lambda position: wish(random.normal(0.5, 0.1), position))
        assert angles.max() < 0.56
        return speeds(angles[-240:]).mean()

    assert jitter(0.3) < jitter(0.0) / 4


def test_a_caution_halves_the_speed_and_is_told():
    loop = Loop(OddHand(), max_speed=1.0)
    loop.actuator.health.caution = "without electrode emg_5"
    assert speeds(loop.run(1.0, GRASP)).max() == pytest.approx(0.5)
    assert loop.state == "active: at half speed, without electrode emg_5"
