"""What a routine must be like to adapt a model by, and the options of the new fit."""

from collections.abc import Sequence

from safe_emg_core.adaptation.routine import as_named_in, with_only
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.model import Model
from safe_emg_core.signals.quality import assess_recordings
from safe_emg_core.signals.recording import Recording
from safe_emg_core.text import listed
from safe_emg_core.training.requirements import common_joints, source_of
from safe_emg_core.training.train import TrainingOptions


def options_of(model: Model, electrodes: int | None = None) -> TrainingOptions:
    origin = model.provenance
    electrodes = origin.electrodes if electrodes is None else electrodes
    # Format 1 does not store its limit, but shows one by keeping fewer than were selected.
    cut = any(
        len(j.selected) < len(model.evidence[n].second_stage) for n, j in model.joints.items()
    )
    if electrodes is None and origin.max_channels is None and cut and not model.sitting:
        electrodes = len(model.channels)
    return TrainingOptions(
        origin.preset, origin.max_channels, model.preprocessing.notch, electrodes=electrodes
    )


def check_channels(model: Model, present: Sequence[str], source: str) -> None:
    known = _known_channels(model)
    if not {name.casefold() for name in present} & {name.casefold() for name in known}:
        raise SafeEmgError(
            f"{source}: its channels are {listed(present)}, but the model knows {listed(known)}. "
            "Use the device and the names that it was trained with."
        )


def _known_channels(model: Model) -> tuple[str, ...]:
    return model.sitting.layout if model.sitting else model.channels


def checked_routine(
    model: Model, given: Recording | Sequence[Recording]
) -> tuple[list[Recording], list[str]]:
    """The recordings with the channels that can be matched, and a word on any others."""
    known = _known_channels(model)
    given = [given] if isinstance(given, Recording) else given
    recordings = [as_named_in(model, known, recording) for recording in given]
    moved = {name for recording in recordings for name in recording.angles}
    if recordings and (missing := [name for name in model.joints if name not in moved]):
        raise SafeEmgError(
            f"{source_of(recordings)}: has no angles for {listed(missing)}. Adapting needs every "
            "joint of the model to move: name its column with --joint NAME=COLUMN. Contractions "
            "alone will do for `safe-emg rescale`."
        )
    common_joints(recordings)
    present = recordings[0].channels
    check_channels(model, present, source_of(recordings))
    if not model.sitting or not (others := [name for name in present if name not in known]):
        return recordings, []
    shared = [name for name in present if name in known]
    finding = f"left out, since the calibration did not have them: {listed(others)}"
    return [with_only(shared, recording) for recording in recordings], [finding]


def mains_hum(recordings: Sequence[Recording]) -> int | None:
    """The notch that clears the most electrodes, if any hums."""

    def humming(notch: int | None) -> int:
        return sum(one.kind == "hum" for one in assess_recordings(recordings, notch).values())

    return min((None, 50, 60), key=humming) if humming(None) else None
