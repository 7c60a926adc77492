"""What recordings must be like to train on, and the errors that say so."""

from collections.abc import Sequence

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.model import RATE_TOLERANCE
from safe_emg_core.signals.quality import assess_recordings
from safe_emg_core.signals.recording import Recording
from safe_emg_core.text import listed, printable
from safe_emg_core.training.rows import Run

MIN_SECONDS = 8.0
MIN_MOVEMENT = np.radians(2.0)
MIN_RAW_RATE = 100.0
MIN_ENVELOPE_RATE = 15.0


def source_of(recordings: Sequence[Recording]) -> str:
    return listed(list(dict.fromkeys(recording.source for recording in recordings)))


def common_joints(recordings: Sequence[Recording]) -> list[str]:
    """The joints to fit, once the recordings are known to come from one set-up."""
    if not recordings:
        raise SafeEmgError("There is no recording to train on. Name at least one.")
    first = recordings[0]
    for other in recordings[1:]:
        if set(other.channels) != set(first.channels):
            differs = f"its channels are {listed(other.channels)}, not {listed(first.channels)}"
        elif abs(other.rate / first.rate - 1) > RATE_TOLERANCE:
            differs = f"its rate is {other.rate:g} Hz, not {first.rate:g} Hz"
        elif other.enveloped != first.enveloped:
            differs = "one is raw EMG and the other an envelope"
        else:
            continue
        raise SafeEmgError(
            f"{other.source} does not match {first.source}: {differs}. "
            "Train on recordings from one set-up."
        )
    if first.rate < (MIN_ENVELOPE_RATE if first.enveloped else MIN_RAW_RATE):
        raise SafeEmgError(
            f"{first.source}: a rate of {first.rate:g} Hz is too low. Raw EMG needs "
            f"{MIN_RAW_RATE:g} Hz, and an envelope (--envelope) {MIN_ENVELOPE_RATE:g} Hz. "
            "Check the unit of time, or give --rate."
        )
    joints = sorted({name for recording in recordings for name in recording.angles})
    if not joints:
        raise SafeEmgError(
            f"{source_of(recordings)}: there is EMG but no joint angle to learn from. Record a "
            "JointState topic, add an angle file, or name a column with --joint finger=COLUMN."
        )
    _check_duration(sum(recording.duration for recording in recordings), "EMG", recordings)
    return joints


def without_copies(recordings: Sequence[Recording]) -> tuple[list[Recording], list[str]]:
    """And a warning for each that goes. A copy in another fold would give away held-out rows."""

    def same(a: Recording, b: Recording) -> bool:
        return (
            a.duration == b.duration > 0
            and a.angles.keys() == b.angles.keys()
            and all(np.array_equal(x.emg, y.emg) for x, y in zip(a.segments, b.segments))
        )

    distinct: list[Recording] = []
    warnings = []
    for recording in recordings:
        if original := next((other for other in distinct if same(other, recording)), None):
            warnings.append(f"{recording.source} is left out: it repeats {original.source}.")
        else:
            distinct.append(recording)
    return distinct, warnings


def usable_channels(
    recordings: Sequence[Recording], notch: float | None
) -> tuple[list[str], list[str]]:
    """The channels to fit on, and a warning for each that is doubtful or left out."""
    verdicts = assess_recordings(recordings, notch)
    channels = [name for name in recordings[0].channels if verdicts[name].usable]
    warnings = [
        f"{printable(name)} is {'doubtful' if verdict.usable else 'left out'}: "
        f"{verdict.kind} ({verdict.detail})."
        for name, verdict in verdicts.items()
        if verdict.kind != "ok"
    ]
    if not channels:
        raise SafeEmgError(
            f"{source_of(recordings)}: no channel is usable. {warnings[0]} "
            "`safe-emg inspect` shows each one; fix the electrodes and record again."
        )
    return channels, warnings


def check_rows(
    runs: Sequence[Run], joint: str, recordings: Sequence[Recording], step_seconds: float
) -> None:
    seconds = step_seconds * sum(len(run.position) for run in runs)
    _check_duration(seconds, f"unbroken EMG with {printable(joint)} angles", recordings)
    low, high = np.percentile(np.concatenate([run.position for run in runs]), [0.5, 99.5])
    if high - low < MIN_MOVEMENT:
        raise SafeEmgError(
            f"{source_of(recordings)}: the joint {printable(joint)} never moves (it spans "
            f"{np.degrees(high - low):.1f} degrees). Record it moving, or name only the joint "
            "that moves with --joint NAME=COLUMN."
        )


def _check_duration(seconds: float, what: str, recordings: Sequence[Recording]) -> None:
    if seconds < MIN_SECONDS:
        raise SafeEmgError(
            f"{source_of(recordings)}: too short, with {seconds:.1f} s of {what}. Training needs "
            f"{MIN_SECONDS:g} s at the least; record a minute or more."
        )
