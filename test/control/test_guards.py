"""Interference, wrong gains and failing electrodes, through the whole chain in simulated time."""

from dataclasses import replace

import numpy as np
import pytest
from signal_rig import ONSET, disturbed, drive, hum, knocks, packets, wearer

from safe_emg_core.control.live_windows import LiveWindows
from safe_emg_core.simulation.subject import VirtualSubject

RATE = 960.0
FLEXOR, EVERY = [11], list(range(16))


def troubles(model, emg, interval=0.04):
    windows = LiveWindows(model, 0.5)
    results = [windows.push(chunk, now) for now, chunk in packets(emg, RATE, interval)]
    return [result if isinstance(result, str) else "" for result in results]


@pytest.mark.parametrize(
    ("disturbance", "columns", "cause"),
    [
        (hum(0.3, 50.1), FLEXOR, "emg_12 is humming"),
        (hum(2, 59.9, [(3, 0.3)]), FLEXOR, "emg_12 is humming"),
        (hum(0.02, 49.6), FLEXOR, "emg_12 is humming"),
        (hum(0.1, 100.2), EVERY, "humming"),
        (knocks(20), FLEXOR, "emg_12 is over range"),
        (knocks(-2, 0.01, every=0.8), FLEXOR, "emg_12 is knocked"),
        (hum(3, 20), EVERY, "knocked"),
    ],
)
def test_interference_is_named_and_leaves_a_resting_hand_still(
    subject_model, disturbance, columns, cause
):
    time, emg, _ = wearer(3.5)
    trace = drive(subject_model, packets(disturbed(time, emg, disturbance, columns), RATE), 3.5)
    assert trace.states[round(ONSET * 120) - 2] == "active"
    assert trace.travel < 0.1 and trace.said(cause)


def test_hum_that_a_notch_removes_stops_nothing_even_over_a_lossy_link(subject_model):
    notched = replace(subject_model, preprocessing=replace(subject_model.preprocessing, notch=50.0))
    time, emg, _ = wearer(3.5)
    arrivals = packets(disturbed(time, emg, hum(1, 50), EVERY, onset=0), RATE, 0.025, loss=0.03)
    trace = drive(notched, arrivals, 3.5)
    assert trace.active_share == 1 and np.ptp(trace.angles, axis=0).max() < 0.1


@pytest.mark.parametrize(
    ("gain", "words"),
    [(1000, "1000 times stronger"), (1e-3, "1000 times weaker"), (24, "0 times stronger")],
)
def test_another_unit_or_gain_is_refused_with_its_factor(subject_model, gain, words):
    trace = drive(subject_model, packets(gain * wearer(3.5)[1], RATE), 1.5)
    assert not trace.commands.any() and words in trace.states[-1]


@pytest.mark.parametrize("gain", [1000, 1e-3])
def test_a_unit_that_changes_while_running_is_named(subject_model, gain):
    time, emg, _ = wearer(3.5)
    trace = drive(subject_model, packets(emg * np.where(time < ONSET, 1, gain)[:, None], RATE), 2.5)
    assert trace.travel < 0.1 and "1000 times" in trace.states[-1]


def test_strong_and_sudden_contractions_stop_nothing(subject_model):
    subject = VirtualSubject(seed=1)
    parts = [subject.contract(effort, 500)[0] for effort in (0, 1, 0, 1, 1, 0.1, 0)]
    parts += [subject.step(aim, 300)[0] for aim in ([2, 2], [-2, -2], [2, -2], [0, 0]) * 2]
    assert not any(troubles(subject_model, np.concatenate(parts)))


def test_an_electrode_that_has_died_to_the_amplifiers_noise_is_found_by_its_neighbours(
    subject_model,
):
    emg = wearer(20.0, moving=True)[1].copy()
    assert not any(troubles(subject_model, emg))
    emg[:, 13] = np.random.default_rng(0).normal(0, 0.004, len(emg))
    assert troubles(subject_model, emg)[-1] == "electrode emg_14 is dead"


def lose(column, values=0.0):
    time, emg, angles = wearer(8.0, moving=True)
    emg = emg.copy()
    emg[np.ix_(time > 2, column)] = values
    return emg, time, angles


@pytest.mark.parametrize("values", [0.0, np.nan])
def test_the_hand_can_go_on_slowly_without_an_electrode(subject_model, values):
    emg, time, angles = lose([13], values)
    assert "emg_14" in drive(subject_model, packets(emg, RATE), 3.0).states[-1]
    trace = drive(subject_model, packets(emg, RATE), 8.0, "predict")
    assert trace.active_share == 1 and trace.error(time, angles) < 0.3
    assert "without electrode emg_14" in trace.states[-1]


def test_a_resting_hand_stays_still_without_a_humming_electrode(subject_model):
    time, emg, _ = wearer(3.5)
    emg = disturbed(time, emg, hum(0.3, 50.1), [7, 13])
    trace = drive(subject_model, packets(emg, RATE), 3.5, "predict")
    assert trace.travel < 0.1 and trace.active_share == 1


def test_a_model_that_cannot_spare_an_electrode_says_so_and_stops(subject_model):
    neighbours = subject_model.neighbours
    needy = replace(subject_model, neighbours=replace(neighbours, loss=neighbours.loss + 1))
    for model, columns, words in [
        (needy, [13], "emg_14 is flat, and the model cannot spare it"),
        (replace(subject_model, neighbours=None), [13], "train again"),
        (subject_model, [11, 13], "another is lost too"),
    ]:
        trace = drive(model, packets(lose(columns)[0], RATE), 2.5, "predict")
        assert words in trace.states[-1] and not trace.commands[-30:].any()
