import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safe_emg_core.control.actuator import Actuator
from safe_emg_core.control.axis import MAX_LEAD
from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.joint_map import DEFAULT_MAP, load_joint_map
from safe_emg_core.control.settings import ActuatorSettings
from safe_emg_core.errors import SafeEmgError

DT = 0.01


class Bench:
    """An actuator, a hand that obeys it, and clocks that the test turns."""

    def __init__(self, hand=DEFAULT_MAP, simulated_time=False, **given):
        given = {"start_enabled": True, **given}
        self.actuator = Actuator(hand, ActuatorSettings(**given), simulated_time)
        self.supervisor, self.controller = self.actuator.supervisor, hand.controllers[0]
        self.angles = {joint.name: 0.1 for joint in self.controller.joints}
        self.steady, self.clock, self.blocked = 100.0, 50.0, {}

    def run(self, seconds, command=1.0, joints=("finger", "wrist"), late=0.0, paused=False):
        for _ in range(round(seconds / DT)):
            self.steady += DT
            self.clock += 0 if paused else DT
            self.actuator.feedback.update(self.angles, self.angles.values(), self.steady)
            if command is not None:
                estimate = Estimate(0, command, 0.2, command, command, 1, -1, 2, 0)
                stamp = self.clock + 7777 - late
                self.actuator.receive(
                    dict.fromkeys(joints, estimate), stamp, self.steady, self.clock
                )
            self.actuator.step(self.steady, self.clock)
            self.sent = self.actuator.command(self.controller)
            for name, value in zip(self.angles, self.sent or ()):
                velocity = self.controller.output == "velocity"
                angle = self.angles[name] + value * DT if velocity else value
                self.angles[name] = min(angle, self.blocked.get(name, math.inf))
        return self.sent


def moving(**given):
    bench = Bench(**given)
    assert any(bench.run(0.5))
    return bench


def test_it_moves_only_once_enabled_and_refuses_without_input():
    bench = Bench(start_enabled=False)
    bench.run(0.2, None)
    assert bench.supervisor.enable() == "no estimates yet"
    assert bench.run(0.5) == [0, 0] and str(bench.supervisor) == "disabled"
    assert bench.supervisor.enable() == ""
    assert bench.run(0.5) == [1, 1] and str(bench.supervisor) == "active"


def test_a_slow_start_is_not_a_dropout():
    bench = Bench()
    bench.run(10, None)
    assert bench.run(0.5) == [1, 1]


def test_a_short_dropout_recovers_by_itself_ramping_from_zero():
    bench = moving()
    assert bench.run(0.08, None) == [0, 0]
    assert str(bench.supervisor) == "stopped: estimates stopped"
    bench.run(0.5, None)
    speeds = [bench.run(DT)[0] for _ in range(50)]
    assert speeds == sorted(speeds) and speeds[-1] == 1
    assert max(b - a for a, b in zip([0, *speeds], speeds)) < 0.05


def test_a_long_dropout_waits_to_be_enabled():
    bench = moving()
    bench.run(2, None)
    assert bench.run(1) == [0, 0]
    assert str(bench.supervisor) == "stopped: estimates stopped; waiting to be enabled"
    bench.supervisor.enable()
    assert bench.run(0.4) == [1, 1]


@pytest.mark.parametrize(("frozen", "recovers"), [(0.3, True), (3.0, False)])
def test_its_own_freeze_is_a_dropout(frozen, recovers):
    bench = moving()
    bench.steady += frozen
    bench.clock += frozen
    assert bench.run(DT) == [0, 0]
    assert any(bench.run(0.5)) == recovers


def test_late_estimates_never_move_the_hand():
    bench = moving()
    bench.run(0.3, None)
    assert not any(any(bench.run(DT, late=0.3)) for _ in range(400))
    assert "late" in str(bench.supervisor)


def test_an_emergency_stop_latches():
    bench = moving()
    bench.supervisor.emergency_stop()
    bench.supervisor.stop()
    assert bench.run(DT) == [0, 0] and "latched" in bench.supervisor.enable()
    bench.supervisor.reset()
    assert bench.run(0.5) == [0, 0] and str(bench.supervisor) == "disabled"


def test_a_pause_of_simulated_time_of_any_length_recovers_but_a_jump_back_does_not():
    bench = moving(simulated_time=True)
    assert bench.run(10, paused=True) == [0, 0]
    assert bench.run(0.5) == [1, 1]
    bench.clock -= 5
    assert bench.run(1) == [0, 0] and "jumped back" in str(bench.supervisor)


def test_it_yields_to_a_watchdog_that_is_sending_zeros():
    bench = Bench(require_watchdog=True)
    assert bench.run(0.5) == [0, 0]
    for tripped, expected in ((False, [1, 1]), (True, [0, 0])):
        for _ in range(50):
            bench.actuator.health.hear_watchdog(tripped, bench.steady)
            bench.run(DT)
        assert bench.sent == expected


def test_a_one_joint_model_commands_both_and_needs_only_its_own_feedback():
    bench = Bench()
    del bench.angles["wrist"]
    assert bench.run(0.5, joints=["finger"]) == [1, 0]


def test_limits_are_the_models_unless_configured():
    bench = Bench(max_position=(0.5, 1.5))
    bench.run(3)
    assert list(bench.angles.values()) == pytest.approx([0.5, 1.5])
    bench.run(4, -1.0)
    assert list(bench.angles.values()) == pytest.approx([-1, -1])
    with pytest.raises(SafeEmgError, match="one angle each for finger, wrist"):
        Bench(min_position=(0.0,))


def test_a_blocked_finger_does_not_let_the_others_pass_their_limits():
    bench = Bench(load_joint_map("mia"))
    bench.blocked = {"j_index_fle": 0.3}
    bench.run(4)
    assert bench.angles["j_mrl_fle"] == pytest.approx(1.36)
    assert bench.angles["j_thumb_fle"] <= 1.1


def test_positions_start_from_the_hand_hold_in_a_fault_and_do_not_wind_up():
    bench = Bench(load_joint_map("inspire_rh56"), start_enabled=False)
    assert bench.run(0.3) is None
    bench.supervisor.enable()
    assert bench.run(DT) == pytest.approx([0.1] * 6, abs=0.011)
    assert bench.run(0.3)[:2] == pytest.approx([0, 0])  # The thumb's joints follow nothing.
    bench.blocked = dict.fromkeys(bench.angles, 0.6)
    assert bench.run(5)[2] == pytest.approx(0.6 + MAX_LEAD)
    assert bench.run(0.4, -1.0)[2] < 0.6
    assert bench.run(0.1, None) == bench.run(1, None)


@settings(max_examples=40)
@given(
    st.sampled_from(["", "mia", "inspire_rh56"]),
    st.lists(
        st.tuples(st.floats(), st.floats(-3, 3) | st.floats(), st.integers(1, 30)), max_size=8
    ),
)
def test_no_sequence_gives_a_non_finite_or_out_of_limit_command(hand, spells):
    bench = moving(hand=load_joint_map(hand), max_speed=3.0)
    for command, angle, steps in spells:
        bench.angles = dict.fromkeys(bench.angles, angle)
        for _ in range(steps):
            for joint, value in zip(bench.controller.joints, bench.run(DT, command)):
                if bench.controller.output == "velocity":
                    assert abs(value) <= 3.0 * abs(joint.scale)
                else:
                    assert joint.min <= value <= joint.max
