"""Adapting a model to newly placed electrodes, by one gain for each.

The routine repeats whatever gave the model its levels, and measures them the same way.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.calibration.protocol import Move, Protocol
from safe_emg_core.calibration.trials import Trial, maximal_trial, movement_trial, rest_trial
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.evaluation.replay import angles_at, predict
from safe_emg_core.model.model import Model
from safe_emg_core.signals.lag import CUE, align_cues
from safe_emg_core.signals.quality import assess_recordings
from safe_emg_core.signals.recording import Recording, Segment, Track
from safe_emg_core.text import listed, printable
from safe_emg_core.training.rows import envelope_stretches, measure_levels

_MOVEMENT_SECONDS = 16.0
_FEWEST_SECONDS = 2.0
_CAUTION = 0.04  # the error, as a share of a joint's range, that a change by a factor e must save
_FITTED_SECONDS = 60.0
_STEPS = 2
_NUDGE = 0.05
_LARGEST_CHANGE = 8.0
_LEAST_SWING = 0.25  # share of the trained peak-to-rest ratio, on a logarithmic scale


@dataclass(frozen=True)
class Rescaling:
    model: Model
    gain: Floats  # what each of the model's channels is now multiplied by


def routine_for(model: Model, protocol: Protocol) -> list[Trial]:
    """Rest, then maximal contractions; or movements, for a model that was trained without them."""
    if model.levels_from == "marks":
        return [rest_trial(protocol), maximal_trial(protocol)]
    protocol = replace(protocol, joints={**protocol.joints, **cue_ranges(model)})
    move = Move("random", tuple(model.joints), _MOVEMENT_SECONDS)
    return [rest_trial(protocol), movement_trial(protocol, move, protocol.postures[0], seed=0)]


def cue_ranges(model: Model) -> dict[str, tuple[float, float]]:
    """The range that each joint was trained over, about its relaxed pose."""
    ranges = {}
    for name, joint in model.joints.items():
        low, high = np.clip(np.subtract(joint.position_range, joint.neutral), -3, 3).tolist()
        ranges[name] = (min(low, -0.05), max(high, 0.05))
    return ranges


def rescale(model: Model, recordings: Sequence[Recording]) -> Rescaling:
    where = listed(dict.fromkeys(recording.source for recording in recordings), 4)
    recordings = [_as_for(model, one.named_for(model.channels)) for one in recordings]
    stretches = envelope_stretches(recordings, model.channels, model.preprocessing)
    if sum(len(s.time) for s in stretches) < _FEWEST_SECONDS * model.preprocessing.frame_rate:
        raise SafeEmgError(f"{where}: has too little unbroken EMG. Record about 20 s.")
    verdicts = assess_recordings(recordings, model.preprocessing.notch)
    for name in model.channels:
        if not verdicts[name].usable:
            raise SafeEmgError(
                f"{where}: the model needs {printable(name)}, which is {verdicts[name]}."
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
            "lies on the same muscle as before, and repeat the routine."
        )
    if (far := np.abs(np.log(gain)) > np.log(_LARGEST_CHANGE)).any():
        raise SafeEmgError(
            f"{where}: the level of {_named(model, far)} changed more than {_LARGEST_CHANGE:g} "
            "times. Check the placement and the device's gain and units, or calibrate again."
        )
    if levels.source != "marks":
        gain = _fitted_to_angles(model, recordings, gain)
    note = f"rescaled for newly placed electrodes, by {gain.min():.2f} to {gain.max():.2f}"
    provenance = replace(model.provenance, warnings=(*model.provenance.warnings, note))
    return Rescaling(replace(model.rescaled(gain), provenance=provenance), gain)


def _fitted_to_angles(model: Model, recordings: Sequence[Recording], gain: Floats) -> Floats:
    """Levels in a movement depend on its speed too, so let the hand's path correct the gains."""
    moving = _opening([one for one in recordings if _moves(one, model)])
    anchored = all(joint.stiffness > 0 for joint in model.joints.values())
    if not moving or not anchored:
        return gain

    def errors(change: Floats) -> Floats:
        trial, parts = model.rescaled(gain * np.exp(change)), []
        for recording in moving:
            replay = predict(trial, recording, closed_loop=True)
            for name in sorted(set(model.joints) & set(recording.angles)):
                error = replay.joints[name].position - angles_at(
                    recording.angles[name], replay.time
                )
                parts.append(error[np.isfinite(error)] / np.ptp(model.joints[name].position_range))
        together = np.concatenate(parts)
        # Speed changes all the levels alike, so a common factor is free.
        caution = _CAUTION * (change - change.mean())
        return np.concatenate([together / np.sqrt(max(len(together), 1)), caution])

    change = np.zeros(len(gain))
    for _ in range(_STEPS):  # Gauss-Newton
        error = errors(change)
        slopes = [(errors(change + nudge) - error) / _NUDGE for nudge in _NUDGE * np.eye(len(gain))]
        change -= np.linalg.lstsq(np.transpose(slopes), error, rcond=None)[0]
    return np.asarray(gain * np.clip(np.exp(change), 0.5, 2.0))


def _opening(recordings: Sequence[Recording]) -> list[Recording]:
    """The first minute. More would only take longer."""
    parts, left = [], _FITTED_SECONDS
    for recording in recordings:
        segments = []
        for segment in recording.segments:
            count = min(len(segment.time), int(left * recording.rate))
            if count >= _FEWEST_SECONDS * recording.rate:
                segments.append(Segment(segment.time[:count], segment.emg[:count]))
                left -= count / recording.rate
        if segments:
            parts.append(replace(recording, segments=segments))
    return parts


def _moves(recording: Recording, model: Model) -> bool:
    tracks = [track for name in model.joints for track in recording.angles.get(name, [])]
    return any(np.ptp(track.angle) > 0.1 for track in tracks)


def _as_for(model: Model, recording: Recording) -> Recording:
    """Only the model's channels, so that electrodes that were taken off are not judged."""
    try:
        model.open_stream(recording.channels, recording.rate, recording.enveloped)
    except SafeEmgError as error:
        raise SafeEmgError(f"{printable(recording.source)}: {error}") from error
    if any(mark.label == CUE for mark in recording.marks):  # It moved about the relaxed pose.
        recording = align_cues(recording)
        angles = {
            name: [Track(t.time, t.angle + joint.neutral) for t in recording.angles.get(name, [])]
            for name, joint in model.joints.items()
        }
        recording = replace(recording, angles=angles)
    columns = model.columns_in(recording.channels)
    return replace(
        recording,
        channels=model.channels,
        segments=[replace(segment, emg=segment.emg[:, columns]) for segment in recording.segments],
        marks=recording.marks if model.levels_from == "marks" else [],
    )


def _swing(peak: Floats, rest: Floats) -> Floats:
    return np.asarray(np.log(peak / np.maximum(rest, 1e-2 * peak)))


def _named(model: Model, which: np.ndarray) -> str:
    return listed(name for name, chosen in zip(model.channels, which) if chosen)
