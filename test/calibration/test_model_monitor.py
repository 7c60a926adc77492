from dataclasses import replace

import numpy as np
import pytest
from signal_rig import disturbed, knocks, packets, wearer

from safe_emg_core.calibration.model_monitor import ModelMonitor


def watched(model, emg):
    monitor = ModelMonitor(model)
    for _, chunk in packets(emg, 960.0, 0.1):
        monitor.add(chunk)
    verdicts = {one.name: one.verdict for one in monitor.electrodes(judge_now=True)}
    return monitor, {name: verdict.kind for name, verdict in verdicts.items() if verdict.detail}


@pytest.fixture
def emg():
    return wearer(20.0, moving=True)[1].copy()


def test_electrodes_put_on_again_with_other_gains_pass(subject_model, emg):
    monitor, found = watched(subject_model, emg * np.random.default_rng(0).uniform(0.7, 1.4, 16))
    assert not found and not monitor.gain_complaint and not monitor.notes()


@pytest.mark.parametrize("pair", [(11, 4), (13, 8)])
def test_two_swapped_leads_are_named(subject_model, emg, pair):
    emg[:, pair] = emg[:, pair[::-1]]
    found = watched(subject_model, emg)[1]
    assert {name for name in found if found[name] == "swapped"} == {f"emg_{k + 1}" for k in pair}


def test_a_dead_electrode_shows_with_an_old_model_too(subject_model, emg):
    emg[:, 11] = np.random.default_rng(0).normal(0, 0.004, len(emg))
    assert watched(subject_model, emg)[1] == {"emg_12": "dead"}
    monitor, found = watched(replace(subject_model, neighbours=None), emg)
    assert found == {"emg_12": "silent"} and "too old" in monitor.notes()[0]


def test_a_knock_and_a_wrong_unit_are_named_and_a_still_arm_proves_little(subject_model):
    time, emg, _ = wearer(3.5)
    monitor, found = watched(subject_model, disturbed(time, emg, knocks(2), [11]))
    assert found["emg_12"] == "knocked"
    assert "hardly moved" in watched(subject_model, emg)[0].notes()[-1]
    assert "1000 times stronger" in watched(subject_model, 1000 * emg)[0].gain_complaint
