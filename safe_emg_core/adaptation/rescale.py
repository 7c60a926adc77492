"""Adapting a model to newly placed electrodes, by one gain for each.

The routine repeats whatever gave the model its levels, and measures them the same way.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from safe_emg_core.adaptation.gains import QuickReplay
from safe_emg_core.adaptation.routine import as_named_in, moves, random_trial, with_only
from safe_emg_core.adaptation.verdict import Scores, held_out_scores, replayed_scores, score_table
from safe_emg_core.arrays import Floats
from safe_emg_core.calibration.protocol import Protocol
from safe_emg_core.calibration.trials import Trial, maximal_trial, rest_trial
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.model import Model
from safe_emg_core.model.verdict import FAIR_R2
from safe_emg_core.signals.quality import assess_recordings
from safe_emg_core.signals.recording import Recording
from safe_emg_core.text import listed, printable
from safe_emg_core.training.rows import envelope_stretches, measure_levels

_MOVEMENT_SECONDS, _CHECK_SECONDS = 16.0, 10.0
_FEWEST_SECONDS = 2.0
_TOLERATED_LOSS = 0.15  # of a joint's R² at the calibration
_USE_ADAPT = "`safe-emg adapt` copes with a turned band and with moved, swapped or dead electrodes."
_LARGEST_CHANGE = 8.0
_LEAST_SWING = 0.25  # share of the trained peak-to-rest ratio, on a logarithmic scale


@dataclass(frozen=True)
class Rescaling:
    model: Model
    gain: Floats  # what each of the model's channels is now multiplied by
    before: Scores = field(default_factory=dict)  # on the routine's movements, if it has any
    after: Scores = field(default_factory=dict)

    def lacking(self) -> list[str]:
        """The joints for which gains were not enough."""
        trained = held_out_scores(self.model)
        floors = {name: max(r2 - _TOLERATED_LOSS, FAIR_R2) for name, r2 in trained.items()}
        return [name for name, r2 in self.after.items() if r2 < floors[name]]

    def verdict(self) -> str:
        if not self.after:
            return f"Not judged: there is no movement with angles. {_USE_ADAPT}"
        trained = {name: held_out_scores(self.model)[name] for name in self.after}
        rows = {"when trained": trained, "today, as it was": self.before, "rescaled": self.after}
        lines = score_table(rows)
        if sum(self.before.values()) > sum(self.after.values()) + 0.01:
            lines.append("The rescaled model is worse than the old one.")
        if lacking := self.lacking():
            return "\n".join([*lines, f"Gains were not enough for {listed(lacking)}. {_USE_ADAPT}"])
        return "\n".join([*lines, "Gains were enough."])


def routine_for(model: Model, protocol: Protocol) -> list[Trial]:
    """Rest, the contractions if the model was trained with them, and a movement to judge by."""
    if model.levels_from == "marks":
        check = random_trial(model, protocol, _CHECK_SECONDS)
        return [rest_trial(protocol), maximal_trial(protocol), check]
    return [rest_trial(protocol), random_trial(model, protocol, _MOVEMENT_SECONDS)]


def rescale(model: Model, recordings: Sequence[Recording]) -> Rescaling:
    where = listed(dict.fromkeys(recording.source for recording in recordings), 4)
    recordings = [_as_for(model, one) for one in recordings]
    stretches = envelope_stretches(recordings, model.channels, model.preprocessing)
    if sum(len(s.time) for s in stretches) < _FEWEST_SECONDS * model.preprocessing.frame_rate:
        raise SafeEmgError(f"{where}: has too little unbroken EMG. Record about 20 s.")
    verdicts = assess_recordings(recordings, model.preprocessing.notch)
    for name in model.channels:
        if not verdicts[name].usable:
            raise SafeEmgError(
                f"{where}: the model needs {printable(name)}, which is {verdicts[name]}. "
                + _USE_ADAPT
            )
    levels = measure_levels(stretches, clip=True)
    # A recording with no maximal contraction is compared with the training's strongest movements.
    trained = model.peak_level * (1 if levels.source == "marks" else model.strong_ratio)
    swing, trained_swing = _swing(levels.peak, levels.rest), _swing(trained, model.rest_level)
    gain = trained / levels.peak
    # An electrode that hardly rose in training need not now.
    if (idle := (swing < _LEAST_SWING * trained_swing) & (trained_swing > np.log(3))).any():
        raise SafeEmgError(
            f"{where}: {_named(model, idle)} hardly rose above rest. Check that each electrode "
            f"lies on the same muscle as before, and repeat the routine. {_USE_ADAPT}"
        )
    if (far := np.abs(np.log(gain)) > np.log(_LARGEST_CHANGE)).any():
        raise SafeEmgError(
            f"{where}: the level of {_named(model, far)} changed more than {_LARGEST_CHANGE:g} "
            f"times. Check the placement and the device's gain and units. {_USE_ADAPT}"
        )
    if levels.source != "marks":
        gain = QuickReplay(model, stretches).fitted_gain(np.arange(len(gain)), gain)
    note = f"rescaled for newly placed electrodes, by {gain.min():.2f} to {gain.max():.2f}"
    provenance = replace(model.provenance, warnings=(*model.provenance.warnings, note))
    rescaled = replace(model.rescaled(gain), provenance=provenance, adaptation=None)
    moving = [recording for recording in recordings if moves(recording)]
    before, after = (replayed_scores(one, moving) for one in (model, rescaled))
    return Rescaling(rescaled, gain, before, after)


def _as_for(model: Model, recording: Recording) -> Recording:
    """Only the model's channels, so that electrodes that were taken off are not judged."""
    recording = as_named_in(model, model.channels, recording)
    try:
        model.columns_in(recording.channels)
    except SafeEmgError as error:
        raise SafeEmgError(f"{printable(recording.source)}: {error}") from error
    marks = recording.marks if model.levels_from == "marks" else []
    return replace(with_only(model.channels, recording), marks=marks)


def _swing(peak: Floats, rest: Floats) -> Floats:
    return np.asarray(np.log(peak / np.maximum(rest, 1e-2 * peak)))


def _named(model: Model, which: np.ndarray) -> str:
    return listed(name for name, chosen in zip(model.channels, which) if chosen)
