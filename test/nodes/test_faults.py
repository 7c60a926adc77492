"""Every fault on real processes. benchmarks/faults.py times the same ones."""

import signal
import time

import numpy as np
import pytest
from fault_rig import (
    DATA_FAULTS,
    ENDINGS,
    JUMP_BACK,
    PAUSE,
    PROCESS_FAULTS,
    STALL,
    running_rig,
    with_samples,
)
from sensor_msgs.msg import JointState

# Slacker than the defaults, which a busy machine would trip by itself.
PATIENT = {
    "actuator_node": {"timeout": 0.25, "feedback_timeout": 0.25, "long_dropout": 2.5},
    "watchdog_node": {"timeout": 0.25},
    "inference_node": {"feedback_timeout": 5.0},
}


def suffer(rig, fault, seconds=0.2):
    """Inject mid-movement, and see a logged cause and a zero that lasts."""
    for _ in range(10):
        rig.wait_until_moving()
        logged = len(rig.graph.log(fault.logger))
        fault.inject(rig)

        def news(logged=logged):
            return rig.graph.log(fault.logger)[logged:]

        rig.ros.wait_for(lambda: fault.cause in news() or "waiting to be" in news(), fault.cause)
        if fault.cause in news():
            break
        fault.repair(rig)  # The machine stalled the graph first, and that took the blame.
    rig.ros.wait_for(lambda: not any(rig.commands[-1].data), "a zero command")
    stopped = time.monotonic()
    time.sleep(seconds)
    assert fault.cause in news()
    assert not rig.moves_since(stopped)


@pytest.fixture(scope="class")
def graph(tmp_path_factory, subject_model_path):
    with running_rig(tmp_path_factory.mktemp("logs"), subject_model_path, PATIENT) as rig:
        yield rig


class TestOnTheWallClock:
    @pytest.fixture
    def rig(self, graph):
        yield graph
        graph.heal()
        for executable in graph.graph.ended():
            graph.restart(executable)
        for executable in graph.graph.processes:
            graph.signal(executable, signal.SIGCONT)

    def test_it_starts_disabled_and_still(self, rig):
        rig.ros.wait_for(lambda: rig.ros.health("actuator_node").get("input") == "sound", "input")
        assert rig.states[-1] == "disabled"
        assert rig.commands and not rig.moves_since(0)

    @pytest.mark.parametrize("fault", DATA_FAULTS + PROCESS_FAULTS, ids=lambda fault: fault.name)
    def test_a_fault_stops_the_hand_and_it_recovers(self, rig, fault):
        suffer(rig, fault)
        fault.repair(rig)
        rig.wait_until_moving()
        assert np.isfinite([command.data for command in rig.commands[:]]).all()

    def test_a_burst_after_a_long_stall_moves_nothing(self, rig):
        estimates = rig.ros.record(JointState, "emg/estimates")
        suffer(rig, STALL, seconds=3.0)
        stall_ns, released = rig.held[0].stamp_ns, time.monotonic()
        estimates.clear()
        STALL.repair(rig)
        rig.ros.wait_for(lambda: sum(bool(e.name) for e in estimates[:]) > 60, "new estimates")
        estimates.stop()
        first = next(estimate.header.stamp for estimate in estimates if estimate.name)
        assert first.sec * 10**9 + first.nanosec > stall_ns + 2.5e9
        assert not rig.moves_since(released)
        assert rig.states[-1].endswith("waiting to be enabled")

    def test_an_emergency_stop_latches_until_reset(self, rig):
        rig.wait_until_moving()
        assert rig.ros.call("actuator_node/emergency_stop").success
        rig.ros.wait_for(lambda: not any(rig.commands[-1].data), "a zero command")
        stopped = time.monotonic()
        rig.ros.call("actuator_node/stop")
        refusal = rig.ros.call("actuator_node/enable")
        assert not refusal.success and "latched" in refusal.message
        assert rig.ros.call("actuator_node/reset").message == "disabled"
        assert not rig.moves_since(stopped)
        rig.wait_until_moving()

    def test_unselected_electrodes_and_untidy_joint_states_change_nothing(self, rig):
        def spoil(chunk):
            unused = [name for name in chunk.channels if name not in rig.selected]
            for name, value in zip(unused, (np.nan, 0.0, 5.0)):
                chunk = with_samples(chunk, name, value)
            return [chunk]

        def split(state):
            finger, wrist = state.position
            rig.reliable_states.publish(JointState(name=["elbow", "wrist"], position=[9.0, wrist]))
            rig.best_effort_states.publish(JointState(name=["finger"], position=[finger]))
            rig.reliable_states.publish(JointState(name=["finger"], effort=[1.0]))

        rig.wait_until_moving()
        estimates, seen = rig.ros.record(JointState, "emg/estimates"), len(rig.states)
        rig.on_chunk, rig.on_joints = spoil, split
        rig.ros.wait_for(lambda: sum(bool(e.name) for e in estimates[:]) > 100, "estimates")
        estimates.stop()
        rig.wait_until_moving()
        assert not [state for state in rig.states[seen:] if "electrode" in state]
        assert max(max(estimate.position, default=0) for estimate in estimates[:]) < 2

    def test_every_node_gives_diagnostics(self, rig):
        rig.wait_until_moving()
        assert all(rig.ros.health(executable) for executable in rig.graph.processes)
        for executable in ("windowing_node", "inference_node", "actuator_node"):
            assert {"rate_hz", "latency_ms"} <= rig.ros.health(executable).keys()
        electrode = f"electrode {rig.selected[0]}"
        rig.on_chunk = lambda chunk: [with_samples(chunk, rig.selected[0], 0.0)]
        rig.ros.wait_for(lambda: rig.ros.health("windowing_node")[electrode] == "flat", electrode)
        rig.ros.wait_for(lambda: rig.ros.health("actuator_node")["reason"], "the reason")
        assert int(rig.ros.health("windowing_node")["dropped_samples"]) > 0

    @pytest.mark.parametrize("fault", ENDINGS, ids=lambda fault: fault.name)
    def test_the_actuators_own_last_command_is_zero(self, rig, fault):
        rig.wait_until_moving()
        rig.signal("watchdog_node", signal.SIGSTOP)  # so that it cannot be the one to send it
        fault.inject(rig)
        assert rig.ros.wait_for_exit("actuator_node") == 0
        rig.ros.wait_for(lambda: not any(rig.commands[-1].data), "a zero command")
        assert "Traceback" not in rig.graph.log("actuator_node")


def test_simulated_time_absent_paused_and_jumping_back(tmp_path, subject_model_path):
    with running_rig(tmp_path, subject_model_path, PATIENT, simulated_time=True) as rig:
        rig.ros.wait_for(lambda: rig.commands, "commands")
        refusal = rig.ros.call("actuator_node/enable")
        assert not refusal.success and "no simulated time" in refusal.message
        assert not rig.moves_since(0)

        rig.clock_runs = True
        suffer(rig, PAUSE)
        PAUSE.repair(rig)
        suffer(rig, JUMP_BACK, seconds=0.8)
        assert rig.states[-1].endswith("waiting to be enabled")
        rig.wait_until_moving()


@pytest.mark.long
def test_faults_stop_the_hand_at_the_shipped_timeouts_too(tmp_path, subject_model_path):
    freezes = [fault for fault in PROCESS_FAULTS if "SIGSTOP" in fault.name]
    with running_rig(tmp_path, subject_model_path) as rig:
        for fault in [*freezes, *DATA_FAULTS]:
            suffer(rig, fault, seconds=0.1)
            fault.repair(rig)
        rig.wait_until_moving()
