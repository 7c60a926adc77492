"""The two things that a wearer is led through: a whole calibration, and the next day's routine."""

import time
from collections.abc import Sequence
from dataclasses import replace

from safe_emg_core.calibration.capture import layout_of
from safe_emg_core.calibration.feed import PATIENCE
from safe_emg_core.calibration.guide import Guide
from safe_emg_core.calibration.interfaces import Outlook, Scene
from safe_emg_core.calibration.session import Session
from safe_emg_core.calibration.trials import Trial
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.marks import DISCARD
from safe_emg_core.signals.recording import Mark, Recording

_RETRY = 2.0  # seconds


def record_session(
    guide: Guide, session: Session, numbers: Sequence[int], notch: float | None = None
) -> None:
    """Check the signal, then record and store the trials with those numbers."""
    protocol = session.setup.protocol
    guide.feed.wait_for_signals()
    session.check_stream(layout_of(guide.feed.latest))
    guide.check_signal(protocol.check, notch)
    place, posture = 0, None
    spans: dict[int, Mark] = {}
    while place < len(numbers) + guide.console.attended:
        if place == len(numbers):
            done = guide.count_down("Training", "That was all", protocol.pause, posture or "", True)
            place += 1 if done else -1
            continue
        number = numbers[place]
        trial = session.trials[number - 1]
        title = f"Trial {number} of {len(session.trials)}: {trial.title}"
        pause = protocol.pause * (1 if trial.posture == posture else 2)
        later = [session.trials[other - 1] for other in numbers[place + 1 :]]
        guide.outlook = Outlook(number, len(session.trials), _seconds_of(later, protocol.pause))
        if not guide.count_down(
            title, trial.briefing, pause, trial.posture, place > 0, trial=trial
        ):
            place -= 1
            continue
        recording = guide.record(trial, title, protocol.pause)
        session.check_stream(layout_of(recording))
        _save(guide, session, number, recording)
        if number in spans:  # Another recorder holds both takes.
            guide.feed.rig.send_mark(replace(spans[number], label=DISCARD))
        spans[number] = recording.marks[0]
        guide.console.say(f"{title}: saved.")
        place, posture = place + 1, trial.posture


def record_trials(guide: Guide, trials: Sequence[Trial], pause: float) -> list[Recording]:
    """Record without storing."""
    recordings = []
    for number, trial in enumerate(trials, 1):
        title = f"Step {number} of {len(trials)}: {trial.title}"
        guide.outlook = Outlook(number, len(trials), _seconds_of(trials[number:], pause))
        guide.count_down(title, trial.briefing, pause, trial.posture, trial=trial)
        recordings.append(guide.record(trial, title, pause))
    return recordings


def _seconds_of(trials: Sequence[Trial], pause: float) -> float:
    return sum(pause + trial.seconds for trial in trials)


def _save(guide: Guide, session: Session, number: int, recording: Recording) -> None:
    """On a full disk, hold the trial in memory and keep trying."""
    began = time.monotonic()
    while True:
        try:
            return session.save(number, recording)
        except SafeEmgError as error:
            if not guide.console.attended and time.monotonic() - began > PATIENCE:
                raise
            text = "This trial is kept in memory, and is saved as soon as there is room"
            scene = Scene(f"Trial {number} cannot be saved yet", text, status=str(error))
        again = time.monotonic() + _RETRY
        while time.monotonic() < again:
            guide.feed.tick()
            if guide.console.is_due():
                guide.console.show(scene)
