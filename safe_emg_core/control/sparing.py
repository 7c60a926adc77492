"""Going on without an electrode."""

import numpy as np

from safe_emg_core.model.montage import Montage, StandIn
from safe_emg_core.text import printable

LOST_ELECTRODE_MODES = ("stop", "predict")
_SETTLING_SECONDS = 1.0  # beyond a window's length, before a mended electrode is used again


class Sparing:
    """Which electrodes are out, and whether one of the model's can be predicted from the rest."""

    def __init__(self, montage: Montage) -> None:
        self._montage, settings = montage, montage.model.preprocessing
        self._own = len(montage.model.channels)
        self._distrust = settings.lags / settings.frame_rate + _SETTLING_SECONDS
        self._out_for = np.zeros(len(montage.names))  # seconds
        self._lost = self._out_for > 0
        self.stand_in: StandIn | None = None
        self.caution = self.refusal = ""

    def forget(self) -> None:
        """The windows start afresh, so past faults are no longer in them."""
        self._out_for[:] = 0.0

    def update(self, states: list[str] | None, seconds: float) -> None:
        """`states` is None if every electrode is sound."""
        self._out_for -= seconds
        if states:
            self._out_for[[state != "ok" for state in states]] = self._distrust
        lost = self._out_for > 0
        if not np.array_equal(lost, self._lost):
            self._lost = lost
            self._decide()

    def _decide(self) -> None:
        self.stand_in, self.caution, self.refusal = None, "", ""
        out = np.flatnonzero(self._lost[: self._own]).tolist()
        if len(out) > 1:
            self.refusal = "another is lost too"
        elif out:
            self.refusal = self._montage.why_not_spare(out[0], self._lost)
            if not self.refusal:
                self.stand_in = StandIn(self._montage, out[0], self._lost)
                self.caution = f"without electrode {printable(self._montage.names[out[0]])}"
