"""Angles that wrap by a whole turn, as a wrist written from 0 to 360 degrees does."""

from dataclasses import replace

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.signals.recording import Recording

TURN = 2 * np.pi
_WRAP = 0.75 * TURN  # no joint moves this far between two samples


def unwrapped(angle: Floats) -> Floats | None:
    """The angle, in radians, made continuous and nearest to zero. None if it never wraps."""
    finite = np.isfinite(angle)
    known = angle[finite]
    if len(known) < 2 or np.ptp(known) > 1.01 * TURN or np.abs(np.diff(known)).max() < _WRAP:
        return None
    known = np.unwrap(known)
    result = angle.copy()
    result[finite] = known - TURN * np.round(np.median(known) / TURN)
    return result


def on_one_turn(recordings: list[Recording]) -> list[Recording]:
    """Move a joint that lies a whole turn from where another recording has it."""
    middles = [
        {
            joint: float(np.median(np.concatenate([track.angle for track in tracks])))
            for joint, tracks in recording.angles.items()
            if tracks
        }
        for recording in recordings
    ]
    result = []
    for recording, own in zip(recordings, middles):
        for joint, middle in own.items():
            apart = middle - min((other[joint] for other in middles if joint in other), key=abs)
            if abs(abs(apart) - TURN) < TURN - _WRAP:
                shift = np.copysign(TURN, apart)
                tracks = [replace(one, angle=one.angle - shift) for one in recording.angles[joint]]
                note = f"the {joint} angle lies a turn from the other recordings', and was moved"
                recording = replace(
                    recording,
                    angles={**recording.angles, joint: tracks},
                    warnings=[*recording.warnings, note],
                )
        result.append(recording)
    return result
