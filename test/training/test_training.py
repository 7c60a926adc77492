from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.evaluation.replay import predict
from safe_emg_core.evaluation.scoring import evaluate
from safe_emg_core.glasso import memory
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.signals.recording import Segment, Track
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.simulation.subject import EXTENSORS, FLEXORS, NOISE_CHANNELS
from safe_emg_core.training.train import TrainingOptions, train

FEW = ("emg_5", "emg_8", "emg_9", "emg_12", "emg_13")


def finger_only(seconds=24.0, seed=1):
    whole = record_subject(seconds, seed=seed)
    columns = [whole.channels.index(name) for name in FEW]
    segments = [Segment(part.time, part.emg[:, columns]) for part in whole.segments]
    return replace(
        whole, channels=FEW, segments=segments, angles={"finger": whole.angles["finger"]}
    )


@pytest.mark.parametrize("joint", ["finger", "wrist"])
def test_a_flexor_and_an_extensor_are_chosen_and_no_noise(subject_model, joint):
    selected = set(subject_model.joints[joint].selected)
    assert selected & set(FLEXORS[joint]) and selected & set(EXTENSORS[joint])
    assert not selected & set(NOISE_CHANNELS)


def test_it_follows_new_movements_and_its_band_covers_them(subject_model):
    joints = evaluate(subject_model, [record_subject(36.0, seed=7)])
    for scores in (joints["finger"], joints["wrist"]):
        assert scores["closed_loop_position_r2"] > 0.9 and scores["open_loop_velocity_r2"] > 0.85
        assert 0.9 < scores["band_coverage"] < 0.99


@pytest.mark.parametrize("preset", list(PRESETS))
def test_the_short_cuts_change_neither_channels_nor_predictions(preset, monkeypatch):
    recording, options = finger_only(), TrainingOptions(preset)
    fit = replace(PRESETS[preset].fit, phis=(1e-3,))
    models = []
    for settings in (fit, replace(fit, exact=True, end_paths_early=False)):
        monkeypatch.setitem(PRESETS, preset, replace(PRESETS[preset], fit=settings))
        models.append(train([recording], options).model)
    quick, exact = (model.evidence["finger"] for model in models)
    assert (quick.first_stage, quick.second_stage) == (exact.first_stage, exact.second_stage)
    assert {"emg_5", "emg_12"} <= set(models[0].channels)
    assert np.allclose(*(predict(m, recording).joints["finger"].velocity for m in models))


def test_several_recordings_train_one_model_within_max_channels():
    second = finger_only(12.0, seed=2)
    flipped = [Segment(part.time, part.emg[:, ::-1]) for part in second.segments]
    recordings = [finger_only(12.0), replace(second, channels=FEW[::-1], segments=flipped)]
    model = train(recordings, TrainingOptions(max_channels=2)).model
    assert set(model.channels) == {"emg_5", "emg_12"}
    assert model.provenance.seconds == pytest.approx(24.0, abs=0.1)


def test_unrelated_angles_are_called_too_poor_and_a_dead_channel_is_named():
    recording = finger_only()
    recording.segments[0].emg[:, 1] = 0.0
    time = recording.angles["finger"][0].time
    wander = sum(np.sin(rate * time + rate**2) for rate in (1.3, 2.9, 4.1, 5.7)) / 5
    verdict = train([replace(recording, angles={"finger": [Track(time, wander)]})]).verdict()
    assert "too poor to drive a hand" in verdict and "emg_8 is left out" in verdict


def still(recording):
    time = recording.angles["finger"][0].time
    return replace(recording, angles={"finger": [Track(time, np.full(len(time), 0.3))]})


@pytest.mark.parametrize(
    ("recordings", "cause"),
    [
        (lambda r: [still(r)], "finger never moves"),
        (lambda r: [finger_only(3.0)], "too short"),
        (lambda r: [replace(r, angles={})], "no joint angle"),
        (lambda r: [r, replace(r, rate=2000.0)], "its rate is 2000"),
        (lambda r: [r, record_subject(1.0)], "its channels are"),
    ],
)
def test_unusable_recordings_are_refused_with_the_cause(recordings, cause):
    with pytest.raises(SafeEmgError, match=cause):
        train(recordings(finger_only(12.0)))


def test_a_fit_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 2**28)
    with pytest.raises(SafeEmgError, match=r"channels .* needs about \d+\.\d GB"):
        train([record_subject(20.0)], TrainingOptions("paper"))
