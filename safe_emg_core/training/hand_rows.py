"""The rows that a hand is fitted on: each window's lag scores, and the joints' motion."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from safe_emg_core.arrays import Bools, Floats, Ints
from safe_emg_core.glasso.folds import BLOCK_SECONDS, blocked_folds
from safe_emg_core.model.control_law import effort_span, effort_weights
from safe_emg_core.signals.windows import Preprocessing, scaled, window_view
from safe_emg_core.training.rows import Levels, Run, Stretch

_ROWS_AT_A_TIME = 32
_SAMPLE_WINDOWS = 200
_MOST_WINDOWS = 2**40  # of a stretch
_BY_CHANNEL = ("scores", "effort", "sample_windows")
_LONGEST_GAP = 1.0  # seconds between folds; the older part of a window tells little


@dataclass(frozen=True)
class Motion:
    """One joint's, at the rows that have its angle."""

    rows: Ints
    position: Floats
    velocity: Floats
    restart: Bools  # where a run begins

    @cached_property
    def position_range(self) -> tuple[float, float]:
        return float(self.position.min()), float(self.position.max())

    @cached_property
    def place(self) -> Floats:
        """The position, from 0 to 1 over its range."""
        low, high = self.position_range
        return (self.position - low) / (high - low)


@dataclass(frozen=True)
class Rows:
    scores: Floats  # (rows, channels, L)
    effort: Floats  # (rows, channels)
    joints: dict[str, Motion]
    fold: Ints
    weight: Floats  # 1 on average
    scored: Bools  # judged, and in no gap between folds
    step_seconds: float
    sample_windows: Floats  # (a few rows, channels, lags), evenly spread

    def only(self, joint: str) -> "Rows":
        return replace(self, joints={joint: self.joints[joint]})

    def of_channels(self, channels: Ints) -> "Rows":
        parts = {name: getattr(self, name)[:, channels] for name in _BY_CHANNEL}
        return replace(self, **parts)

    def scored_for(self, motion: Motion) -> Bools:
        """Among a joint's rows. If none of them is judged, they all stand in."""
        scored = self.scored[motion.rows]
        return scored if scored.any() else ~scored

    def motions(self) -> Floats:
        """Shape (2, rows, joints): positions and velocities, NaN where there is no angle."""
        table = np.full((2, len(self.fold), len(self.joints)), np.nan)
        for column, motion in enumerate(self.joints.values()):
            table[:, motion.rows, column] = motion.position, motion.velocity
        return table


def build_rows(
    runs: Mapping[str, Sequence[Run]],
    settings: Preprocessing,
    levels: Levels,
    lag_weights: Floats,
    folds: int,
) -> Rows:
    """A row for each window of any joint's runs."""

    def as_frames(envelopes: Floats) -> Floats:
        return scaled(envelopes, levels.peak, levels.ceiling, settings.square_root)

    stretches, keys = _number_windows(runs)
    every = np.unique(np.concatenate([key for own in keys.values() for key in own]))
    number, window = np.divmod(every, _MOST_WINDOWS)
    weights = np.vstack([lag_weights, effort_weights(settings.lags, settings.frame_rate)])
    projected, samples = np.empty((len(every), len(levels.peak), len(weights))), []
    for k, stretch in enumerate(stretches):
        own, windows = np.flatnonzero(number == k), window_view(as_frames(stretch.frames), settings)
        samples.append(windows[window[own[own % (1 + len(every) // _SAMPLE_WINDOWS) == 0]]])
        for start in range(0, len(own), _ROWS_AT_A_TIME):
            block = own[start : start + _ROWS_AT_A_TIME]
            projected[block] = np.ascontiguousarray(windows[window[block]]) @ weights.T

    rest = as_frames(levels.rest)
    span = effort_span(rest, as_frames(levels.strong_ratio * levels.peak))
    joints = {
        name: _motion(runs[name], np.searchsorted(every, np.hstack(keys[name]))) for name in runs
    }
    thinning = next(iter(runs.values()))[0].windows.step
    step_seconds = thinning / settings.frame_rate
    gap = -(-min(settings.lags, round(_LONGEST_GAP * settings.frame_rate) + 1) // thinning)
    # A joint that was seen only briefly must still reach several folds.
    block = min(round(BLOCK_SECONDS / step_seconds), *(len(m.rows) // 3 for m in joints.values()))
    judged = np.array([stretch.judged for stretch in stretches])[number]
    fold = np.empty(len(every), dtype=np.int64)
    for group in (judged, ~judged):
        if group.any():
            starts = np.flatnonzero(np.diff(every[group], prepend=-_MOST_WINDOWS) != thinning)
            fold[group] = blocked_folds(np.diff([*starts, group.sum()]).tolist(), folds, gap, block)
    # Two sittings often have their movements in one order, and no fold should take both of one.
    fold = np.where(judged | (fold == folds), fold, (fold + folds // 2) % folds)
    weight = np.array([stretch.weight for stretch in stretches])[number]
    return Rows(
        scores=projected[:, :, :-1],
        effort=np.maximum((projected[:, :, -1] - rest) / span, 0.0),
        joints=joints,
        fold=fold,
        weight=weight / weight.mean(),
        scored=judged & (fold < folds),
        step_seconds=step_seconds,
        sample_windows=np.concatenate(samples),
    )


def _number_windows(
    runs: Mapping[str, Sequence[Run]],
) -> tuple[list[Stretch], dict[str, list[Ints]]]:
    """The stretches, and for each run a key for each window: its stretch, then its place there."""
    stretches = {id(run.stretch): run.stretch for own in runs.values() for run in own}
    first = {key: number * _MOST_WINDOWS for number, key in enumerate(stretches)}
    return list(stretches.values()), {
        name: [first[id(run.stretch)] + np.r_[run.windows] for run in own]
        for name, own in runs.items()
    }


def _motion(runs: Sequence[Run], rows: Ints) -> Motion:
    return Motion(
        rows,
        np.concatenate([run.position for run in runs]),
        np.concatenate([run.velocity for run in runs]),
        np.concatenate([np.arange(len(run.position)) == 0 for run in runs]),
    )
