"""Everything that watches the electrodes while the hand runs."""

from collections import deque

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.control.electrodes import LARGEST, ElectrodeGuard
from safe_emg_core.model.montage import Montage
from safe_emg_core.model.placement import DeadCheck
from safe_emg_core.signals.envelope import Envelope
from safe_emg_core.signals.interference import InterferenceGuard
from safe_emg_core.signals.levels import GainCheck, LevelMeter

_KEPT_BLOCKS = 480


class Guards:
    """Samples have a column for each of the montage's electrodes."""

    def __init__(self, montage: Montage, rate: float) -> None:
        settings, count = montage.model.preprocessing, len(montage.names)
        rest, strong, self._enveloped = montage.rest, montage.strong, settings.enveloped
        self._own = own = len(montage.model.channels)
        self.gain = GainCheck(rest[:own], strong[:own])
        self.levels: deque[Floats] = deque(maxlen=_KEPT_BLOCKS)  # of the last minute
        self.is_intact = True  # whether no electrode is flat, railed or not a number
        self._electrodes = ElectrodeGuard(
            list(range(count)), rate, self._enveloped, rest, montage.peak
        )
        # The same filters as the model's, so that it is judged by what reaches it.
        self._filters = Envelope(
            settings.rate, count, self._enveloped, settings.notch, low_pass=None
        )
        self._interference = InterferenceGuard(rate, self._enveloped, rest, strong)
        self._meter, self._dead = LevelMeter(rate, count), DeadCheck(montage)

    @property
    def states(self) -> list[str]:
        each = zip(self._electrodes.states, self._interference.states, self._dead.states)
        return [next((state for state in states if state != "ok"), "ok") for states in each]

    def reset_filters(self) -> None:
        self._filters.reset()
        self._interference.reset()

    def check_electrodes(self, samples: Floats) -> None:
        """What is not a number is then set to zero, in place, to keep it out of the filters."""
        self.is_intact = self._electrodes.check(samples)
        if not self.is_intact:
            samples[~(np.abs(samples) < LARGEST)] = 0.0

    def check_signal(self, samples: Floats) -> bool:
        """Whether every electrode is sound. It follows `check_electrodes`."""
        rectified = self._filters.process(samples)
        sound = self._interference.check(samples, rectified) and self.is_intact
        for levels in self._meter.push(rectified):
            if not (self._enveloped or self.is_intact):
                levels[self._electrodes.repeats >= self._meter.size] = 0.0  # a filter's last echo
            self.levels.append(levels)
            self.gain.add(levels[: self._own])
            self._dead.add(levels, sound and not self.gain.complaint)
        return sound and not self._dead.any
