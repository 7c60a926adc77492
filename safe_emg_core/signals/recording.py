"""The one form that every recording takes in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from numpy.typing import ArrayLike

from safe_emg_core.arrays import Floats
from safe_emg_core.signals.given_arrays import checked_angle, checked_emg, finite_runs

REST = "rest"
MAXIMAL = "maximal"


@dataclass(frozen=True)
class Segment:
    """A stretch of finite EMG with no gap in it."""

    time: Floats  # (samples,) seconds on the recording's clock, increasing
    emg: Floats  # (samples, channels)


@dataclass(frozen=True)
class Track:
    """A stretch of one joint's finite angles with no gap in it, at their own rate."""

    time: Floats  # (samples,) seconds on the recording's clock, increasing
    angle: Floats  # (samples,) radians, flexion positive


@dataclass(frozen=True)
class Mark:
    """A labelled span. Spans labelled REST and MAXIMAL give each channel's reference levels."""

    start: float
    end: float
    label: str


@dataclass(frozen=True)
class Recording:
    """EMG and joint angles on one clock, from `read_recordings` or `Recording.from_arrays`.

    Attributes:
        channels: The EMG's names.
        rate: EMG samples a second.
        segments: The EMG between gaps, each with `time` (samples,) in s and `emg` (samples,
            channels) in the device's unit.
        angles: For each joint, its stretches between gaps, with `time` in s and `angle` in rad.

    Example:
        >>> import numpy as np
        >>> from safe_emg_core import Recording
        >>> emg, finger = np.random.default_rng(0).normal(size=(2000, 4)), np.linspace(0, 1, 200)
        >>> recording = Recording.from_arrays(emg, 1000, {"finger": finger}, angle_rate=100)
        >>> recording.channels, recording.duration
        (('emg_1', 'emg_2', 'emg_3', 'emg_4'), 2.0)
    """

    source: str  # where it came from, for messages and the model's provenance
    channels: tuple[str, ...]
    rate: float  # EMG samples a second
    enveloped: bool  # whether the EMG is already rectified and smoothed
    segments: list[Segment]
    angles: dict[str, list[Track]] = field(default_factory=dict)
    marks: list[Mark] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # what was cut, repaired or inferred
    unit: str = ""  # of the EMG, where the file states one: V, mV, uV or its own word
    former_channels: tuple[str, ...] = ()  # as release 0.1.0 named them, if otherwise

    @classmethod
    def from_arrays(
        cls,
        emg: ArrayLike,
        rate: float,
        angles: Mapping[str, ArrayLike] | None = None,
        *,
        angle_rate: float | None = None,
        channels: Sequence[str] | None = None,
        enveloped: bool = False,
    ) -> "Recording":
        """A recording of arrays that all start at time 0. NaN marks what is missing.

        Args:
            emg: Shape (samples, channels), in any one unit.
            rate: EMG samples a second.
            angles: For each joint's name, shape (samples,) in rad, flexion positive.
            angle_rate: Angles a second, if not `rate`.
            channels: The columns' names, if not emg_1, emg_2 and so on.
            enveloped: Whether the EMG is already rectified and smoothed.
        """
        angle_rate = rate if angle_rate is None else angle_rate
        table, names = checked_emg(emg, rate, channels)
        segments = [Segment(*run) for run in finite_runs(table, rate)]
        tracks = {}
        for joint, values in (angles or {}).items():
            angle = checked_angle(joint, values, angle_rate, len(table) / rate)
            tracks[joint] = [Track(*run) for run in finite_runs(angle, angle_rate)]
        return cls("arrays", names, float(rate), enveloped, segments, tracks)

    @property
    def duration(self) -> float:
        """Seconds of EMG, gaps left out."""
        return sum(len(segment.time) for segment in self.segments) / self.rate

    def named_for(self, model_channels: Sequence[str]) -> "Recording":
        """Under its former channel names, if those are the ones that a model knows."""
        wanted = set(model_channels)
        if wanted <= set(self.channels) or not wanted <= set(self.former_channels):
            return self
        return replace(self, channels=self.former_channels, former_channels=())
