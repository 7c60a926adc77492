import base64
import json
import os
import re
import shutil
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.signal import butter, group_delay, lfilter

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.basis import lag_weights, spline_basis
from safe_emg_core.model.decoder import VELOCITY, Decoder
from safe_emg_core.model.file import load_model
from safe_emg_core.report import diagnostics, model_with_report, page
from safe_emg_core.report.budget import budgets
from safe_emg_core.report.canvas import Canvas
from safe_emg_core.report.file import write_report
from safe_emg_core.training.train import Training
from safe_emg_ros.cli.commands import train
from safe_emg_ros.cli.main import main


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def values(self, *names):
        return [found[name] for _, found in self.tags for name in names if name in found]


@pytest.fixture
def model_path(subject_model_path, tmp_path):
    return shutil.copy(subject_model_path, tmp_path / "hand.model")


@pytest.fixture
def undrawn(monkeypatch):
    """For tests of where a page goes, which need not wait for its charts."""
    monkeypatch.setattr(page, "render_report", lambda model, name: name)


@pytest.fixture
def trained_already(subject_model, monkeypatch):
    monkeypatch.setattr(train, "load_recordings", lambda *arguments: [])
    monkeypatch.setattr(model_with_report, "train", lambda *arguments: Training(subject_model))


def test_the_page_is_complete_and_self_contained(subject_model, model_path, capsys):
    assert main(["report", str(model_path)]) == 0
    path = model_path.with_suffix(".html")
    assert str(path) in capsys.readouterr().out
    html = path.read_text("utf-8")
    report = Page(html)

    sections = "verdict electrodes budget traces replay delay surfaces selection residuals"
    assert report.values("id") == [*sections.split(), "components", "provenance"]
    assert "Ready to try on a hand" in report.texts
    assert f"Keep {len(subject_model.channels)} of 16 electrodes" in report.texts
    assert subject_model.fingerprint in report.texts
    share = subject_model.evidence["wrist"].scores["surface_share"]
    assert f"The surfaces carry {share:.0%} of the command" in report.text
    assert all(address.startswith("data:") for address in report.values("src", "href"))
    assert not any(word in html for word in ("<script", "url(", "@import", "//fonts"))

    pictures = report.values("src")
    charts = [base64.b64decode(uri.split(",")[1]) for uri in pictures if "svg" in uri[:20]]
    assert len(set(charts)) == 6 * len(subject_model.joints) + 1
    assert all(ElementTree.fromstring(chart).tag.endswith("svg") for chart in charts)
    selected = sum(len(joint.selected) for joint in subject_model.joints.values())
    assert len(pictures) - len(charts) == selected


def test_a_poor_fit_is_called_poor_and_names_stay_text(subject_model):
    def hostile(names):
        return tuple(f'"><script>$\\nosuch{{{name}}}$ {{{{ 1 }}}}\u202e' for name in names)

    joint, evidence = subject_model.joints["wrist"], subject_model.evidence["wrist"]
    lists = ("candidates", "first_stage", "second_stage", "ranking")
    frozen = np.zeros_like(evidence.traces.time)
    evidence = replace(
        evidence,
        scores={**evidence.scores, "closed_loop_position_r2": -0.5},
        traces=replace(evidence.traces, estimate=frozen, replayed_position=frozen),
        **{name: hostile(getattr(evidence, name)) for name in lists},
    )
    (name,) = hostile(["wrist"])
    model = replace(
        subject_model,
        channels=hostile(joint.selected),
        joints={name: replace(joint, selected=hostile(joint.selected))},
        evidence={name: evidence},
        provenance=replace(subject_model.provenance, warnings=(name,), sources=("\udcff.csv",)),
    )
    html = page.render_report(model, name)
    report = Page(html.encode().decode())

    assert "Too poor to drive a hand" in report.texts and "unknown" in report.texts
    assert "warnings" in report.values("id")
    assert "script" not in dict(report.tags) and "\u202e" not in html
    assert all(name.replace("\u202e", "\\u202e") in report.texts for name in evidence.candidates)


def with_evidence(model, **changes):
    return replace(model, evidence={k: replace(e, **changes) for k, e in model.evidence.items()})


@pytest.fixture
def chartless(monkeypatch):
    monkeypatch.setattr(Canvas, "finish", lambda *arguments, **options: "")


def test_the_advised_count_is_the_fewest_that_cost_no_joint_much(subject_model, chartless):
    joints = {f"digit_{k}": subject_model.joints["finger"] for k in range(5)}
    curves = np.tile([0.5, 0.89, 0.89, 0.9, 0.9], (5, 1))
    curves[3] = [0.1, 0.53, 0.58, 0.6, 0.6]
    evidence = subject_model.evidence["finger"]
    evidence = {
        name: replace(
            evidence,
            position_r2_by_count=curve,
            scores={**evidence.scores, "closed_loop_position_r2": curve[-1]},
        )
        for name, curve in zip(joints, curves)
    }
    model = replace(subject_model, joints=joints, evidence=evidence, channels=tuple("abcde"))
    assert [row.enough for row in budgets(model)] == [False, False, True, True, True]
    assert [row.loss for row in budgets(model)] == pytest.approx([0.42, 0.022, 0.012, 0, 0])

    html = page.render_report(model, "hand")
    assert "3 electrodes would do nearly as well" in html and "--electrodes 3" in html
    assert "A hand will follow only roughly" in html
    opened = re.findall(r'<details class="card" open>\s*<summary><b><bdi>(\w+)', html)
    assert opened == ["digit_3"] * 3 and html.count('<details class="card"') == 15


def test_the_empty_model_is_poor_whatever_its_score_and_says_why(subject_model, chartless):
    model = with_evidence(subject_model, first_stage=(), second_stage=())
    report = Page(page.render_report(model, "hand"))
    assert {"Too poor to drive a hand", "No electrode follows the movement"} <= set(report.texts)
    assert "budget" not in report.values("id") and "can come off" not in report.text
    assert "better than chance" in Training(model).verdict()


def test_a_version_1_model_reports_each_joints_own_choice_and_doubts_a_broken_replay(chartless):
    model = load_model(Path(__file__).parents[1] / "stored/release_0_1_0/calibration/hand.model")
    report = Page(page.render_report(model, "hand"))
    assert "count" in report.values("id") and "budget" not in report.values("id")
    assert "at the measured angle" in report.text and "far too high" not in report.text
    traces = model.evidence["wrist"].traces
    broken = replace(traces, block_start=1.0 * (np.arange(len(traces.time)) % 40 == 0))
    assert "far too high" in page.render_report(with_evidence(model, traces=broken), "hand")


def test_only_a_report_is_replaced(subject_model, model_path, undrawn):
    theirs = model_path.with_suffix(".html")
    theirs.write_text("<!doctype html>\n<p>my notes")
    first = write_report(subject_model, model_path)
    assert first.name == "hand.2.html" and write_report(subject_model, model_path) == first
    pipe = model_path.with_name("pipe")
    os.mkfifo(pipe)
    for path in (theirs, model_path, model_path.parent, pipe):
        with pytest.raises(SafeEmgError, match="not a report"):
            write_report(subject_model, model_path, path)
    assert theirs.read_text().endswith("my notes")


@pytest.mark.parametrize(("name", "report"), [("m", "m.html"), ("m.html", "m.2.html")])
def test_train_names_its_report(name, report, tmp_path, trained_already, undrawn, capsys):
    command = ["train", "any.csv", "--out", str(tmp_path / name)]
    assert main(command) == 0
    assert f"report: {tmp_path / report}" in capsys.readouterr().out
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["report"] == str(tmp_path / report)
    assert (tmp_path / report).exists() and load_model(tmp_path / name).channels


def test_a_report_that_cannot_be_written_leaves_the_model(tmp_path, trained_already, undrawn):
    path = tmp_path / ("m" * 255)  # There is no room for a suffix.
    training = model_with_report.train_to_file([], path)
    assert training.report is None and "not its report" in training.verdict()
    assert load_model(path).fingerprint == training.model.fingerprint


def test_surfaces_are_the_decoders_own_slopes(subject_model):
    joint = subject_model.joints["finger"]
    silent = tuple(0 * layer for layer in joint.layers)
    model = replace(subject_model, joints={"finger": replace(joint, layers=silent)})
    decoder, top = Decoder(model), np.array([joint.position_range[1]])
    window = np.zeros((len(model.channels), model.preprocessing.lags))
    before = decoder.step(window, top)[0, VELOCITY]
    window[model.channels.index(joint.selected[1]), -3] = 1.0
    slope = decoder.step(window, top)[0, VELOCITY] - before
    assert diagnostics.surfaces(model, joint)[1, -1, -3] == pytest.approx(slope, rel=1e-4)


def test_the_surfaces_give_the_recent_past_the_room_that_the_basis_does(subject_model):
    model = replace(subject_model, lag_weights=lag_weights(spline_basis(6), 400, warp=0.5))
    frames, shares = diagnostics.lag_axis(model)
    assert frames[len(frames) // 2] == pytest.approx(300, abs=1) and frames[-1] == 399
    assert shares.sum() == pytest.approx(1)


def test_correlations_of_an_autoregression():
    series = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=20_000))
    acf = diagnostics.autocorrelation(series, np.arange(20_000) // 4000, 4)
    assert acf == pytest.approx(0.8 ** np.arange(5), abs=0.03)
    assert diagnostics.partial_autocorrelation(acf) == pytest.approx([0.8, 0, 0, 0], abs=0.03)
    assert diagnostics.autocorrelation(series, np.arange(20_000), 1)[1] == 0


def test_blocks_end_at_gaps_and_at_new_runs(subject_model):
    time, starts = np.array([0, 1, 2, 7, 8, 9, 10]) / 40, np.array([1, 0, 0, 0, 0, 1, 0])
    traces = replace(subject_model.evidence["wrist"].traces, time=time, block_start=starts)
    assert list(diagnostics.block_numbers(traces)) == [1, 1, 1, 2, 2, 3, 3]


def test_delays(subject_model):
    traces = subject_model.evidence["wrist"].traces
    late = np.interp(traces.time - 0.06, traces.time, traces.position)
    assert diagnostics.replay_delay(replace(traces, replayed_position=late)) == pytest.approx(0.06)
    settings = replace(subject_model.preprocessing, rate=960.0, low_pass=6.0, low_pass_order=4)
    _, (samples,) = group_delay(butter(4, 6.0, fs=960.0), [0.01], fs=960.0)
    assert diagnostics.filter_delay(settings) == pytest.approx(samples / 960, rel=1e-3)
