"""Turning a cue into a label: the wearer's hand was where the cue had been a moment before."""

from dataclasses import replace

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.signals.recording import Mark, Recording, Track

CUE = "cue"  # marks a span whose angles are the cue that was shown, not a measurement
USUAL_LAG = 0.3
_MUSCLE_LEAD = 0.2  # seconds by which EMG leads a measured angle, in the public recordings
_LAGS = np.arange(-0.1, 0.801, 0.01)
_FRAME_RATE = 60.0
_FEWEST_FRAMES = 30
_RIDGE = 0.3  # keeps weak channels from being combined into a shift in time
_ACTIVE = 2.0  # times its low level, to which a channel must rise to count
_FOLLOWED_R2 = 0.3


def align_cues(recording: Recording) -> Recording:
    """Delay the angles of each span marked CUE by the wearer's lag there, and say so."""
    angles, warnings, lags = recording.angles, list(recording.warnings), []
    for mark in (mark for mark in recording.marks if mark.label == CUE):
        lag = estimate_lag(recording, mark)
        if lag is None:
            lag = USUAL_LAG
            warnings.append(
                f"the EMG does not follow the cue from {mark.start:.1f} s, so a lag of {lag:g} s "
                "was assumed. Repeat that trial"
            )
        lags.append(lag)
        angles = {j: [_delayed(t, mark, lag) for t in tracks] for j, tracks in angles.items()}
    if lags:
        warnings.append(f"its angles are a cue, delayed by a reaction lag of {np.mean(lags):.2f} s")
    marks = [mark for mark in recording.marks if mark.label != CUE]
    return replace(recording, angles=angles, marks=marks, warnings=warnings)


def estimate_lag(recording: Recording, span: Mark) -> float | None:
    """The delay at which the EMG best explains the cue, or None if it hardly does at any."""
    time, levels = _levels(recording, span)
    cues = [cue for tracks in recording.angles.values() if (cue := _moving_cue(tracks, span))]
    if len(time) < _FEWEST_FRAMES or not cues:
        return None
    # Given enough channels, the wander of resting ones would explain any cue.
    low, high = np.percentile(levels, [5, 95], axis=0)
    levels = _standardised(levels[:, high > _ACTIVE * low])
    gram = levels.T @ levels / len(time) + _RIDGE * np.eye(levels.shape[1])
    explained = np.zeros(len(_LAGS))
    for cue in cues:
        shifted = np.interp(time[:, None] + _MUSCLE_LEAD - _LAGS, cue.time, cue.angle)
        covariance = levels.T @ _standardised(shifted) / len(time)
        explained += (covariance * np.linalg.solve(gram, covariance)).sum(axis=0) / len(cues)
    best = int(explained.argmax())
    followed = explained[best] >= _FOLLOWED_R2 and best < len(_LAGS) - 1
    return round(float(_LAGS[best]), 2) if followed else None


def _levels(recording: Recording, span: Mark) -> tuple[Floats, Floats]:
    """Each channel's activity, by a centred average, which adds no delay of its own."""
    hop = max(1, round(recording.rate / _FRAME_RATE))
    weights = np.hanning(2 * round(0.06 * recording.rate / hop) + 3)
    times, levels = [np.empty(0)], [np.empty((0, len(recording.channels)))]
    for segment in recording.segments:
        first, last = np.searchsorted(segment.time, [span.start, span.end])
        frames = (last - first - 1) // hop
        if frames < len(weights):
            continue
        emg = segment.emg[first : first + frames * hop + 1]
        # Differencing is a high-pass: it takes out offset and drift.
        activity = emg[1:] if recording.enveloped else np.abs(np.diff(emg, axis=0))
        means = activity.reshape(frames, hop, -1).mean(axis=1)
        windows = np.lib.stride_tricks.sliding_window_view(means, len(weights), axis=0)
        levels.append(windows @ weights)
        centres = first + 1 + hop // 2 + hop * (np.arange(len(windows)) + len(weights) // 2)
        times.append(segment.time[centres])
    return np.concatenate(times), np.concatenate(levels)


def _moving_cue(tracks: list[Track], span: Mark) -> Track | None:
    time = np.concatenate([np.empty(0), *(track.time for track in tracks)])
    angle = np.concatenate([np.empty(0), *(track.angle for track in tracks)])
    inside = (time >= span.start) & (time <= span.end)
    return Track(time[inside], angle[inside]) if len(np.unique(angle[inside])) > 1 else None


def _standardised(columns: Floats) -> Floats:
    spread = columns.std(axis=0)
    varies = spread > 1e-9 * np.abs(columns).max(axis=0)
    return np.asarray((columns - columns.mean(axis=0)) / np.where(varies, spread, np.inf))


def _delayed(track: Track, span: Mark, lag: float) -> Track:
    inside = (track.time >= span.start) & (track.time <= span.end)
    if not inside.any():
        return track
    time, angle = track.time[inside], track.angle.copy()
    angle[inside] = np.interp(time - lag, time, angle[inside])
    return Track(track.time, angle)
