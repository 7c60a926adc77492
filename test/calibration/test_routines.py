import errno
from dataclasses import replace

import numpy as np
import pytest
from guide_support import SHORT, Operator, Wearer, guide_for

from safe_emg_core.calibration import routines
from safe_emg_core.calibration.capture import Capture, layout_of
from safe_emg_core.calibration.interfaces import GO, PAUSE, REPEAT, Stopped
from safe_emg_core.calibration.routines import record_session
from safe_emg_core.calibration.session import Session, Setup
from safe_emg_core.calibration.tracker import Tracker
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags import writer as bag_writer
from safe_emg_core.recordings.read import read_recordings

GLOVE = {"finger": ("index", "middle"), "wrist": ("-left",)}


@pytest.fixture
def session(tmp_path):
    return Session.start(tmp_path / "cal", Setup(SHORT))


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def largest_error(recording, wearer):
    time, *truth = np.array(wearer.truth).T
    return max(
        np.abs(track.angle - np.interp(track.time, time, true)).max()
        for joint, true in zip(("finger", "wrist"), truth)
        for track in recording.angles[joint]
    )


def test_a_tracker_gives_the_labels_under_its_own_names(session):
    wearer = Wearer()
    record_session(guide_for(wearer, tracker=Tracker("/glove", GLOVE)), session, [1, 2, 3])
    rest, maximal, movement = read_recordings([session.trial_folder])
    assert [r.marks[0].label for r in (rest, maximal, movement)] == ["rest", "maximal", "movement"]
    assert movement.duration == pytest.approx(5, abs=0.06) and not maximal.angles
    assert maximal.segments[0].emg[:, 11].std() > 10 * rest.segments[0].emg[:, 11].std()
    assert largest_error(movement, wearer) < 1e-4 and session.remaining() == [4]


def test_the_cue_becomes_the_label_and_another_recorder_gets_the_same(session, tmp_path):
    wearer, operator = Wearer(reaction=0.35), Operator(("Trial 3", 0.5, REPEAT))
    record_session(guide_for(wearer, operator), session, [1, 3])
    rest, ours = read_recordings([session.trial_folder])
    assert "delayed by a reaction lag" in ours.warnings[-1] and not ours.marks
    assert largest_error(ours, wearer) < 0.45  # the cue itself is up to 1.7 away

    heard = Capture(layout_of(ours))
    for chunk in wearer.chunks:
        heard.add_chunk(chunk)
    for label in wearer.labels:
        heard.add_angles(*label)
    bag_writer.write_bag([heard.recording("", wearer.marks)], tmp_path / "whole")
    (theirs,) = read_recordings([tmp_path / "whole"])
    assert [mark.label for mark in theirs.marks] == ["rest"]
    assert len(theirs.angles["wrist"]) == 2  # the abandoned take is gone
    assert np.allclose(theirs.angles["wrist"][1].angle, ours.angles["wrist"][0].angle, atol=0.04)


def test_a_repeated_trial_replaces_its_first_take_which_is_kept(session):
    operator = Operator(
        ("Get ready. Trial 2", 0, REPEAT),
        ("Get ready. Trial 1", 0, PAUSE),
        ("Waiting. Trial 1", 0, GO),
        ("Get ready. Training", 0, REPEAT),
    )
    wearer = Wearer()
    record_session(guide_for(wearer, operator), session, [1, 2])
    assert not operator.script
    assert wearer.marks[2] == replace(wearer.marks[0], label="discard")
    assert names(session.trial_folder) == ["01_rest-take2", "02_maximal_contractions-take2"]
    assert names(session.folder / "replaced") == ["01_rest", "02_maximal_contractions"]


@pytest.mark.parametrize("ending", [Stopped, MemoryError])
def test_an_interrupted_run_keeps_its_finished_trials_and_resumes(session, ending):
    with pytest.raises(ending):
        record_session(guide_for(Wearer(), Operator(("Trial 2", 0.5, ending))), session, [1, 2, 3])
    (session.trial_folder / ".f00.partial" / "02_cut_short").mkdir(parents=True)
    with pytest.raises(SafeEmgError, match="--resume"):
        Session.start(session.folder, Setup(SHORT))
    resumed = Session.resume(session.folder)
    assert resumed.setup.protocol == SHORT and resumed.remaining() == [2, 3, 4]

    def renamed(time, items):
        return [replace(items[0], channels=items[0].channels[::-1])]

    with pytest.raises(SafeEmgError, match="was recorded from"):
        record_session(guide_for(Wearer(fault=renamed)), resumed, [2])
    record_session(guide_for(Wearer()), resumed, [2])
    assert len(read_recordings([session.trial_folder])) == 2


def test_a_full_disk_holds_the_trial_until_there_is_room(session, monkeypatch):
    write, failures = bag_writer._write, [OSError(errno.ENOSPC, "No space left on device")]

    def write_once_there_is_room(*arguments):
        write(*arguments)
        if failures:
            raise failures.pop()

    monkeypatch.setattr(bag_writer, "_write", write_once_there_is_room)
    monkeypatch.setattr(routines, "_RETRY", 0.05)
    wearer = Wearer()
    record_session(guide_for(wearer), session, [1])
    assert not failures and len(wearer.marks) == 1 and names(session.trial_folder) == ["01_rest"]


def test_a_trial_with_a_dropout_is_repeated_and_a_dead_tracker_ends_the_run(session):
    def fault(time, items):
        return [] if 2.3 < time < 3.2 else items[:1] if time > 5.6 else items

    guide = guide_for(Wearer(fault=fault), tracker=Tracker("/glove", GLOVE))
    with pytest.raises(SafeEmgError, match="failed 3 times: the finger angle came for only 0.0 s"):
        record_session(guide, session, [1, 3])
    assert any("of EMG came, so it is repeated" in line for line in guide.console.said)
    assert session.finished() == {1}


def test_bad_electrodes_hold_the_check_until_the_operator_goes_on():
    gains = np.ones(16)
    gains[3] = 0.0
    operator = Operator(("Signal check", 1, GO))
    guide_for(Wearer(gains=gains), operator).check_signal(1, None)
    assert operator.said[0].startswith("emg_4 is flat") and "15 of 16" in operator.said[1]
    with pytest.raises(SafeEmgError, match="No electrode is usable"):
        guide_for(Wearer(gains=0 * gains)).check_signal(1, None)


def test_a_wrong_rate_is_not_recorded(session):
    wearer = Wearer()
    wearer.error = 0.06
    with pytest.raises(SafeEmgError, match="900 Hz"):
        record_session(guide_for(wearer), session, [1])
    assert not session.finished()


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "no calibration"), ("{", "damaged"), ("[]", "damaged"), ('{"version": 2}', "Upgrade")],
)
def test_a_folder_that_cannot_be_resumed_says_why(tmp_path, content, message):
    if content:
        (tmp_path / "session.json").write_text(content)
    with pytest.raises(SafeEmgError, match=message):
        Session.resume(tmp_path)


def test_someone_elses_folder_is_left_alone(tmp_path):
    (tmp_path / "hand.model").write_text("mine")
    with pytest.raises(SafeEmgError, match="not an empty folder"):
        Session.start(tmp_path, Setup(SHORT))


class LookingAway(Operator):
    """The screen goes dark for some frames, half way through the first take of trial 3."""

    dark = 40

    def is_on_screen(self):
        scene = self.scenes[-1]
        began = self.dark < 40 or (scene.title.startswith("Trial 3") and scene.share > 0.5)
        self.dark -= began
        return not began or self.dark < 0


def test_a_trial_whose_cue_was_not_on_screen_is_repeated_once_it_is_back(tmp_path):
    wearer, operator = Wearer(), LookingAway()
    session = Session.start(tmp_path / "out", Setup(SHORT, "", {}))
    record_session(guide_for(wearer, operator), session, [3, 4])
    assert [mark.label for mark in wearer.marks] == ["discard", "cue", "cue"]
    assert sum("the cue was not on screen" in line for line in operator.said) == 1
    assert sum(scene.waiting for scene in operator.scenes) == 39
    left = [
        s.outlook.seconds_after + s.trial.seconds - s.elapsed for s in operator.scenes if s.trial
    ]
    assert left[0] == pytest.approx(11.5, abs=0.1) and left[-1] == pytest.approx(0, abs=0.1)


def test_pausing_a_trial_holds_its_repeat(tmp_path):
    wearer = Wearer()
    operator = Operator(("Trial 1", 0.5, PAUSE), ("Waiting", 0, GO))
    record_session(
        guide_for(wearer, operator), Session.start(tmp_path / "out", Setup(SHORT, "", {})), [1]
    )
    assert not operator.script
    assert [mark.label for mark in wearer.marks] == ["discard", "rest"]
