"""What a user says about recordings that the files themselves do not."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from safe_emg_core.config import from_mapping
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.limits import MAX_CHANNELS, MAX_RATE

JOINT_NAME = r"[^\W\d]\w{0,63}"
# The offset is left out: it belongs to one pair of files.
_CARRIED = ("emg", "rate", "envelope", "degrees", "channels", "time", "angle_rate")


@dataclass(frozen=True)
class ReadOptions:
    """The reading flags of docs/recordings.md. None leaves a choice to the file.

    Args:
        emg: A pattern for the EMG's columns, stream or topic.
        joints: For each joint, a pattern for its angle's columns; "" leaves the joint out.
        rate: EMG samples a second.
        envelope: Whether the EMG is already rectified and smoothed.
        degrees: Whether the angles are in degrees.
        channels: How many channels a flat array of several samples holds.
        time: The time column's name.
        offset: Seconds to add to the angles' times.
        angle_rate: Angle samples a second, where the angles have no times of their own.

    Example:
        >>> from safe_emg_core import ReadOptions, read_recordings
        >>> options = ReadOptions(joints={"wrist": ""})
        >>> list(read_recordings("calibration/trials", options)[-1].angles)
        ['finger']
    """

    emg: str | None = None
    joints: dict[str, str] = field(default_factory=dict)
    rate: float | None = None
    envelope: bool | None = None
    degrees: bool | None = None
    channels: int | None = None
    time: str | None = None
    offset: float = 0.0
    from_model: tuple[str, ...] = ()  # the settings above that a model supplied, not the user
    angle_rate: float | None = None  # of angles that have no times of their own
    for_model: bool = False  # a model will pick its channels by name, so doubtful ones do no harm

    def __post_init__(self) -> None:
        for flag, rate in (("--rate", self.rate), ("--angle-rate", self.angle_rate)):
            if rate is not None and not 0 < rate <= MAX_RATE:
                raise SafeEmgError(f"{flag} must be above 0 and at most {MAX_RATE} Hz: {rate:g}.")
        if self.channels is not None and not 0 < self.channels <= MAX_CHANNELS:
            raise SafeEmgError(f"--channels must be from 1 to {MAX_CHANNELS}: {self.channels}.")
        if not math.isfinite(self.offset):
            raise SafeEmgError("--offset must be a number of seconds.")
        for joint in self.joints:
            if not re.fullmatch(JOINT_NAME, joint):
                raise SafeEmgError(
                    f"--joint: {joint!r} cannot name a joint. Use letters, digits and underscores."
                )

    def is_typed(self, setting: str) -> bool:
        """Whether the user gave `setting` (a field, or `joints.NAME`) for these very files."""
        name, _, joint = setting.partition(".")
        given = joint in self.joints if joint else getattr(self, name) is not None
        return given and setting not in self.from_model

    def remembered(self) -> dict[str, Any]:
        """The settings that a model keeps for `predict` and `evaluate`, as JSON data."""
        kept = {name: getattr(self, name) for name in _CARRIED if getattr(self, name) is not None}
        return {**kept, "joints": dict(self.joints)} if self.joints else kept

    def with_remembered(self, remembered: Mapping[str, Any]) -> "ReadOptions":
        """Fill in what was not given from a model's `remembered()` settings."""
        old = from_mapping(ReadOptions, remembered, "the model's reading settings")
        taken = {
            name: getattr(old, name)
            for name in _CARRIED
            if getattr(self, name) is None and getattr(old, name) is not None
        }
        joints = [f"joints.{joint}" for joint in old.joints if joint not in self.joints]
        return replace(
            self,
            **taken,
            joints={**old.joints, **self.joints},
            from_model=(*taken, *joints),
            for_model=True,
        )
