"""Gathering one trial's chunks and angles into a Recording."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.recording import Mark, Recording, Segment, Track

Layout = tuple[tuple[str, ...], float, bool]  # channels, rate, enveloped

_ANGLE_GAP = 0.25  # seconds
_ENOUGH = 0.8  # share of a trial that must have been received


def layout_of(stream: Chunk | Recording) -> Layout:
    return stream.channels, stream.rate, stream.enveloped


def end_of(chunk: Chunk) -> float:
    """The time of its last sample."""
    return chunk.stamp_ns / 1e9 + (len(chunk.samples) - 1) / chunk.rate


class Capture:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._runs: list[list[Chunk]] = []
        self._angles: dict[str, list[tuple[float, float]]] = defaultdict(list)

    def add_chunk(self, chunk: Chunk) -> None:
        last = self._runs[-1][-1] if self._runs else None
        follows = last is not None and chunk.first_sample == last.first_sample + len(last.samples)
        is_older = last is not None and not follows and chunk.stamp_ns / 1e9 <= end_of(last)
        if layout_of(chunk) != self._layout or is_older:
            return
        if not follows:
            self._runs.append([])
        self._runs[-1].append(chunk)

    def add_angles(self, time: float, angles: Mapping[str, float]) -> None:
        for joint, angle in angles.items():
            samples = self._angles[joint]
            if np.isfinite(angle) and (not samples or time > samples[-1][0]):
                samples.append((time, angle))

    def recording(self, source: str, marks: list[Mark]) -> Recording:
        channels, rate, enveloped = self._layout
        segments = [segment for run in self._runs for segment in _segments(run)]
        angles = {joint: tracks for joint, s in self._angles.items() if (tracks := _tracks(s))}
        return Recording(source, channels, rate, enveloped, segments, angles, marks)


def shortfall(recording: Recording, seconds: float, joints: tuple[str, ...]) -> str:
    """What is missing from a trial of that length; nothing if it will do."""
    if recording.duration < _ENOUGH * seconds:
        return f"only {recording.duration:.1f} s of {seconds:g} s of EMG came"
    for joint in joints:
        covered = sum(track.time[-1] - track.time[0] for track in recording.angles.get(joint, []))
        if covered < _ENOUGH * seconds:
            return f"the {joint} angle came for only {covered:.1f} s of {seconds:g} s"
    return ""


def _segments(run: list[Chunk]) -> list[Segment]:
    emg = np.concatenate([chunk.samples for chunk in run])
    start, end = run[0].stamp_ns / 1e9, end_of(run[-1])
    if end <= start:
        return []
    time = np.linspace(start, end, len(emg))
    edges = np.flatnonzero(np.diff(np.isfinite(emg).all(axis=1), prepend=False, append=False))
    return [Segment(time[a:b], emg[a:b]) for a, b in edges.reshape(-1, 2) if b - a > 1]


def _tracks(samples: list[tuple[float, float]]) -> list[Track]:
    table = np.array(samples).reshape(-1, 2)
    parts = np.split(table, np.flatnonzero(np.diff(table[:, 0]) > _ANGLE_GAP) + 1)
    return [Track(part[:, 0].copy(), part[:, 1].copy()) for part in parts if len(part) > 1]
