"""What the wearer does on another day, and its recordings as a model names things."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from safe_emg_core.calibration.protocol import Move, Protocol
from safe_emg_core.calibration.trials import MOVEMENT, Prompt, Trial, movement_trial
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.model import Model
from safe_emg_core.signals.lag import CUE, align_cues
from safe_emg_core.signals.recording import Recording, Track
from safe_emg_core.text import printable

# In seconds. With its countdown the routine takes under 40.
COUNTDOWN = 3.0
_SECONDS, _OPENING_REST, _CLOSING_REST = 36.0, 2.0, 0.8
_SLOWEST_REACH, _QUICKEST_REACH = 2.8, 2.2  # to one end of a joint's range, and back
_SHORTEST_WALK = 5.0
_REACH_TIMES = np.array([0.0, 0.25, 0.58, 0.83])  # shares: set out, arrive, turn back, be home
_WORTH_REACHING = 0.2  # share of the range that lies on that side of the relaxed pose


def cue_ranges(model: Model) -> dict[str, tuple[float, float]]:
    """The range that each joint was trained over, about its relaxed pose."""
    ranges = {}
    for name, joint in model.joints.items():
        low, high = np.clip(np.subtract(joint.position_range, joint.neutral), -3, 3).tolist()
        ranges[name] = (min(low, -0.05), max(high, 0.05))
    return ranges


def random_trial(model: Model, protocol: Protocol, seconds: float) -> Trial:
    """All the joints at once, over the trained ranges."""
    protocol = replace(protocol, joints={**protocol.joints, **cue_ranges(model)})
    move = Move("random", tuple(model.joints), seconds)
    return movement_trial(protocol, move, protocol.postures[0], seed=0)


def adapting_trial(model: Model, protocol: Protocol) -> Trial:
    """Each joint alone to its ends, twice if there is time; in any that is left, all at once."""
    ends = [
        (joint, end)
        for joint, (low, high) in cue_ranges(model).items()
        for end in (high, low)
        if abs(end) >= _WORTH_REACHING * (high - low)
    ]
    room = _SECONDS - _OPENING_REST - _CLOSING_REST
    ends *= 2 if 2 * len(ends) * _QUICKEST_REACH <= room else 1
    period = min(_SLOWEST_REACH, room / len(ends))
    knots: dict[str, list[tuple[float, float]]] = {joint: [] for joint in model.joints}
    prompts, now = [Prompt(0.0, "Let your arm and hand go limp")], _OPENING_REST
    for joint, end in ends:
        knots[joint] += zip(now + period * _REACH_TIMES, (0.0, 0.95 * end, 0.95 * end, 0.0))
        prompts.append(Prompt(now - 0.4, f"Follow the cue with your {joint}"))
        now += period
    seconds = now + _CLOSING_REST
    if _SECONDS - now >= _SHORTEST_WALK:
        walk, seconds = random_trial(model, protocol, _SECONDS - now), _SECONDS
        prompts.append(replace(walk.prompts[0], start=now))
        for joint, (times, angles) in walk.paths.items():
            knots[joint] += zip(now + times, angles)
    paths = {joint: np.array(own).T for joint, own in knots.items()}
    briefing = f"Hold your arm as in the calibration, and follow the cue for {seconds:.0f} s"
    return Trial(MOVEMENT, "the routine", briefing, seconds, "", tuple(prompts), paths)


def as_named_in(model: Model, names: Sequence[str], recording: Recording) -> Recording:
    """With channels spelt as in `names`, the model's joints only, and a cue made into angles."""
    recording = recording.named_for(model.channels)
    try:
        model.open_stream(model.channels, recording.rate, recording.enveloped)
    except SafeEmgError as error:
        raise SafeEmgError(f"{printable(recording.source)}: {error}") from error
    spelt = {name.casefold(): name for name in names if name not in recording.channels}
    channels = tuple(
        name if name in names else spelt.pop(name.casefold(), name) for name in recording.channels
    )
    cued = any(mark.label == CUE for mark in recording.marks)
    recording = align_cues(recording)
    angles = {
        # A cue moves about the relaxed pose.
        name: [Track(t.time, t.angle + cued * joint.neutral) for t in recording.angles[name]]
        for name, joint in model.joints.items()
        if recording.angles.get(name)
    }
    return replace(recording, channels=channels, angles=angles)


def with_only(channels: Sequence[str], recording: Recording) -> Recording:
    columns = [recording.channels.index(name) for name in channels]
    segments = [replace(segment, emg=segment.emg[:, columns]) for segment in recording.segments]
    return replace(recording, channels=tuple(channels), former_channels=(), segments=segments)


def moves(recording: Recording) -> bool:
    return any(np.ptp(track.angle) > 0.1 for own in recording.angles.values() for track in own)
