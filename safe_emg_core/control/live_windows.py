"""From live chunks to windows that are safe to act on."""

import math

import numpy as np

from safe_emg_core.control.electrodes import ElectrodeGuard
from safe_emg_core.control.lateness import RELEARN_SECONDS, Lateness
from safe_emg_core.model.model import Model
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.windows import Windows
from safe_emg_core.text import printable


class LiveWindows:
    """Any break empties the filters and the history, so no window spans one."""

    def __init__(self, model: Model, max_age: float) -> None:
        self.lateness = Lateness(max_age)
        self.samples = self.dropped = self.breaks = 0
        self._next_sample: int | None = None
        self._newest_stamp_ns = 0
        self._last_in_order = -math.inf
        self._broken = False
        self.use(model)

    def use(self, model: Model) -> None:
        """Start on a model. Its stream is opened once now, so that nothing compiles later."""
        self.model = model
        self._open(model.channels, model.preprocessing.rate, model.preprocessing.enveloped)
        self.layout: tuple[tuple[str, ...], float, bool] | None = None

    @property
    def electrodes(self) -> dict[str, str]:
        """The state of each electrode on the stream."""
        unused = dict.fromkeys(self.layout[0] if self.layout else (), "unused")
        return {**unused, **dict(zip(self.model.channels, self._guard.states))}

    def push(self, chunk: Chunk, now: float) -> Windows | str:
        """The windows that end in this chunk, or why it cannot be used."""
        layout = (chunk.channels, chunk.rate, chunk.enveloped)
        if layout != self.layout:
            self._open(*layout)
            self.layout = layout
        samples = np.array(chunk.samples, dtype=np.float64, order="C")
        trouble = self._check_order(chunk, now) or self._check_electrodes(samples)
        if not trouble:
            self.samples += len(samples)
            self._broken = False
            return self._stream.push(samples)
        self.dropped += len(samples)
        self.breaks += not self._broken
        self._broken = True
        self._stream.reset()
        return trouble

    def _open(self, channels: tuple[str, ...], rate: float, enveloped: bool) -> None:
        model = self.model
        self._stream = model.open_stream(channels, rate, enveloped)
        columns = model.columns_in(channels)
        self._guard = ElectrodeGuard(columns, rate, enveloped, model.rest_level, model.peak_level)

    def _check_order(self, chunk: Chunk, now: float) -> str:
        skipped = 0 if self._next_sample is None else chunk.first_sample - self._next_sample
        seen_before = skipped < 0 and chunk.stamp_ns <= self._newest_stamp_ns
        # If nothing else comes, the sender started over with its clock, as a looping bag does.
        if seen_before and 0 <= now - self._last_in_order < RELEARN_SECONDS:
            return "EMG chunks came repeated or out of order"
        count = len(chunk.samples)
        self._next_sample = chunk.first_sample + count
        self._newest_stamp_ns, self._last_in_order = chunk.stamp_ns, now
        self.dropped += max(skipped, 0)
        if self.lateness.is_late(chunk.stamp_ns / 1e9 + count / chunk.rate, now):
            return "EMG arrived late"
        if skipped:
            return "EMG samples were lost" if skipped > 0 else "the EMG counter restarted"
        return ""

    def _check_electrodes(self, samples: np.ndarray) -> str:
        if self._guard.check(samples):
            return ""
        states = zip(self.model.channels, self._guard.states)
        name, state = next((name, state) for name, state in states if state != "ok")
        return f"electrode {printable(name)} is {state}"
