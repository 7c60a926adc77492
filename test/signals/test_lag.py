from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.calibration.protocol import Move, load_protocol
from safe_emg_core.calibration.trials import movement_trial
from safe_emg_core.signals.envelope import Envelope
from safe_emg_core.signals.lag import CUE, USUAL_LAG, align_cues, estimate_lag
from safe_emg_core.signals.recording import Mark, Recording, Segment, Track
from safe_emg_core.simulation.subject import VirtualSubject

TIME = np.arange(8 * 960) / 960
SPAN = Mark(0.0, 8.0, CUE)


def following(pattern, reaction):
    """A recording labelled with the cue, and the wrist's true angle."""
    trial = movement_trial(load_protocol(), Move(pattern, ("wrist",), 8), "thumb up", 1)
    subject = VirtualSubject()
    wanted = np.column_stack([trial.cue(joint, TIME - reaction) for joint in subject.joints])
    emg, angles = subject.step(wanted, len(TIME))
    tracks = {joint: [Track(TIME[::16], trial.cue(joint, TIME[::16]))] for joint in subject.joints}
    recording = Recording("", subject.channels, 960.0, False, [Segment(TIME, emg)], tracks, [SPAN])
    return recording, angles[::16, 1]


@pytest.mark.parametrize(("pattern", "reaction"), [("consistent", 0.5), ("random", 0.15)])
def test_the_delayed_cue_is_close_to_the_true_angle(pattern, reaction):
    recording, truth = following(pattern, reaction)
    aligned = align_cues(recording)
    before, after = (np.var(r.angles["wrist"][0].angle - truth) for r in (recording, aligned))
    assert after < 0.06 * truth.var() and after < before / 4
    assert align_cues(aligned).angles is aligned.angles


def test_offsets_dead_channels_and_envelopes_change_little():
    recording, _ = following("random", 0.3)
    emg, lag = recording.segments[0].emg, estimate_lag(recording, SPAN)
    counts = np.column_stack([2048 + 500 * emg[:, 1:], np.full(len(emg), 4095.0)])
    raw = replace(recording, segments=[Segment(TIME, counts)])
    assert estimate_lag(raw, SPAN) == pytest.approx(lag, abs=0.025)
    slow = Segment(TIME[::20], Envelope(960, 16, low_pass=20).process(emg)[::20])
    enveloped = replace(recording, rate=48.0, enveloped=True, segments=[slow])
    assert estimate_lag(enveloped, SPAN) == pytest.approx(lag, abs=0.05)


@pytest.mark.parametrize("length", [10, len(TIME)])
def test_a_wearer_who_does_not_follow_gets_the_usual_lag_and_a_warning(length):
    recording, _ = following("random", 0.3)
    idle = Segment(TIME[:length], VirtualSubject().contract(0.0, length)[0])
    warnings = align_cues(replace(recording, segments=[idle])).warnings
    assert "does not follow the cue" in warnings[0] and f"{USUAL_LAG:.2f} s" in warnings[1]
