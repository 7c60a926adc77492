"""What is wrong with a recording's signals for a model, though the model can run on them."""

from collections.abc import Sequence

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.evaluation.replay import montage_without
from safe_emg_core.model.model import Model
from safe_emg_core.model.montage import Montage
from safe_emg_core.signals.envelope import Envelope
from safe_emg_core.signals.levels import LevelMeter, gain_complaint
from safe_emg_core.signals.recording import Recording
from safe_emg_core.signals.windows import BLOCK_SAMPLES


def warnings_for(
    model: Model, recordings: Sequence[Recording], without: str | None = None
) -> list[str]:
    """Why a hand would not run on these signals: their gain, or the electrode left out."""
    warnings = []
    for recording in recordings:
        named = recording.named_for(model.channels)
        montage = Montage(model, named.channels)
        if complaint := gain_complaint(_levels(montage, named), montage.rest, montage.strong):
            warnings.append(f"{recording.source}: {complaint}.")
    if without is not None:
        montage, channel, lost = montage_without(model, recordings[0], without)
        if refusal := montage.why_not_spare(channel, lost):
            warnings.append(f"A hand would stop if {without} were lost: {refusal}.")
    return warnings


def _levels(montage: Montage, recording: Recording) -> Floats:
    """Shape (blocks, channels)."""
    settings, count, levels = montage.model.preprocessing, len(montage.names), []
    for segment in recording.segments:
        filters = Envelope(settings.rate, count, settings.enveloped, settings.notch, low_pass=None)
        meter = LevelMeter(settings.rate, count)
        for start in range(0, len(segment.emg), BLOCK_SAMPLES):
            samples = segment.emg[start : start + BLOCK_SAMPLES, montage.columns]
            levels += meter.push(filters.process(samples))
    return np.reshape(levels, (-1, count))
