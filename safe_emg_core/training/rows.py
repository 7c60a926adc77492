"""From recordings to the rows that a joint is fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Bools, Floats, Ints
from safe_emg_core.glasso.folds import BLOCK_SECONDS, blocked_folds
from safe_emg_core.model.control_law import effort_span
from safe_emg_core.signals.dropouts import bridged_segments, bridged_tracks, measured_at, rejoined
from safe_emg_core.signals.kinematics import choose_cutoff, fit_spline
from safe_emg_core.signals.recording import MAXIMAL, REST, Recording
from safe_emg_core.signals.windows import (
    BLOCK_SAMPLES,
    FrameStream,
    Preprocessing,
    scaled,
    window_view,
)

_QUIET_SHARE = 0.1
_HEADROOM = 1.2
_ROWS_AT_A_TIME = 256


@dataclass(frozen=True)
class Stretch:
    """The envelope frames of one gap-free segment."""

    recording: Recording
    time: Floats
    frames: Floats  # (frames, channels), in the device's units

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


@dataclass(frozen=True)
class Rows:
    scores: Floats  # (rows, channels, L)
    effort: Floats  # (rows, channels)
    position: Floats
    velocity: Floats
    fold: Ints
    restart: Bools  # where a run begins
    step_seconds: float
    sample_windows: Floats  # (a few rows, channels, lags), evenly spread

    @property
    def position_range(self) -> tuple[float, float]:
        return float(self.position.min()), float(self.position.max())

    @property
    def place(self) -> Floats:
        """The position, from 0 to 1 over its range."""
        low, high = self.position_range
        return (self.position - low) / (high - low)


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


def build_rows(
    runs: Sequence[Run], settings: Preprocessing, levels: Levels, weights: Floats, folds: int
) -> Rows:
    """`weights` has the lag weights, then one row that gives each channel's recent level."""

    def as_frames(envelopes: Floats) -> Floats:
        return scaled(envelopes, levels.peak, levels.ceiling, settings.square_root)

    lengths, thinning = [len(run.position) for run in runs], runs[0].windows.step
    projected = np.empty((sum(lengths), len(levels.peak), len(weights)))
    samples, row, stretch = [], 0, None
    for run in runs:
        if run.stretch is not stretch:
            stretch = run.stretch
            every_window = window_view(as_frames(stretch.frames), settings)
        windows = every_window[run.windows]
        samples.append(windows[:: 1 + len(projected) // 500].copy())
        for start in range(0, len(windows), _ROWS_AT_A_TIME):
            block = np.ascontiguousarray(windows[start : start + _ROWS_AT_A_TIME])
            projected[row : row + len(block)] = block @ weights.T
            row += len(block)

    rest = as_frames(levels.rest)
    effort = (projected[:, :, -1] - rest) / effort_span(
        rest, as_frames(levels.strong_ratio * levels.peak)
    )
    step_seconds, gap = thinning / settings.frame_rate, -(-settings.lags // thinning)
    fold = blocked_folds(lengths, folds, gap, round(BLOCK_SECONDS / step_seconds))
    restart = np.zeros(len(fold), dtype=bool)
    restart[np.cumsum([0, *lengths[:-1]])] = True
    return Rows(
        scores=projected[:, :, :-1],
        effort=np.maximum(effort, 0.0),
        position=np.concatenate([run.position for run in runs]),
        velocity=np.concatenate([run.velocity for run in runs]),
        fold=fold,
        restart=restart,
        step_seconds=step_seconds,
        sample_windows=np.concatenate(samples),
    )
