from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from safe_emg_core.adaptation.matching import match
from safe_emg_core.adaptation.placement import Band, Placement
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.simulation.electrodes import Armband
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.training.rows import envelope_stretches
from safe_emg_core.training.sitting import keep_sitting
from safe_emg_core.training.train import preprocessing_for

SAME_ORDER = "the electrodes are in the same order as at the calibration"
GAINS = np.array([0.5, 2.0, 1.0, 3.0, 0.7, 1.4, 0.4, 1.0])


@cache
def sitting(seed, turn=0.0, flipped=False, count=8):
    """Other movements for each seed; 16 electrodes are loose ones."""
    armband = Armband(turn, flipped) if count == 8 else None
    recording = record_subject(30, seed=seed, rate=240, channel_count=count, armband=armband)
    settings = preprocessing_for(recording, PRESETS["default"], None)
    stretches = envelope_stretches([recording], recording.channels, settings)
    return keep_sitting(stretches, recording.channels, settings)


def with_columns(one, columns):
    channels = tuple(one.channels[k] for k in columns)
    return replace(one, channels=channels, envelopes=one.envelopes[:, columns])


@pytest.mark.parametrize(
    ("turn", "flipped", "words"),
    [
        (0, False, SAME_ORDER),
        (0.5, False, "the band is turned by about half an electrode"),
        (2, False, "the band is turned by about 2 electrodes: emg_1 lies where emg_3 was"),
        (0, True, "the band is flipped: emg_1 lies where emg_8 was"),
        (5, True, "the band is flipped and turned by about 3 electrodes"),
    ],
)
def test_a_band_is_found_and_the_calibration_moved_with_it(turn, flipped, words):
    today = sitting(1, turn, flipped)
    placement, moved = match(sitting(0), replace(today, envelopes=today.envelopes * GAINS))
    assert placement.findings()[0].startswith(words)
    assert not placement.swapped and not placement.idle
    truth = sitting(0, turn, flipped).envelopes * GAINS  # The same muscles, under today's band.
    assert moved.envelopes.mean(0) == pytest.approx(truth.mean(0), rel=0.3)
    assert min(np.corrcoef(a, b)[0, 1] for a, b in zip(moved.envelopes.T, truth.T)) > 0.75


def test_gains_are_found_in_any_unit():
    today = sitting(1)
    placement, _ = match(sitting(0), replace(today, envelopes=today.envelopes * GAINS * 1e-6))
    assert list(placement.gains.values()) == pytest.approx(GAINS * 1e-6, rel=0.25)


def test_swapped_leads_are_found_among_loose_electrodes():
    today, leads = sitting(1, count=16), np.arange(16)
    leads[[4, 11]] = 11, 4
    placement, _ = match(sitting(0, count=16), replace(today, envelopes=today.envelopes[:, leads]))
    assert placement.findings()[0] == "emg_5 and emg_12 are swapped"
    assert len(placement.swapped) == 2 and not placement.idle


def test_an_electrode_that_gives_only_noise_is_left_out_of_a_turned_band():
    today = sitting(1, 2)
    envelopes = today.envelopes.copy()
    envelopes[:, 3] = np.random.default_rng(0).lognormal(-3, 0.2, len(envelopes))
    placement, moved = match(sitting(0), replace(today, envelopes=envelopes))
    assert placement.bands[0].turn == pytest.approx(2, abs=0.25)
    assert placement.idle == ("emg_4",) and "emg_4" not in moved.channels


def test_either_sitting_may_lack_electrodes():
    old, today = with_columns(sitting(0), [0, 1, 2, 3, 4, 5, 7]), sitting(1, 2)
    placement, moved = match(old, with_columns(today, [6, 0, 2, 3, 5]))
    assert placement.bands[0].turn == pytest.approx(2, abs=0.25)
    assert moved.channels == ("emg_7", "emg_1", "emg_3", "emg_4", "emg_6")
    assert np.isfinite(match(old, with_columns(today, [3]))[1].envelopes).all()


def test_a_band_among_other_electrodes_is_named():
    layout = tuple("abcdefghij")
    cycle = {"a": "i", "i": "j", "j": "a"}
    assert Placement(layout, (Band(0, 8, 6.5),), cycle).findings() == [
        "the band a to h is turned by about 2 electrodes: a lies between where g and h were",
        "a, i, j have changed places",
    ]
