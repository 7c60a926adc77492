"""From recordings to stretches of envelope, and to the runs of rows that have a joint's angle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.signals.dropouts import bridged_segments, bridged_tracks, measured_at, rejoined
from safe_emg_core.signals.kinematics import choose_cutoff, fit_spline
from safe_emg_core.signals.recording import MAXIMAL, REST, Recording
from safe_emg_core.signals.windows import (
    BLOCK_SAMPLES,
    FrameStream,
    Preprocessing,
)

_QUIET_SHARE = 0.1
_HEADROOM = 1.2


@dataclass(frozen=True)
class Stretch:
    """The envelope frames of one gap-free segment."""

    recording: Recording
    time: Floats
    frames: Floats  # (frames, channels), in the device's units
    weight: float = 1.0  # of each of its rows in a fit
    judged: bool = True  # whether its held-out rows count toward gains, bands and the verdict

    def marked(self, label: str) -> Bools:
        inside = np.zeros(len(self.time), dtype=bool)
        for mark in self.recording.marks:
            if mark.label == label:
                inside |= (self.time >= mark.start) & (self.time <= mark.end)
        return inside


@dataclass(frozen=True)
class Levels:
    """Each channel's reference levels, as `Model` describes them."""

    rest: Floats
    peak: Floats
    source: str
    strong_ratio: Floats
    ceiling: Floats


def envelope_stretches(
    recordings: Sequence[Recording], channels: Sequence[str], settings: Preprocessing
) -> list[Stretch]:
    stream, stretches = FrameStream(settings, len(channels)), []
    for recording in rejoined(recordings):
        columns = [recording.channels.index(name) for name in channels]
        for segment in bridged_segments(recording):
            if len(segment.time) < (settings.warm_up_frames + 1) * settings.stride:
                continue
            stream.reset()
            times, frames = [], []
            for start in range(0, len(segment.time), BLOCK_SAMPLES):
                index, block = stream.push(segment.emg[start : start + BLOCK_SAMPLES, columns])
                times.append(segment.time[start + index])
                frames.append(block)
            stretches.append(Stretch(recording, np.concatenate(times), np.concatenate(frames)))
    return stretches


def measure_levels(stretches: Sequence[Stretch], clip: bool) -> Levels:
    frames = np.concatenate([stretch.frames for stretch in stretches])
    resting, maximal = (
        np.concatenate([stretch.marked(label) for stretch in stretches])
        for label in (REST, MAXIMAL)
    )
    moving = frames if maximal.all() else frames[~maximal]
    largest = np.maximum(moving.max(0), 1e-30)
    strong = np.maximum(np.percentile(moving, 99, axis=0), 1e-3 * largest)
    if resting.any() and maximal.any():
        peak = np.maximum(np.percentile(frames[maximal], 90, axis=0), 0.1 * strong)
        rest, source = frames[resting].mean(0), "marks"
    else:
        activity = (moving / strong).mean(1)
        rest = moving[activity <= np.quantile(activity, _QUIET_SHARE)].mean(0)
        peak, source = strong, "percentiles"
    ceiling = _HEADROOM * largest / peak if clip else np.full(len(peak), 1e6)
    return Levels(rest, peak, source, strong / peak, ceiling)


@dataclass(frozen=True)
class Run:
    """Evenly spaced rows of one stretch, within one track of angles."""

    stretch: Stretch
    windows: slice
    position: Floats
    velocity: Floats


def find_runs(
    stretches: Sequence[Stretch], joint: str, settings: Preprocessing, thinning: int
) -> list[Run]:
    recordings = {id(stretch.recording): stretch.recording for stretch in stretches}.values()
    tracks = [bridged_tracks(recording.angles.get(joint, [])) for recording in recordings]
    cutoff = choose_cutoff([track for own_tracks in tracks for track in own_tracks])
    skipped = settings.warm_up_frames - settings.settling_frames
    runs = []
    for recording, own_tracks in zip(recordings, tracks):
        own = [stretch for stretch in stretches if stretch.recording is recording]
        for track in own_tracks:
            spline, start, end = fit_spline(track, cutoff), track.time[0], track.time[-1]
            for stretch in own:
                if stretch.time[-1] < start or stretch.time[0] > end:
                    continue
                time = stretch.time[skipped::thinning]
                usable = (time >= start) & (time <= end) & measured_at(recording, time)
                usable &= ~stretch.marked(MAXIMAL)[skipped::thinning]
                edges = np.flatnonzero(np.diff(usable, prepend=False, append=False))
                for first, stop in edges.reshape(-1, 2):
                    t = time[first:stop] - start
                    windows = slice(first * thinning, stop * thinning, thinning)
                    runs.append(Run(stretch, windows, spline(t), spline(t, 1)))
    return runs
