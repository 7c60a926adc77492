import numpy as np
import pytest

from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.rest import RestPolicy
from safe_emg_core.control.settings import ActuatorSettings
from safe_emg_core.model.decoder import COMMAND, DRIVE, EFFORT, HALF_WIDTH, VELOCITY, Decoder
from safe_emg_core.simulation.subject import VirtualSubject


@pytest.fixture(scope="module")
def grasp_relax_open(subject_model):
    """Windows of a subject who grasps at 1 s, relaxes from 3 s, and opens at 8 s."""
    subject, time = VirtualSubject(seed=5), np.arange(9600) / 960
    finger = np.interp(time, [1, 1.5, 3, 4, 8, 8.5], [0, 0.8, 0.8, 0, 0, -0.4])
    emg, _ = subject.step(np.column_stack([finger, 0 * time]), len(time))
    windows = subject_model.open_stream(subject.channels, 960).push(emg)
    return time[windows.index], windows.values


def finger_positions(model, windows, rest):
    decoder, policy = Decoder(model), RestPolicy(rest, ActuatorSettings().rest_effort, 0.0)
    positions, trace, dt = np.zeros(2), [], 1 / model.preprocessing.frame_rate
    for window in windows:
        row = decoder.step(window, positions)[0, [VELOCITY, HALF_WIDTH, COMMAND, DRIVE, EFFORT]]
        positions[0] += dt * policy.wanted(Estimate(positions[0], *row, -1, 1, 0), dt)
        trace.append(positions[0])
    return np.array(trace)


@pytest.mark.parametrize(("rest", "low", "high"), [("neutral", -0.1, 0.1), ("hold", 0.55, 1.0)])
def test_a_relaxed_hand_is_still_and_opens_when_asked(
    subject_model, grasp_relax_open, rest, low, high
):
    time, windows = grasp_relax_open
    finger = finger_positions(subject_model, windows, rest)
    assert np.interp(3, time, finger) > 0.65
    resting = finger[(time > 6.5) & (time < 8)]
    assert np.ptp(resting) == 0 and low < resting[0] < high
    assert finger[-1] < -0.2


def test_the_gate_drops_commands_inside_the_band_and_keeps_clear_ones():
    def wanted(command, gate):
        estimate = Estimate(0, command, 0.5, command, command, 1, -1, 1, 0)
        return RestPolicy("neutral", 0.1, gate).wanted(estimate, 0.01)

    assert [wanted(command, 1.0) for command in (0.4, -0.5, 0.75, -1.0)] == [0, 0, 0.375, -1.0]
    assert wanted(0.4, 0.0) == 0.4
