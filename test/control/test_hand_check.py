import math
from dataclasses import replace

import numpy as np
import pytest
from odd_hands import Loop, OddHand

from safe_emg_core.control.hand_check import STROKE, HandCheck
from safe_emg_core.errors import SafeEmgError

DT = 0.005


def try_out(hand, joint_map=None, meddle=lambda hand: None):
    """Returns the check, and the true angles throughout."""
    joint_map = joint_map or hand.joint_map()
    check, angles = HandCheck(joint_map), []
    while not check.is_done:
        meddle(hand)
        for report in hand.advance(DT):
            check.hear(hand.names, report, hand.now)
        if len(angles) == 300:
            check.begin(joint_map.controllers)
        for values in check.step(hand.now).values():
            hand.send([(0.0, values)] if hand.output == "trajectory" else values)
        angles.append(list(hand.angles))
    return check, np.array(angles)


@pytest.mark.parametrize("output", ["velocity", "position", "trajectory"])
@pytest.mark.parametrize(("rate", "delay"), [(100, 0.0), (50, 0.1), (5, 0.0)])
def test_a_sound_hand_is_measured_moves_little_and_ends_where_it_began(output, rate, delay):
    hand = OddHand(output, (0.2, 0.4), rate=rate, report_delay=delay, noise=0.001)
    check, angles = try_out(hand)
    assert np.ptp(angles, axis=0) == pytest.approx([STROKE] * 2, abs=0.01)
    assert angles[-1] == pytest.approx(hand.start, abs=0.01)
    assert not (np.abs(np.diff(angles, axis=0)) > 1e-6).all(axis=1)[520:].any()
    assert [finding.joint for finding in check.findings] == hand.names
    for finding in check.findings:
        assert not finding.problems and finding.gain == pytest.approx(1, abs=0.05)
        assert finding.rate == pytest.approx(rate, rel=0.05)
        assert delay <= finding.delay <= delay + 1 / rate + 0.02


@pytest.mark.parametrize("output", ["velocity", "position"])
@pytest.mark.parametrize(
    ("reads", "changes"),
    [
        (lambda angle: -angle, {"feedback_sign": -1}),
        (math.degrees, {"feedback_scale": 57.3}),
        (lambda angle: -0.2 * angle, {"feedback_sign": -1, "feedback_scale": 0.2}),
    ],
)
def test_the_changes_that_it_gives_make_a_miswired_hand_follow(output, reads, changes):
    hand = OddHand(output, reads=reads)
    check, angles = try_out(hand)
    (finding,) = check.findings
    assert finding.problems and finding.changes == changes and np.ptp(angles) < STROKE + 0.01
    (controller,) = hand.joint_map().controllers
    mended = replace(controller, joints=(replace(controller.joints[0], **changes),))
    joint_map = replace(hand.joint_map(), controllers=(mended,))
    assert not try_out(OddHand(output, reads=reads), joint_map)[0].findings[0].problems
    assert Loop(hand, joint_map).run(2.0, 0.5)[-1] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("oddity", "problem"),
    [
        ({"listens": False}, "inactive"),
        ({"on_change": True}, "reports_on_change: true"),
        ({"rival_rate": 100}, "second node"),
        ({"report_delay": math.inf}, "no joint state names it"),
        ({"strength": 0.5}, None),
        ({"blocked": {0: 0.0}}, None),
        ({"reads": lambda angle: (angle - 0.05) % math.tau}, None),
    ],
    ids=str,
)
def test_other_faults_are_named(oddity, problem):
    check, angles = try_out(OddHand(**oddity))
    problems = check.findings[0].problems
    assert problem in problems[0] if problem else not problems
    assert abs(angles[-1, 0]) < 0.01


def test_joints_in_the_wrong_order_are_named():
    hand = OddHand(start=(0.0, 0.0))
    joint_map = hand.joint_map()
    hand.names.reverse()
    assert "joint_1 moved instead" in try_out(hand, joint_map)[0].findings[0].problems[0]


def test_a_position_hand_is_never_sent_a_reading_that_is_no_angle():
    hand = OddHand("position", (0.5,), reads=math.degrees)
    check, angles = try_out(hand)
    assert "degrees" in check.obstacle(hand.joint_map().controllers[0]) and np.ptp(angles) == 0


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [("listens", False, "cut the power"), ("report_delay", math.inf, "stopped")],
)
def test_a_fault_in_mid_stroke_ends_it(field, value, message):
    with pytest.raises(SafeEmgError, match=message):
        try_out(OddHand(), meddle=lambda hand: hand.now > 1.7 and setattr(hand, field, value))
