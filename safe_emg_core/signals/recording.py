"""The one form that every recording takes in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from safe_emg_core.arrays import Floats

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
    """EMG and joint angles on one clock."""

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
