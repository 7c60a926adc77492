"""The guide's view of the signals. Its clock is the EMG's own, so any ROS clock will do."""

import time
from dataclasses import dataclass, field

from safe_emg_core.calibration.capture import end_of
from safe_emg_core.calibration.interfaces import Console, Rig, Scene
from safe_emg_core.calibration.tracker import Tracker
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.signals.chunk import Chunk

PATIENCE = 60.0  # seconds to wait for something, where nobody is there to give up
_QUIET = 1.0  # seconds without EMG before saying so
_COAST = 0.1  # seconds for which the clock runs on between chunks
_TRACKER_GRACE = 3.0  # for every publisher on the tracker's topic to be heard


@dataclass
class Tick:
    key: str
    chunks: list[Chunk] = field(default_factory=list)
    angles: list[tuple[float, dict[str, float]]] = field(default_factory=list)


class Feed:
    def __init__(self, rig: Rig, console: Console, tracker: Tracker | None = None) -> None:
        self.rig, self.console, self.tracker = rig, console, tracker
        self._latest: Chunk | None = None
        self._heard = time.monotonic()

    @property
    def latest(self) -> Chunk:
        assert self._latest is not None, "wait_for_signals comes first"
        return self._latest

    @property
    def now(self) -> float:
        return end_of(self.latest) + min(time.monotonic() - self._heard, _COAST)

    def status(self) -> str:
        if self._latest is None or time.monotonic() - self._heard > _QUIET:
            return f"No EMG: {self.rig.trouble() or 'the device sends nothing'}"
        return self.rig.warning()

    def tick(self) -> Tick:
        return self._receive(Tick(self.console.key()))

    def catch_up(self) -> None:
        self._receive(Tick(""))

    def wait_for_signals(self) -> None:
        while self._latest is None:
            self.tick()
            self._show_waiting("Waiting for EMG", self.status())
        tracker, began, heard = self.tracker, time.monotonic(), None
        while tracker and tracker.missing():
            self.tick()
            now = time.monotonic()
            heard = (heard or now) if tracker.has_other_joints() else None
            unattended = not self.console.attended and now - began > PATIENCE
            if unattended or (heard and now - heard > _TRACKER_GRACE):
                raise SafeEmgError(f"--angles: {tracker.complaint()}.")
            self._show_waiting(f"Waiting for angles on {tracker.topic}", "")

    def _receive(self, tick: Tick) -> Tick:
        for item in self.rig.receive():
            if isinstance(item, Chunk):
                self._latest, self._heard = item, time.monotonic()
                tick.chunks.append(item)
            elif self.tracker and self._latest:
                tick.angles.append(self.tracker.update(*item, self.now))
        if not self.console.attended and time.monotonic() - self._heard > PATIENCE:
            raise SafeEmgError(
                f"{self.status().rstrip('.')}. Gave up after {PATIENCE:g} s. Check the device, "
                "and name it with --source."
            )
        return tick

    def _show_waiting(self, text: str, status: str) -> None:
        if self.console.is_due():
            self.console.show(Scene("Connecting", text, status=status))
