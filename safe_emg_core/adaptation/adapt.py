"""From a model and a short routine to a model for today's electrodes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from safe_emg_core.adaptation.matching import match
from safe_emg_core.adaptation.requirements import checked_routine, mains_hum, options_of
from safe_emg_core.adaptation.rewiring import rewire
from safe_emg_core.adaptation.verdict import (
    compare,
    describe_adaptation,
    held_out_scores,
    little_moved,
    replayed_scores,
)
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.evaluation.scoring import evaluate
from safe_emg_core.glasso.settings import preset_named
from safe_emg_core.model.consistency import SCORES
from safe_emg_core.model.model import Model
from safe_emg_core.model.sitting import Adaptation, Sitting
from safe_emg_core.model.verdict import describe
from safe_emg_core.signals.recording import Recording
from safe_emg_core.signals.windows import Preprocessing
from safe_emg_core.training.requirements import source_of, usable_channels
from safe_emg_core.training.rows import Stretch, envelope_stretches
from safe_emg_core.training.sitting import keep_sitting, sitting_stretches
from safe_emg_core.training.train import (
    Progress,
    Training,
    TrainingOptions,
    fit_model,
    preprocessing_for,
)

_ROUTINE_SHARE = 0.5  # of the weight in the fit, at the least
_FRESH_EFFORT, _ADAPTED_EFFORT = 0.2, 0.5  # so that both together take about as long as `train`
_NO_SITTING = (
    "the model keeps no sitting (it is from release 0.1.0, or from --no-sitting), so it cannot be "
    "refitted: only gains, whole turns, a flip and one swap were tried. Train it again from its "
    "recordings to adapt it in full"
)


@dataclass(frozen=True)
class Adapted(Training):
    @property
    def adaptation(self) -> Adaptation:
        assert self.model.adaptation
        return self.model.adaptation

    def notes(self) -> list[str]:
        return [*self.adaptation.findings, *self.adaptation.cautions, *self.warnings]

    def summary(self) -> dict[str, Any]:
        return {**super().summary(), "adaptation": asdict(self.adaptation)}

    def verdict(self) -> str:
        grades = describe(self.model, scores=False)  # The table has them.
        return "\n".join([describe_adaptation(self.adaptation), *self.warnings, grades])


def adapt(
    model: Model,
    recordings: Recording | Sequence[Recording],
    electrodes: int | None = None,
    progress: Progress = lambda share, step: None,
) -> Adapted:
    """Fit a model to electrodes that were put on again: turned, flipped, swapped or weaker.

    Args:
        model: From `train`, or from an earlier day's `adapt`. It is not changed.
        recordings: About half a minute of today's EMG, with angles in radians, in which every
            joint of the model moves through its range.
        electrodes: The most electrodes for the whole hand. By default, the model's own budget.
        progress: Called with the share done and the present step.

    Returns:
        The new `model`; a `verdict()` in words, with what had changed and how the old model and
        a fresh fit compare; and a `summary()` of the same as plain data.

    Example:
        >>> from safe_emg_core import adapt, load_model, read_recordings
        >>> today = read_recordings("calibration/trials")[-2:]
        >>> adapted = adapt(load_model("calibration/hand.model"), today)
        >>> list(adapted.summary()["adaptation"]["scores"])
        ['old', 'adapted', 'fresh']
    """
    options = options_of(model, electrodes)
    recordings, findings = checked_routine(model, recordings)
    if not options.notch and (mains := mains_hum(recordings)):
        options = replace(options, notch=mains)
        findings.append(f"there is mains hum today, so the new model has a {mains} Hz notch")
    trained = replace(recordings[0], rate=model.preprocessing.rate)
    settings = preprocessing_for(trained, preset_named(options.preset), options.notch)
    progress(0.0, "matching the electrodes")
    channels, faults = usable_channels(recordings, settings.notch)
    findings += [fault.removesuffix(".") for fault in faults]
    today = envelope_stretches(recordings, channels, settings)

    def fit(stretches: Sequence[Stretch], name: str, start: float, effort: float) -> Model:
        def report(share: float, step: str) -> None:
            progress(start + effort * share, f"{name}: {step}")

        return fit_model(stretches, channels, settings, options, report, effort=effort)

    if model.sitting:
        placement, moved = match(model.sitting, _sitting(today, channels, settings, recordings))
        findings, channels = [*placement.findings(), *findings], list(moved.channels)
        if placement.idle:
            today = envelope_stretches(recordings, channels, settings)
        fresh = fit(today, "a fresh fit", 0.1, _FRESH_EFFORT)
        both = _weighted(sitting_stretches(moved, settings, "the calibration"), today)
        adapted: Model | None = fit(both, "adapting", 0.1 + _FRESH_EFFORT, _ADAPTED_EFFORT)
    else:
        fresh = fit(today, "a fresh fit", 0.1, _ADAPTED_EFFORT)
        progress(0.1 + _ADAPTED_EFFORT, "trying turns and gains")
        found, adapted = _rewired(model, recordings, channels, options)
        findings = [*found, *findings, _NO_SITTING]

    scores = {
        "old": replayed_scores(model, recordings),
        "adapted": held_out_scores(adapted) if adapted else {},
        "fresh": held_out_scores(fresh),
    }
    scores = {kind: own for kind, own in scores.items() if own.keys() == model.joints.keys()}
    adaptation = compare(findings, scores, little_moved(model, recordings))
    kept = adapted if adapted and adaptation.kept == "adapted" else fresh
    progress(1.0, "adapted")
    # Every day starts from the calibration itself, so nothing builds up.
    return Adapted(
        replace(kept, sitting=model.sitting, adaptation=adaptation, read_options=model.read_options)
    )


def _sitting(
    today: Sequence[Stretch],
    channels: Sequence[str],
    settings: Preprocessing,
    recordings: Sequence[Recording],
) -> Sitting:
    if sitting := keep_sitting(today, channels, settings):
        return sitting
    raise SafeEmgError(
        f"{source_of(recordings)}: has too little unbroken EMG with angles beside it. Record "
        "about 30 s."
    )


def _weighted(calibration: Sequence[Stretch], today: Sequence[Stretch]) -> list[Stretch]:
    """Today's rows count for more, and they alone are judged."""
    then, now = (sum(len(stretch.time) for stretch in part) for part in (calibration, today))
    weight = max(1.0, _ROUTINE_SHARE / (1 - _ROUTINE_SHARE) * then / now)
    return [
        *(replace(stretch, judged=False) for stretch in calibration),
        *(replace(stretch, weight=weight) for stretch in today),
    ]


def _rewired(
    model: Model, recordings: Sequence[Recording], channels: Sequence[str], options: TrainingOptions
) -> tuple[list[str], Model | None]:
    """What was found, and the old model on today's channels with its scores on the routine."""
    stretches = envelope_stretches(recordings, channels, model.preprocessing)
    too_many = len(model.channels) > (options.electrodes or len(model.channels))
    if too_many or not (result := rewire(model, stretches, channels)):
        return [], None
    placement, rewired = result
    scores = evaluate(rewired, [recording for recording in recordings if recording.angles])
    evidence = {
        name: replace(own, scores=own.scores | {key: scores[name][key] or 0.0 for key in SCORES})
        for name, own in rewired.evidence.items()
    }
    return placement.findings(), replace(rewired, evidence=evidence)
