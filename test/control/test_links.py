"""Links that deliver in bursts or lose packets, through the whole chain in simulated time."""

import numpy as np
import pytest
from signal_rig import STEP, drive, packets, wearer

from safe_emg_core.control.gaps import GapFiller

RATE, SECONDS = 960.0, 10.0


@pytest.mark.parametrize(
    ("interval", "loss", "jitter"),
    [(0.12, 0, 0), (0.08, 0, 0.03), (0.12, 0.03, 0.02), (0.02, 0.02, 0), (STEP, 0.04, 0)],
)
def test_a_working_link_keeps_the_hand_following(subject_model, interval, loss, jitter):
    time, emg, angles = wearer(SECONDS, moving=True)
    trace = drive(subject_model, packets(emg, RATE, interval, loss, jitter), SECONDS)
    assert trace.active_share > 0.95
    assert trace.error(time, angles) < 0.3 and trace.overshoot(subject_model) < 0.05


@pytest.mark.parametrize(("interval", "limit"), [(STEP, 0.09), (0.05, 0.15), (0.12, 0.29)])
def test_a_link_that_ends_stops_the_hand_in_time(subject_model, interval, limit):
    arrivals = list(packets(wearer(SECONDS, moving=True)[1][:2400], RATE, interval))
    trace = drive(subject_model, arrivals, 3.0)
    stopped = trace.time > arrivals[-1][0] + limit
    assert trace.states[round(arrivals[-1][0] / STEP)] == "active"
    assert not trace.commands[stopped].any() and "active" not in trace.states[stopped.argmax() :]


def test_a_link_that_loses_much_is_not_covered_up(subject_model):
    trace = drive(subject_model, packets(wearer(SECONDS, moving=True)[1], RATE, 0.02, 0.25), 4.0)
    assert trace.active_share < 0.05 and trace.said("samples were lost")


def test_a_filled_gap_continues_hum_and_drift_and_an_envelope():
    time = np.arange(500)[:, None] / 1000
    signal = np.sin(2 * np.pi * 60 * time) + 3 * time
    for enveloped, values in ((False, signal), (True, time)):
        filler = GapFiller(1000.0, enveloped)
        filler.keep(values[:300], 0.0)
        np.testing.assert_allclose(filler.fill(37, values[337:]), values[300:337], atol=1e-9)
