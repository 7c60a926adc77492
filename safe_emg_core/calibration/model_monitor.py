"""The signal check against a trained model: would the hand run on this, and rightly?"""

from dataclasses import replace

import numpy as np

from safe_emg_core.calibration.capture import layout_of
from safe_emg_core.calibration.monitor import REMEDIES, Electrode, Monitor
from safe_emg_core.control.guards import Guards
from safe_emg_core.model.model import Model
from safe_emg_core.model.montage import Montage
from safe_emg_core.model.placement import swapped_pair
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.levels import gain_complaint, level_at
from safe_emg_core.signals.quality import Verdict
from safe_emg_core.text import listed

_SILENT = Verdict("silent", "has not risen above rest; move every joint, or check the lead")
_MOVED_EFFORT, _RISEN_EFFORT = 0.5, 0.1
_FAULT_SECONDS = 8.0  # for which a passing fault is shown
_SETTLING_SECONDS = 1.0  # A notch lets hum through at first, and after a gap.


class ModelMonitor(Monitor):
    def __init__(self, model: Model, notch: float | None = None) -> None:
        super().__init__(notch or model.preprocessing.notch)
        self._model = model
        self._layout: object = None
        self._next_sample, self._settled_at = -1, 0.0

    def add(self, chunk: Chunk) -> None:
        super().add(chunk)
        if layout_of(chunk) != self._layout:
            self._model.open_stream(chunk.channels, chunk.rate, chunk.enveloped)
            self._layout = layout_of(chunk)
            self._montage = Montage(self._model, chunk.channels, with_others=True)
            self._guards = Guards(self._montage, chunk.rate)
            self._faults: dict[int, tuple[str, float]] = {}  # the last of each electrode, and when
            self._findings: dict[int, Verdict] = {}
            self._found_at = 0.0
        if chunk.first_sample != self._next_sample:
            self._settled_at = self.seconds + _SETTLING_SECONDS
        self._next_sample = chunk.first_sample + len(chunk.samples)
        samples = chunk.samples.take(self._montage.columns, axis=1)
        self._guards.check_electrodes(samples)
        if not self._guards.check_signal(samples) and self.seconds > self._settled_at:
            states = enumerate(self._guards.states[: len(self._model.channels)])
            self._faults |= {k: (state, self.seconds) for k, state in states if state != "ok"}

    def electrodes(self, judge_now: bool = False) -> list[Electrode]:
        electrodes = super().electrodes(judge_now)
        if not electrodes:
            return []
        if judge_now or self._judged > self._found_at:
            self._found_at, self._findings = self._judged, self._find()
        for channel, verdict in self._findings.items():
            own = electrodes[column := self._montage.columns[channel]]
            if own.verdict and own.verdict.usable:
                electrodes[column] = replace(own, verdict=verdict)
        return electrodes

    @property
    def gain_complaint(self) -> str:
        own, montage = slice(len(self._model.channels)), self._montage
        return gain_complaint(self._levels()[:, own], montage.rest[own], montage.strong[own])

    def notes(self) -> list[str]:
        """What the check could not see, and what the hand can do without."""
        montage, names = self._montage, self._model.channels
        if self._model.neighbours is None:
            return ["This model is too old to show swapped leads or to spare an electrode."]
        alone = np.eye(len(montage.names), dtype=bool)
        needed = [name for k, name in enumerate(names) if montage.why_not_spare(k, alone[k])]
        notes = [f"The model cannot spare {listed(needed)}."] if needed else []
        if not self._has_moved():
            notes.append("The arm hardly moved, so swapped or dead leads could not show.")
        return notes

    def _levels(self) -> np.ndarray:
        return np.reshape(self._guards.levels, (-1, len(self._montage.names)))

    def _reached(self, effort: float) -> np.ndarray:
        level = level_at(effort, self._montage.rest, self._montage.strong)
        return np.asarray((self._levels() > level)[:, : len(self._model.channels)].any(axis=0))

    def _has_moved(self) -> bool:
        return bool(self._reached(_MOVED_EFFORT).any())

    def _find(self) -> dict[int, Verdict]:
        if self.gain_complaint:
            return {}
        silent = np.flatnonzero(~self._reached(_RISEN_EFFORT) & self._has_moved())
        findings = dict.fromkeys(silent.tolist(), _SILENT)
        for channel, (state, when) in self._faults.items():
            if self.seconds - when < _FAULT_SECONDS:
                remedy = REMEDIES.get(state, "it would stop the hand; check the lead")
                findings[channel] = Verdict(state, remedy, False)
        if self._has_moved() and (pair := swapped_pair(self._montage, self._levels())):
            for one, other in (pair, pair[::-1]):
                detail = f"has the signal of {self._montage.names[other]}; exchange the two leads"
                findings[one] = Verdict("swapped", detail, False)
        return findings
