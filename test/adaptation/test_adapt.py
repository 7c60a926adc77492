import json
from dataclasses import replace

import numpy as np
import pytest
from guide_support import SHORT, Wearer, guide_for

from safe_emg_core.adaptation.adapt import adapt
from safe_emg_core.adaptation.requirements import mains_hum
from safe_emg_core.adaptation.rescale import rescale
from safe_emg_core.adaptation.routine import adapting_trial
from safe_emg_core.calibration.routines import record_trials
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.evaluation.scoring import evaluate
from safe_emg_core.model.file import load_model, save_model
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.simulation.electrodes import Armband
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.simulation.subject import VirtualSubject
from safe_emg_core.training.train import TrainingOptions, train
from safe_emg_ros.cli.main import main

TODAY = {"channel_count": 8, "armband": Armband(2.0, flipped=True)}


def score(model, **wearing):
    scores = evaluate(model, [record_subject(20, seed=9, **wearing)])
    return np.mean([joint["closed_loop_position_r2"] for joint in scores.values()])


def changed(recording, **parts):
    return replace(recording, segments=[replace(s, **parts) for s in recording.segments])


@pytest.fixture(scope="module")
def band_model():
    calibration = record_subject(60, channel_count=8, armband=Armband())
    return train(calibration, TrainingOptions("linear", electrodes=6)).model


def test_the_command_adapts_to_swapped_weak_and_dead_electrodes(
    subject_model, subject_model_path, tmp_path, capsys
):
    def miswired(recording):
        emg = recording.segments[0].emg * 2.0 ** np.random.default_rng(0).uniform(-1, 1, 16)
        emg[:, [4, 11]], emg[:, 13] = emg[:, [11, 4]], 0.0
        return changed(recording, emg=emg)

    write_bag([miswired(record_subject(30, seed=3))], tmp_path / "today")
    before, new = subject_model_path.read_bytes(), tmp_path / "new.model"
    words = ["adapt", str(subject_model_path), str(tmp_path / "today"), "--out", str(new)]
    assert main([*words, "--json", "--electrodes", "5"]) == 0
    printed = capsys.readouterr()
    result, model = json.loads(printed.out), load_model(new)

    findings, scores = (result["adaptation"][key] for key in ("findings", "scores"))
    assert "emg_5 and emg_12 are swapped" in findings
    assert any(text.startswith("emg_14 is left out: flat") for text in findings)
    assert scores["old"]["finger"] < 0.4 and scores["adapted"]["finger"] > 0.8
    assert "adapted (kept)" in printed.err and "100%]" in printed.err
    assert "emg_5 and emg_12 are swapped" in new.with_suffix(".html").read_text()
    assert len(model.channels) <= 5 and "emg_14" not in model.channels and model.neighbours
    for joint in evaluate(model, [miswired(record_subject(20, seed=9))]).values():
        assert joint["closed_loop_position_r2"] > 0.85
    assert subject_model_path.read_bytes() == before


@pytest.mark.long
def test_the_guided_routine_adapts_to_a_band_day_after_day(band_model, tmp_path):
    wearer = Wearer(reaction=0.2)
    wearer.subject = VirtualSubject(seed=5, **TODAY)
    guide = guide_for(wearer)
    guide.feed.wait_for_signals()
    routine = record_trials(guide, [adapting_trial(band_model, SHORT)], 0.5)
    adapted = adapt(band_model, routine)
    assert "the band is flipped and turned by about 2 electrodes" in adapted.verdict()
    assert score(band_model, **TODAY) < 0.3 and score(adapted.model, **TODAY) > 0.85
    assert len(adapted.model.channels) <= 6

    save_model(adapted.model, tmp_path / "second.model")
    third_day = record_subject(30, seed=4, channel_count=8, armband=Armband(0.5))
    again = adapt(load_model(tmp_path / "second.model"), third_day).model
    assert again.fingerprint == adapt(band_model, third_day).model.fingerprint
    assert np.array_equal(again.sitting.envelopes, band_model.sitting.envelopes)
    assert len(again.provenance.sources) == 2 and len(again.channels) <= 6


@pytest.mark.long
def test_a_model_with_no_sitting_is_turned_and_gets_none(band_model, tmp_path):
    adapted = adapt(replace(band_model, sitting=None), record_subject(30, seed=3, **TODAY))
    assert "the model keeps no sitting" in adapted.verdict()
    assert "the band is flipped and turned by about 2 electrodes" in adapted.verdict()
    save_model(adapted.model, tmp_path / "new.model")
    model = load_model(tmp_path / "new.model")
    assert model.adaptation.kept == "adapted" and model.sitting is None
    assert score(model, **TODAY) > 0.9
    shares = [one.evidence["finger"].scores["surface_share"] for one in (model, band_model)]
    assert shares[0] == shares[1]


@pytest.mark.long
def test_rescale_points_to_adapt_when_the_band_is_turned(band_model):
    today = record_subject(20, seed=3, channel_count=8, armband=Armband(2.0))
    verdict = rescale(band_model, [today]).verdict()
    assert "Gains were not enough" in verdict and "safe-emg adapt" in verdict


@pytest.mark.long
def test_a_routine_that_the_wearer_did_not_follow_is_poor(band_model):
    today, other = (record_subject(30, seed=seed, pattern="random", **TODAY) for seed in (3, 4))
    adapted = adapt(band_model, replace(today, angles=other.angles))
    assert {joint["verdict"] for joint in adapted.summary()["joints"].values()} == {"poor"}


@pytest.mark.parametrize("mains", [None, 50, 60])
def test_hum_on_the_day_calls_for_its_notch(mains):
    recording = record_subject(10)
    time, emg = recording.segments[0].time, recording.segments[0].emg.copy()
    emg[:, 4] += 0.3 * np.sin(2 * np.pi * (mains or 0) * time)
    assert mains_hum([changed(recording, emg=emg)]) == mains


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: [], "no recording"),
        (lambda r: replace(r, angles={"finger": r.angles["finger"]}), "no angles for wrist"),
        (lambda r: replace(r, rate=500.0), "trained at 960 Hz"),
        (lambda r: replace(r, enveloped=True), "trained on raw EMG"),
        (lambda r: replace(r, channels=tuple("abcdefghijklmnop")), "the model knows emg_1"),
        (lambda r: changed(r, time=r.segments[0].time + 100), "too little unbroken EMG"),
        (lambda r: changed(r, emg=0 * r.segments[0].emg), "no channel is usable"),
        (lambda r: record_subject(3), "too short"),
    ],
)
def test_a_routine_that_cannot_serve_is_refused(subject_model, change, message):
    with pytest.raises(SafeEmgError, match=message):
        adapt(subject_model, change(record_subject(10)))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "old.model"], "never overwritten"),
        (["--out", "link.model"], "never overwritten"),
        (["--out", "new.model", "--electrodes", "0"], "at least 1"),
        (["today", "--out", "new.model", "--source", "lsl"], "not both"),
        (["--out", "new.model", "--joint", "finger=index"], "--angles"),
        (["--out", "new.model", "--angles", "/glove", "--joint", "wrist="], "leave none out"),
    ],
)
def test_bad_flags_are_refused_before_anyone_moves(
    subject_model_path, tmp_path, monkeypatch, capsys, words, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.model").write_bytes(subject_model_path.read_bytes())
    (tmp_path / "link.model").symlink_to("old.model")
    assert main(["adapt", "old.model", *words]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "new.model").exists()
