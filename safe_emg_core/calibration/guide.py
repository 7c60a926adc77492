"""The steps that a wearer is led through: the signal check, a countdown, a trial."""

import math
from collections.abc import Mapping

import numpy as np

from safe_emg_core.calibration.capture import Capture, end_of, layout_of, shortfall
from safe_emg_core.calibration.feed import Feed
from safe_emg_core.calibration.interfaces import GO, PAUSE, REPEAT, Gauge, Outlook, Scene, Stopped
from safe_emg_core.calibration.monitor import Electrode, Monitor
from safe_emg_core.calibration.trials import MOVEMENT, Trial
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.marks import DISCARD
from safe_emg_core.signals.lag import CUE
from safe_emg_core.signals.recording import MAXIMAL, Mark, Recording

_CUE_RATE = 60.0
_ATTEMPTS = 3
_RATE_ERROR = 0.05  # Beyond this the model would learn the wrong speeds.
_UNSEEN = "unseen"
# Why a trial was cut short. None of these counts as a failure.
_INTERRUPTIONS = {REPEAT: "stopped", PAUSE: "paused", _UNSEEN: "the cue was not on screen"}
_CHECK = "Move your fingers and wrist: each bar should rise with its muscle"


def watch_electrodes(feed: Feed, monitor: Monitor, seconds: float, keys: Mapping[str, str]) -> str:
    """Show the electrodes until the monitor has seen `seconds`, or one of `keys` is pressed."""
    while monitor.seconds < seconds:
        tick = feed.tick()
        for chunk in tick.chunks:
            monitor.add(chunk)
        if tick.key in keys:
            return tick.key
        if feed.console.is_due():
            feed.console.show(
                Scene(
                    "Signal check",
                    _CHECK,
                    share=monitor.seconds / seconds if seconds < math.inf else None,
                    electrodes=monitor.electrodes(),
                    keys=keys,
                    status=feed.status(),
                )
            )
    return ""


def faults(electrodes: list[Electrode]) -> list[Electrode]:
    return [one for one in electrodes if one.verdict and not one.verdict.usable]


class Guide:
    def __init__(self, feed: Feed, joints: Mapping[str, tuple[float, float]]) -> None:
        self.feed, self.console, self._joints = feed, feed.console, joints
        self.outlook: Outlook | None = None  # set by the routine

    def check_signal(self, seconds: float, notch: float | None) -> None:
        """Go on if all is well. Otherwise let the operator mend it, or accept it."""
        self.feed.wait_for_signals()
        monitor = Monitor(notch)
        watch_electrodes(self.feed, monitor, seconds, {})
        if self.console.attended and faults(monitor.electrodes(judge_now=True)):
            keys = {GO: "go on; electrodes that stay bad are left out"}
            watch_electrodes(self.feed, monitor, math.inf, keys)
        electrodes = monitor.electrodes(judge_now=True)
        for one in electrodes:
            if one.verdict and one.verdict.kind != "ok":
                self.console.say(f"{one.name} is {one.verdict}.")
        usable = len(electrodes) - len(faults(electrodes))
        if not usable:
            raise SafeEmgError("No electrode is usable. Mend them, watching `safe-emg check`.")
        self.console.say(f"Signal check: {usable} of {len(electrodes)} electrodes are usable.")

    def count_down(
        self,
        title: str,
        text: str,
        seconds: float,
        posture: str,
        can_repeat: bool = False,
        *,
        trial: Trial | None = None,
        paused: bool = False,
    ) -> bool:
        """False if the trial before is to be repeated instead. `trial` is the one that follows."""
        keys = {GO: "go now", PAUSE: "wait", **({REPEAT: "repeat the last"} if can_repeat else {})}
        passed = 0.0
        self.feed.catch_up()  # What came while the last trial was being saved is no rest.
        while True:
            tick = self.feed.tick()
            self.feed.rig.send_intent({}, 0.0, posture)
            paused ^= tick.key == PAUSE
            unseen = trial is not None and not self.console.is_on_screen()
            waiting = paused or unseen
            if unseen:
                passed = 0.0
            if not waiting:
                passed += sum(len(chunk.samples) / chunk.rate for chunk in tick.chunks)
            if tick.key == REPEAT and can_repeat:
                return False
            is_time = tick.chunks and not waiting and passed >= seconds
            if is_time or (tick.key == GO and not unseen):
                return True
            if self.console.is_due() and (seconds > 0 or waiting):
                self.console.show(
                    Scene(
                        f"{'Waiting' if waiting else 'Get ready'}. {title}",
                        text,
                        share=passed / seconds if seconds else 0.0,
                        gauges=self._gauges({}),
                        keys=keys,
                        status=self.feed.status(),
                        trial=trial,
                        elapsed=passed - seconds,
                        waiting=waiting,
                        outlook=self.outlook,
                    )
                )

    def record(self, trial: Trial, title: str, pause: float) -> Recording:
        """Run the trial until it has been done in full."""
        failures = 0
        while True:
            self._check_rate()
            recording = self._attempt(trial, title)
            if isinstance(recording, Recording):
                return recording
            failures += recording not in _INTERRUPTIONS
            if failures == _ATTEMPTS:
                raise SafeEmgError(
                    f"{title} failed {_ATTEMPTS} times: {recording}. Check the link."
                )
            why = _INTERRUPTIONS.get(recording, recording)
            self.console.say(f"{title}: {why}, so it is repeated.")
            paused = recording == PAUSE
            self.count_down(title, trial.briefing, pause, trial.posture, trial=trial, paused=paused)

    def _attempt(self, trial: Trial, title: str) -> Recording | str:
        """The trial, or what it lacks, or one of _INTERRUPTIONS."""
        feed = self.feed
        start, capture = end_of(feed.latest), Capture(layout_of(feed.latest))
        span = Mark(start, start + trial.seconds, DISCARD)
        # Where the joints go in a maximal contraction is neither shown nor of use.
        labelled = () if trial.kind == MAXIMAL else tuple(self._joints)
        try:
            interruption = self._lead(trial, title, start, capture, labelled)
        except (Stopped, SafeEmgError):
            feed.rig.send_mark(Mark(start, min(max(feed.now, start), span.end), DISCARD))
            raise
        label = CUE if trial.kind == MOVEMENT and feed.tracker is None else trial.kind
        recording = capture.recording(trial.title, [Mark(span.start, span.end, label)])
        fault = interruption or shortfall(recording, trial.seconds, labelled)
        if not fault:
            feed.rig.send_mark(recording.marks[0])
            return recording
        feed.rig.send_mark(Mark(start, min(max(feed.now, start), span.end), DISCARD))
        return fault

    def _lead(
        self, trial: Trial, title: str, start: float, capture: Capture, labelled: tuple[str, ...]
    ) -> str:
        """What interrupted the trial, if anything did."""
        feed, end = self.feed, start + trial.seconds
        # The cue is stored on an even grid, however unevenly the screen was drawn.
        offsets = np.arange(1, trial.seconds * _CUE_RATE) / _CUE_RATE
        cues = {joint: trial.cue(joint, offsets).tolist() for joint in self._joints}
        shown = 0
        while start - 1 < end_of(feed.latest) < end:
            tick = feed.tick()
            if tick.key in (REPEAT, PAUSE):
                return tick.key
            if not self.console.is_on_screen():
                return _UNSEEN
            for chunk in tick.chunks:
                if chunk.stamp_ns / 1e9 <= end:
                    capture.add_chunk(chunk)
            elapsed = feed.now - start
            due = max(shown, int(np.searchsorted(offsets, elapsed, side="right")))
            labels = tick.angles
            if feed.tracker is None:
                labels = [(start + offsets[row], _row(cues, row)) for row in range(shown, due)]
            for time, angles in labels:
                if labelled and angles and start <= time <= end:
                    capture.add_angles(time, angles)
                    feed.rig.send_angles(time, angles)
            shown = due
            cue, prompt = _row(cues, max(shown - 1, 0)), trial.prompt_at(elapsed)
            feed.rig.send_intent(cue, prompt.effort, trial.posture)
            if self.console.is_due():
                self.console.show(
                    Scene(
                        title,
                        prompt.text,
                        share=elapsed / trial.seconds,
                        urgent=prompt.effort > 0,
                        gauges=self._gauges(cue) if labelled else (),
                        keys={PAUSE: "pause", REPEAT: "start this trial again"},
                        status=feed.status(),
                        trial=trial,
                        elapsed=elapsed,
                        outlook=self.outlook,
                    )
                )
        return ""

    def _gauges(self, cue: Mapping[str, float]) -> list[Gauge]:
        measured = self.feed.tracker.angles if self.feed.tracker else {}
        return [
            Gauge(joint, limits, cue.get(joint, 0.0), measured.get(joint))
            for joint, limits in self._joints.items()
        ]

    def _check_rate(self) -> None:
        if self.feed.rig.rate_error() > _RATE_ERROR:
            cause = self.feed.rig.warning() or self.feed.rig.trouble()
            raise SafeEmgError(f"The EMG cannot be recorded: {cause}.")


def _row(columns: Mapping[str, list[float]], row: int) -> dict[str, float]:
    return {name: values[row] for name, values in columns.items()}
