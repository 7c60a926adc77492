"""What a model keeps for the next day: its calibration in brief, and how it was last adapted."""

from dataclasses import dataclass

from safe_emg_core.arrays import Floats


@dataclass(frozen=True)
class Sitting:
    """The envelopes and angles of one wearing of the electrodes: stretches laid end to end."""

    layout: tuple[str, ...]  # all the device's channels, in its order
    channels: tuple[str, ...]  # the usable ones, whether selected or not
    joints: tuple[str, ...]
    rate: float  # rows a second
    lengths: tuple[int, ...]  # the rows of each stretch
    envelopes: Floats  # (rows, channels), in the device's units
    angles: Floats  # (rows, joints)
    known: Floats  # (rows, joints): 1 where there is an angle


@dataclass(frozen=True)
class Adaptation:
    """What `adapt` found, and each candidate's closed-loop position R² on the routine."""

    findings: tuple[str, ...]
    scores: dict[str, dict[str, float]]  # "old", "adapted" or "fresh", then the joint
    kept: str  # "adapted" or "fresh"
    cautions: tuple[str, ...]
