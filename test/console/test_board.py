import base64
import json
import math

import numpy as np
import pytest

from safe_emg_core.control.contradictions import CUT_THE_POWER
from safe_emg_core.control.supervisor import Supervisor
from safe_emg_ros.console import board as boards
from safe_emg_ros.console.board import CALIBRATE, DRIVE, SIGNALS, Board, Viewer
from safe_emg_ros.console.plain_words import plain_state
from safe_emg_ros.console.traces import Traces


def test_a_page_gets_what_changed_and_loses_what_is_stale(monkeypatch):
    clock = [100.0]
    monkeypatch.setattr(boards.time, "monotonic", lambda: clock[0])
    board, viewer = Board((DRIVE,)), Viewer()
    board.viewers.add(viewer)
    board.put("state", {"angles": (1.0, math.nan)}, life=0.5)
    first = json.dumps(board.frame(viewer, CALIBRATE)["panels"], allow_nan=False)
    assert json.loads(first) == {"views": [DRIVE], "state": {"angles": [1.0, None]}}
    board.put("state", {"angles": (1.0, math.inf)}, life=0.5)
    assert board.frame(viewer, CALIBRATE)["panels"] == {}
    assert board.is_shown(CALIBRATE) and not board.is_shown(SIGNALS)
    clock[0] += 0.6
    assert not board.is_shown(CALIBRATE)
    assert board.frame(viewer, CALIBRATE)["panels"] == {"state": None}


def columns(traces, since=0):
    sent, following = traces.since(since)
    values = np.frombuffer(base64.b64decode(sent["values"]), "<f4")
    return values.reshape(-1, sent["channels"], 2), following


@pytest.mark.parametrize("packet", [1, 7, 500])
def test_traces_keep_each_spike_of_the_last_seconds_about_its_own_baseline(packet):
    samples = np.full((6000, 3), [0.0, 2048.0, 5.0])
    samples[5002, 1] += 100
    samples[3000:3010, 2] = np.inf
    traces = Traces()
    for start in range(0, len(samples), packet):
        traces.add(samples[start : start + packet], 1000.0, False)
    values, following = columns(traces)
    assert values.shape == (800, 3, 2) and following == 1200
    assert values[600, 1] == pytest.approx([0, 100], abs=0.1)
    assert np.abs(np.delete(values[:, 1], 600, axis=0)).max() < 0.1
    assert np.isnan(values[:, 2, 0]).sum() == 2 and values[-1, 2, 1] == 0
    assert traces.since(following) == (None, following)
    traces.forget()
    assert np.isnan(columns(traces, following)[0]).sum() == values.size
    traces.add(np.ones((2, 1)), 50.0, True)  # another device
    assert columns(traces, 3)[0].tolist() == [[[1, 1]]] * 2


def test_each_state_has_plain_words_and_an_unknown_reason_is_passed_on():
    supervisor, seen = Supervisor(False, long_dropout=1.0), []
    for step in (
        lambda: supervisor.update("", 0.0),
        lambda: (supervisor.enable(), supervisor.update("", 0.2)),
        lambda: supervisor.update("no joint state names finger", 0.3),
        lambda: supervisor.update("the moon: it is \\1 full", 2.0),
        supervisor.emergency_stop,
    ):
        step()
        seen.append(plain_state(str(supervisor)))
    kinds = [one["kind"] for one in [*seen, plain_state("")]]
    assert kinds == ["disabled", "active", "interrupted", "waiting", "emergency", "absent"]
    assert "--simulated-hand" in seen[2]["reason"]
    assert "--simulated-hand" in plain_state("disabled", "no joint state names finger")["reason"]
    assert seen[3]["reason"] == "The moon: it is \\1 full. Enable the hand to go on."


@pytest.mark.parametrize("step", ["stop", "emergency_stop", "enable"])
def test_a_hand_that_runs_on_is_an_alarm_in_every_state(step):
    supervisor = Supervisor(True, long_dropout=1.0)
    supervisor.alarm = f"finger moves against a zero command: {CUT_THE_POWER}"
    supervisor.interrupt(supervisor.alarm)
    getattr(supervisor, step)()
    words = plain_state(str(supervisor))
    assert (words["headline"], words["tone"]) == ("Cut the hand's power", "alarm")
    assert words["reason"] == "Finger moves against a zero command: cut the power."
