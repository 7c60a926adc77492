"""Running a model over a recording, through the same stream and decoder as the live nodes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.decoder import COMMAND, EFFORT, HALF_WIDTH, VELOCITY, Decoder
from safe_emg_core.model.model import Model
from safe_emg_core.model.montage import Montage, StandIn
from safe_emg_core.signals.recording import Recording, Track
from safe_emg_core.signals.windows import WindowStream
from safe_emg_core.text import listed, printable

_FRAMES_AT_A_TIME = 512


@dataclass(frozen=True)
class JointPrediction:
    """NaN where an open-loop estimate has no measured position."""

    velocity: Floats
    lower: Floats
    upper: Floats
    position: Floats
    effort: Floats


@dataclass(frozen=True)
class Prediction:
    time: Floats  # on the recording's clock
    joints: dict[str, JointPrediction]


def predict(
    model: Model,
    recording: Recording,
    closed_loop: bool = False,
    progress: Callable[[float], None] = lambda share: None,
    without: str | None = None,
) -> Prediction:
    """Run a model over a recording.

    Args:
        model: From `load_model`, or `train(...).model`.
        recording: With the model's channels, at its rate and in its unit.
        closed_loop: If false, the velocity is estimated at the measured angle. If true, it is the
            command to an ideal hand, which starts at the recording's first angle, or at neutral,
            and stands still in a gap.
        progress: Called with the share done.
        without: One of `model.channels`, to be predicted from the other electrodes as if lost.

    Returns:
        `time` in s, and for each of `joints` the `velocity` with its 95% band from `lower` to
        `upper` in rad/s, the `position` in rad and the `effort`. All have the shape (frames,).

    Example:
        >>> from safe_emg_core import load_model, predict, read_recordings
        >>> recording = read_recordings("calibration/trials")[-1]
        >>> result = predict(load_model("calibration/hand.model"), recording, closed_loop=True)
        >>> result.joints["finger"].position.shape == result.time.shape
        True
    """
    recording = recording.named_for(model.channels)
    (stream, stand_in), decoder = _open_stream(model, recording, without), Decoder(model)
    tracks = [recording.angles.get(name, []) for name in model.joints]
    if not closed_loop and not any(tracks):
        raise SafeEmgError(
            f"{recording.source}: there are no angles for {listed(list(model.joints))}. Name "
            "their columns with --joint NAME=COLUMN, or use --closed-loop, which needs none."
        )
    neutral = [joint.neutral for joint in model.joints.values()]
    hand = np.array([own[0].angle[0] if own else rest for own, rest in zip(tracks, neutral)])
    stride = model.preprocessing.stride
    block, done = _FRAMES_AT_A_TIME * stride, 0
    times, positions, estimates = [], [], []
    for segment in recording.segments:
        stream.reset()
        for start in range(0, len(segment.time), block):
            samples = segment.emg[start : start + block]
            windows = stream.push(samples)
            time = segment.time[start + windows.index]
            if closed_loop:
                position = np.empty((len(time), len(hand)))
            else:
                position = np.column_stack([angles_at(own, time) for own in tracks])
            estimate = np.empty((len(time), len(hand), 5))
            for row, window in enumerate(stand_in(windows.values) if stand_in else windows.values):
                if closed_loop:
                    position[row] = hand
                estimate[row] = decoder.step(window, position[row])
                if closed_loop:
                    hand += estimate[row, :, COMMAND] * (stride / recording.rate)
            estimate[np.isnan(position)] = np.nan
            known = ~np.isnan(position).all(1)
            times.append(time[known])
            positions.append(position[known])
            estimates.append(estimate[known])
            done += len(samples)
            progress(done / recording.rate / recording.duration)
    if not sum(map(len, times)):
        raise SafeEmgError(
            f"{recording.source}: too short to decode. It needs over a third of a second of "
            "unbroken EMG" + ("." if closed_loop else " with angles beside it.")
        )

    position, estimate = np.concatenate(positions), np.concatenate(estimates)
    velocity = estimate[:, :, COMMAND if closed_loop else VELOCITY]
    half_width = estimate[:, :, HALF_WIDTH]
    columns = (velocity, velocity - half_width, velocity + half_width, position)
    joints = {
        name: JointPrediction(*(column[:, j] for column in (*columns, estimate[:, :, EFFORT])))
        for j, name in enumerate(model.joints)
    }
    return Prediction(np.concatenate(times), joints)


def angles_at(tracks: list[Track], time: Floats) -> Floats:
    """The measured angle at each time, or NaN outside the tracks."""
    angles = np.full(len(time), np.nan)
    for track in tracks:
        # A microsecond of slack, since formats round their clocks differently.
        inside = (time >= track.time[0] - 1e-6) & (time <= track.time[-1] + 1e-6)
        if inside.any():
            angles[inside] = np.interp(time[inside], track.time, track.angle)
    return angles


def montage_without(model: Model, recording: Recording, name: str) -> tuple[Montage, int, Bools]:
    """With the lost channel's place in it, and that as a mask."""
    if name not in model.channels:
        raise SafeEmgError(
            f"The model does not use {printable(name)}. Leave out one of {listed(model.channels)}."
        )
    if model.neighbours is None:
        raise SafeEmgError(
            "The model cannot spare an electrode, as it does not keep how they go together. "
            "Train it again."
        )
    montage = Montage(model, recording.named_for(model.channels).channels, with_others=True)
    channel = model.channels.index(name)
    return montage, channel, np.arange(len(montage.names)) == channel


def _open_stream(
    model: Model, recording: Recording, without: str | None
) -> tuple[WindowStream, StandIn | None]:
    try:
        stream = model.open_stream(recording.channels, recording.rate, recording.enveloped)
    except SafeEmgError as error:
        raise SafeEmgError(f"{recording.source}: {error}") from error
    if without is None:
        return stream, None
    montage, channel, lost = montage_without(model, recording, without)
    return montage.open_stream(montage.columns), StandIn(montage, channel, lost)
