"""Scoring estimates against a recording's own angles."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.signal import butter, sosfiltfilt

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.evaluation.replay import JointPrediction, angles_at, predict
from safe_emg_core.glasso.metrics import r_squared
from safe_emg_core.model.model import Model
from safe_emg_core.signals.recording import Recording, Track
from safe_emg_core.text import listed

TRUTH_CUTOFF_HZ = 6.0
SKIPPED_SECONDS = 0.5
_STILL_SPEED = 0.05  # rad/s
_STILL_SECONDS = 0.5
_LONGEST_DELAY = 0.5


@dataclass(frozen=True)
class Truth:
    position: Floats
    velocity: Floats


def truth_at(recording: Recording, joint: str, time: Floats) -> Truth:
    """The angle after a zero-phase 6 Hz low-pass, and its slope. NaN where it is not scored."""
    positions, velocities = [], []
    for track in recording.angles.get(joint, []):
        if len(track.time) < 10:
            continue
        rate = (len(track.time) - 1) / (track.time[-1] - track.time[0])
        low_pass = butter(2, min(TRUTH_CUTOFF_HZ, 0.45 * rate), fs=rate, output="sos")
        even = np.linspace(track.time[0], track.time[-1], len(track.time))
        smooth = sosfiltfilt(low_pass, np.interp(even, track.time, track.angle))
        positions.append(Track(even, smooth))
        velocities.append(Track(even, np.gradient(smooth) * rate))
    scored = np.where(time >= recording.segments[0].time[0] + SKIPPED_SECONDS, time, np.nan)
    return Truth(angles_at(positions, scored), angles_at(velocities, scored))


def evaluate(
    model: Model,
    recordings: Recording | Sequence[Recording],
    progress: Callable[[float, str], None] = lambda share, step: None,
    without: str | None = None,
) -> dict[str, dict[str, float | None]]:
    """Score a model against the angles of recordings that it was not trained on.

    Args:
        model: From `load_model`, or `train(...).model`.
        recordings: One or several, which are pooled.
        progress: Called with the share done and the present step.
        without: One of `model.channels`, to be predicted from the other electrodes as if lost.

    Returns:
        For each joint, the scores of docs/training.md, in rad and s. One that the recordings hold
        nothing to measure on is None.

    Example:
        >>> from safe_emg_core import evaluate, load_model, read_recordings
        >>> recording = read_recordings("calibration/trials")[-1]
        >>> scores = evaluate(load_model("calibration/hand.model"), recording)
        >>> scores["finger"]["closed_loop_position_r2"] > 0.9
        True
    """
    recordings = [recordings] if isinstance(recordings, Recording) else recordings
    if not recordings:
        raise SafeEmgError("There is no recording to score on. Give at least one.")
    parts: dict[str, list[tuple[Floats, ...]]] = {name: [] for name in model.joints}
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), "replaying")
        if not set(recording.angles) & set(model.joints):
            raise SafeEmgError(
                f"{recording.source}: there are no angles for {listed(list(model.joints))} to "
                "score against. Name their columns with --joint NAME=COLUMN."
            )
        opened, closed = (
            predict(model, recording, loop, without=without) for loop in (False, True)
        )
        shared = np.isin(closed.time, opened.time)
        for name in model.joints:
            truth = truth_at(recording, name, opened.time)
            known = np.isfinite(truth.position + opened.joints[name].velocity)
            columns = [truth.position, truth.velocity]
            columns += [getattr(opened.joints[name], f.name) for f in fields(JointPrediction)]
            columns += [closed.joints[name].position[shared], closed.joints[name].velocity[shared]]
            parts[name].append(tuple(column[known] for column in columns))

    scores = {}
    for name, pieces in parts.items():
        position, velocity, *open_loop, replayed, commands = map(np.concatenate, zip(*pieces))
        if len(position):
            truth, estimate = Truth(position, velocity), JointPrediction(*open_loop)
            covered = (estimate.lower <= velocity) & (velocity <= estimate.upper)
            scores[name] = {
                "open_loop_velocity_r2": r_squared(velocity, estimate.velocity),
                **score_closed_loop(truth, replayed, commands, model.preprocessing.frame_rate),
                "band_coverage": float(covered.mean()),
                "band_width": float(np.mean(estimate.upper - estimate.lower)),
            }
    if not scores:
        raise SafeEmgError(f"{recordings[0].source}: too short to score. Use a longer recording.")
    return scores


def score_closed_loop(
    truth: Truth, position: Floats, commands: Floats, frame_rate: float
) -> dict[str, float | None]:
    """Radians and seconds. Rest is where the true joint stays still for half a second."""
    span = min(len(position), max(1, round(_STILL_SECONDS * frame_rate)))
    still = np.convolve(np.abs(truth.velocity) > _STILL_SPEED, np.ones(span), "same") == 0
    reach = min(round(_LONGEST_DELAY * frame_rate), len(position) // 4)
    inner = truth.position[reach : len(position) - reach]
    shifted = (position[start : start + len(inner)] for start in range(2 * reach + 1))
    misfit = [np.var(trace - inner) for trace in shifted]
    return {
        "closed_loop_position_r2": r_squared(truth.position, position),
        "closed_loop_velocity_r2": r_squared(truth.velocity, commands),
        "closed_loop_position_rmse": float(np.sqrt(np.mean((truth.position - position) ** 2))),
        "speed_at_rest": float(np.abs(commands[still]).mean()) if still.any() else None,
        "delay": (int(np.argmin(misfit)) - reach) / frame_rate,
    }
