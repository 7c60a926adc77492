"""A recording, played in real time."""

import os
from dataclasses import dataclass
from time import monotonic, sleep

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.file import load_model
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.signals.recording import Recording
from safe_emg_core.sources.paced import PacedSource, Pacer
from safe_emg_core.sources.source import Block, option

_PAUSE = 0.25  # seconds left between segments, however long the gap was


@dataclass
class ReplaySource(PacedSource):
    """Gives every sample, from the first: it waits for a listener, and after a stall resumes."""

    path: str = option("", "A bag or a data file.")
    loop: bool = option(False, "Whether to start again at the end.")
    delay: float = option(1.0, "Seconds from the first subscriber to the first sample.")
    # What the file does not say, as the reading flags of the same names would.
    emg: str | None = option(None, "A pattern for the EMG's columns, stream or topic.")
    joint: tuple[str, ...] = option((), "Where the angles are: NAME=COLUMN for each joint.")
    time: str | None = option(None, "The time column.")
    rate: float | None = option(None, "Samples a second.")
    channels: int | None = option(None, "Channels in a message of several samples.")
    envelope: bool | None = option(None, "Whether the EMG is already rectified and smoothed.")
    degrees: bool | None = option(None, "Whether the angles are in degrees.")
    angle_rate: float | None = option(None, "That of angles with no times of their own.")
    model: str = option("", "The model that it is played to, which may know other channel names.")

    def __post_init__(self) -> None:
        if not self.path:
            raise ValueError("path is not set. Name the recording to play.")
        if not 0 <= self.delay <= 3600:
            raise ValueError(f"delay must be from 0 to 3600 s, but is {self.delay:g}.")

    def open(self) -> None:
        self._stretches = [
            (recording, segment)
            for recording in self._read_recordings()
            for segment in recording.segments
            if len(segment.time)
        ]
        if not self._stretches:
            raise SafeEmgError(f"{self.path}: holds no EMG to replay. See `safe-emg inspect`.")
        self._pacer = Pacer(self._stretches[0][0].rate, self.now_ns)
        self._start: float | None = None
        self._stretch = self._row = 0

    def read(self, timeout: float) -> list[Block]:
        if self._start is None and self.has_listener():
            self._start = monotonic() + self.delay
        if self._start is None or monotonic() < self._start or self._has_ended():
            sleep(min(timeout, 0.05))
            return []
        recording, segment = self._stretches[self._stretch]
        due = self._pacer.wait(timeout, at_most=len(segment.time) - self._row)
        if due is None:
            return []
        end = self._row + due.count
        block = Block(
            segment.emg[self._row : end],
            recording.rate,
            recording.channels,
            recording.enveloped,
            lost=int(due.after_break or self._row == 0),
            stamp_ns=due.stamp_ns,
            angles=_angles_at(recording, segment.time[end - 1]),
        )
        self._row = end
        if end == len(segment.time):
            self._next_stretch(recording.rate)
        return [block]

    def why_silent(self) -> str:
        if self._start is None:
            return "waiting for a subscriber"
        return "the recording has ended" if self._has_ended() else super().why_silent()

    def _has_ended(self) -> bool:
        return self._stretch == len(self._stretches)

    def _next_stretch(self, last_rate: float) -> None:
        self._stretch, self._row = self._stretch + 1, 0
        if self.loop and self._has_ended():
            self._stretch = 0
        if not self._has_ended() and self._stretches[self._stretch][0].rate != last_rate:
            self._pacer = Pacer(self._stretches[self._stretch][0].rate, self.now_ns)
        else:
            self._pacer.skip(round(_PAUSE * last_rate))

    def _read_recordings(self) -> list[Recording]:
        options = ReadOptions(
            emg=self.emg,
            joints=dict(text.partition("=")[::2] for text in self.joint),
            rate=self.rate,
            envelope=self.envelope,
            degrees=self.degrees,
            channels=self.channels,
            time=self.time,
            angle_rate=self.angle_rate,
            for_model=bool(self.model),
        )
        try:
            recordings = read_recordings([self.path], options)
        except SafeEmgError as error:
            if " --" not in str(error):
                raise
            hint = "For replay, give such a flag as an option: rate=200, envelope=true."
            raise SafeEmgError(f"{error} {hint}") from error
        if self.model and any(recording.former_channels for recording in recordings):
            known = load_model(os.path.expanduser(self.model)).channels
            return [recording.named_for(known) for recording in recordings]
        return recordings


def _angles_at(recording: Recording, moment: float) -> dict[str, float]:
    return {
        joint: float(np.interp(moment, track.time, track.angle))
        for joint, tracks in recording.angles.items()
        for track in tracks
        if track.time[0] <= moment <= track.time[-1]
    }
