"""The virtual subject in each released format. These must always open: never remake them."""

from pathlib import Path

import pytest

from safe_emg_core.evaluation.replay import predict
from safe_emg_core.model.file import load_model
from safe_emg_core.recordings.read import read_recordings

STORED = Path(__file__).parent / "stored"


def test_a_version_1_model_decodes_a_version_1_bag_as_it_first_did():
    [recording] = read_recordings([STORED / "version_1_bag"])
    assert recording.channels == ("emg_5", "emg_12") and recording.rate == pytest.approx(240)
    assert [mark.label for mark in recording.marks] == ["rest"]
    model = load_model(STORED / "version_1.model")
    finger = predict(model, recording, closed_loop=True).joints["finger"]
    last = (finger.velocity[-1], finger.upper[-1], finger.position[-1])
    assert last == pytest.approx((2.65532, 3.82680, 0.17948), abs=1e-4)


def test_a_version_2_model_decodes_as_it_first_did():
    [recording], model = (
        read_recordings([STORED / "version_1_bag"]),
        load_model(STORED / "version_2.model"),
    )
    assert model.joints["finger"].hold and model.sitting and model.provenance.electrodes == 2
    finger = predict(model, recording, closed_loop=True).joints["finger"]
    last = (finger.velocity[-1], finger.upper[-1], finger.position[-1])
    assert last == pytest.approx((2.57966, 4.85043, 0.25066), abs=1e-4)
