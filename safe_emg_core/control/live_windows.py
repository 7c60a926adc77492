"""From live chunks to windows that are safe to act on."""

import math

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.control.gaps import GapFiller
from safe_emg_core.control.guards import Guards
from safe_emg_core.control.lateness import RELEARN_SECONDS, Lateness
from safe_emg_core.control.sparing import Sparing
from safe_emg_core.model.model import Model
from safe_emg_core.model.montage import Montage
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.windows import Windows
from safe_emg_core.text import printable

_RECONNECTION_SECONDS = 1.0  # After a gap this long, the device may have another gain.


class LiveWindows:
    """Any break empties the history, so no window spans one. A short loss is filled in."""

    def __init__(self, model: Model, max_age: float, lost_electrode: str = "stop") -> None:
        self.lateness = Lateness(max_age)
        self.samples = self.dropped = self.filled = self.breaks = 0
        self._predicts = lost_electrode == "predict"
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
        return {**unused, **dict(zip(self._montage.names, self._guards.states))}

    @property
    def caution(self) -> str:
        """What the latest windows were made without, if anything."""
        return self._sparing.caution

    def push(self, chunk: Chunk, now: float) -> Windows | str:
        """The windows that end in this chunk, or why it cannot be used.

        Those that end in a loss just before it have a negative index.
        """
        layout = (chunk.channels, chunk.rate, chunk.enveloped)
        if layout != self.layout:
            self._open(*layout)
            self.layout = layout
        received = np.asarray(chunk.samples, dtype=np.float64).take(self._columns, axis=1)
        samples = self._in_order(chunk, received, now)
        if isinstance(samples, str):
            self._filters_are_stale = True
            result: Windows | str = samples
        else:
            result = self._windows_of(samples, len(samples) / chunk.rate)
        if isinstance(result, str):
            self.dropped += len(received)
            self.breaks += not self._broken
            self._broken = True
            return result
        self.samples += len(received)
        self._broken = False
        if filled := len(samples) - len(received):
            return Windows(result.index - filled, result.values)
        return result

    def _open(self, channels: tuple[str, ...], rate: float, enveloped: bool) -> None:
        self.model.open_stream(channels, rate, enveloped)  # Refuses another kind of stream.
        self._montage = montage = Montage(self.model, channels, with_others=self._predicts)
        self._columns = np.array(montage.columns)
        self._stream = montage.open_stream(range(len(montage.names)))
        self._guards, self._sparing = Guards(montage, rate), Sparing(montage)
        self._gaps = GapFiller(rate, enveloped)
        self._filters_are_stale = False

    def _in_order(self, chunk: Chunk, samples: Floats, now: float) -> Floats | str:
        """The samples that follow on from the last ones, or why there are none."""
        skipped = 0 if self._next_sample is None else chunk.first_sample - self._next_sample
        seen_before = skipped < 0 and chunk.stamp_ns <= self._newest_stamp_ns
        # If nothing else comes, the sender started over with its clock, as a looping bag does.
        if seen_before and 0 <= now - self._last_in_order < RELEARN_SECONDS:
            return "EMG chunks came repeated or out of order"
        count = len(samples)
        self._next_sample = chunk.first_sample + count
        self._newest_stamp_ns, self._last_in_order = chunk.stamp_ns, now
        if not 0 <= skipped < _RECONNECTION_SECONDS * chunk.rate:
            self._guards.gain.reset()
        filling = self._gaps.fill(skipped, samples) if skipped > 0 and count else None
        self._gaps.keep(samples, now)
        late = self.lateness.is_late(chunk.stamp_ns / 1e9 + count / chunk.rate, now)
        if filling is not None and not late:
            self.filled += skipped
            return np.concatenate([filling, samples])
        self.dropped += max(skipped, 0)
        if late:
            return "EMG arrived late"
        if skipped:
            return "EMG samples were lost" if skipped > 0 else "the EMG counter restarted"
        return samples

    def _windows_of(self, samples: Floats, seconds: float) -> Windows | str:
        guards, sparing = self._guards, self._sparing
        was_intact = guards.is_intact
        guards.check_electrodes(samples)
        # After hum or a knock they run on: started afresh, a notch would let the hum through again.
        if self._filters_are_stale or (self._broken and guards.is_intact and not was_intact):
            self._filters_are_stale = False
            guards.reset_filters()
            self._stream.reset()
        states = None if guards.check_signal(samples) else guards.states
        windows = self._stream.push(samples)
        if self._predicts:
            sparing.update(states, seconds)
        if states and (sparing.refusal or not self._predicts):
            self._stream.reset(keep_notch=True)
            sparing.forget()
            return guards.gain.complaint or self._name_fault(states, sparing.refusal)
        if guards.gain.complaint:
            return guards.gain.complaint
        if not self._predicts:
            return windows
        own = windows.values[:, : len(self.model.channels)]
        return Windows(windows.index, sparing.stand_in(windows.values) if sparing.stand_in else own)

    def _name_fault(self, states: list[str], refusal: str) -> str:
        name, state = next(pair for pair in zip(self._montage.names, states) if pair[1] != "ok")
        return f"electrode {printable(name)} is {state}" + (f", and {refusal}" if refusal else "")
