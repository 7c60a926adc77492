"""A recording of the virtual subject, made as fast as it can be computed."""

import numpy as np
from numpy.typing import ArrayLike

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.signals.recording import Recording, Segment, Track
from safe_emg_core.simulation.electrodes import Armband
from safe_emg_core.simulation.movements import Movement
from safe_emg_core.simulation.subject import VirtualSubject

_TRACKER_RATE = 120.0
_TRACKER_NOISE = 0.002  # radians


def record_subject(
    duration: float,
    *,
    pattern: str = "mixed",
    posture: int = 0,
    seed: int = 0,
    rate: float = 960.0,
    gains: ArrayLike | None = None,
    channel_count: int = 16,
    armband: Armband | None = None,
    whole_hand: bool = False,
) -> Recording:
    """Raw EMG from time 0, and angles as motion capture gives them. `seed` picks the moves too."""
    subject = VirtualSubject(seed, posture, rate, gains, channel_count, armband, whole_hand)
    if not 0 < duration < np.inf:
        raise SafeEmgError(f"A recording's duration must be above 0 seconds, not {duration}.")
    time = np.arange(max(round(duration * rate), 1)) / rate
    emg, angles = subject.step(Movement(pattern, seed, subject.limits).at(time), len(time))
    frames = slice(None, None, round(rate / _TRACKER_RATE))
    tracked = np.random.default_rng(seed).normal(angles[frames], _TRACKER_NOISE)
    return Recording(
        source=f"virtual subject ({pattern}, posture {posture}, seed {seed})",
        channels=subject.channels,
        rate=subject.rate,
        enveloped=False,
        segments=[Segment(time, emg)],
        angles={
            joint: [Track(time[frames].copy(), tracked[:, column].copy())]
            for column, joint in enumerate(subject.joints)
        },
    )
