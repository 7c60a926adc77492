"""What the guide needs from the outside: the signals, and a person at a screen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from safe_emg_core.calibration.monitor import Electrode
from safe_emg_core.calibration.trials import Trial
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.link import Link
from safe_emg_core.signals.recording import Mark

GO, PAUSE, REPEAT = "go", "pause", "repeat"
Positions = tuple[float, Mapping[str, float]]  # a tracker's stamp and joints


class Stopped(Exception):
    """The user asked to stop."""


@dataclass(frozen=True)
class Gauge:
    joint: str
    limits: tuple[float, float]
    cue: float
    measured: float | None


@dataclass(frozen=True)
class Outlook:
    """Where a trial stands in its routine."""

    number: int = 1
    count: int = 1
    seconds_after: float = 0.0  # of the later trials and their pauses


@dataclass(frozen=True)
class Scene:
    title: str
    instruction: str
    share: float | None = None  # of this step that has passed
    urgent: bool = False  # whether to contract now
    gauges: Sequence[Gauge] = ()
    electrodes: Sequence[Electrode] = ()
    keys: Mapping[str, str] = field(default_factory=dict)  # GO, PAUSE or REPEAT -> what it does
    status: str = ""
    trial: Trial | None = None  # under way or coming, for a screen that shows what is ahead
    elapsed: float = 0.0  # seconds into the trial; negative before it
    waiting: bool = False  # whether the countdown is held
    outlook: Outlook | None = None


class Rig(Protocol):
    def receive(self) -> Sequence[Chunk | Positions]:
        """All that has come, in order, after waiting a moment for it."""

    def trouble(self) -> str:
        """Why the acquisition says that it has no EMG, if it does."""

    def warning(self) -> str:
        """What it says is wrong with the EMG that it has, if anything."""

    def rate_error(self) -> float:
        """The share by which the measured rate differs from the stated one; 0 if unknown."""

    def link(self) -> Link | None:
        """How the device delivers, once that is known."""

    def send_intent(self, angles: Mapping[str, float], effort: float, posture: str) -> None:
        """Tell a virtual wearer what the screen asks for."""

    def send_angles(self, time: float, angles: Mapping[str, float]) -> None:
        """Publish a label, for any other recorder."""

    def send_mark(self, mark: Mark) -> None:
        """Publish a finished span, for any other recorder."""


class Console(Protocol):
    attended: bool  # whether keys can be pressed

    def key(self) -> str:
        """GO, PAUSE, REPEAT or nothing, without waiting. Raises Stopped."""

    def is_on_screen(self) -> bool:
        """Whether the wearer can see what is shown."""

    def is_due(self) -> bool:
        """Whether it is time to draw again."""

    def show(self, scene: Scene) -> None: ...

    def say(self, text: str) -> None:
        """A line that stays."""
