"""Plain decoders to compare against, and their scoring by the same rules as a model's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from sklearn.linear_model import Ridge

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.evaluation.replay import angles_at
from safe_emg_core.evaluation.scoring import Truth, score_closed_loop, truth_at
from safe_emg_core.glasso.folds import BLOCK_SECONDS, blocked_folds
from safe_emg_core.glasso.metrics import r_squared
from safe_emg_core.glasso.settings import preset_named
from safe_emg_core.signals.recording import Recording
from safe_emg_core.signals.windows import WindowStream
from safe_emg_core.training.rows import envelope_stretches, measure_levels
from safe_emg_core.training.train import preprocessing_for

Target = Literal["position", "velocity"]

_FOLDS = 5
_PENALTIES = np.logspace(-6, 2, 17)  # per row
_POSITION_SCALE = 30.0


@dataclass(frozen=True)
class Output:
    """A baseline's estimates for one recording: `values + feedback * position`."""

    recording: Recording
    time: Floats  # evenly spaced
    values: Floats
    feedback: float = 0.0  # 1/s; only for a velocity


class RidgeBaseline:
    """Ridge regression on every channel's window of the default preset's square-root envelopes.

    Its penalty comes from blocked cross-validation. `given_position` adds the joint's position
    to a velocity's features, since a SAFE model has that too.
    """

    def __init__(
        self,
        recordings: Sequence[Recording],
        joint: str,
        target: Target,
        window_seconds: float,
        given_position: bool = False,
    ) -> None:
        preset = replace(preset_named("default"), window_seconds=window_seconds)
        settings, self._channels = (
            preprocessing_for(recordings[0], preset, None),
            recordings[0].channels,
        )
        levels = measure_levels(envelope_stretches(recordings, self._channels, settings), clip=True)
        self._stream = WindowStream(
            settings, range(len(self._channels)), levels.peak, levels.ceiling
        )

        features, responses = [], []
        for recording in recordings:
            time, windows = self._windows(recording)
            truth = truth_at(recording, joint, time)
            known = np.isfinite(truth.position)
            # Enlarged, so that the penalty chosen for the windows leaves it alone.
            position = _POSITION_SCALE * given_position * truth.position
            features.append(np.column_stack([windows, position])[known])
            responses.append(getattr(truth, target)[known])
        block = round(BLOCK_SECONDS * settings.frame_rate)
        fold = blocked_folds([len(part) for part in responses], _FOLDS, settings.lags, block)
        self._ridge = _tuned_ridge(np.concatenate(features), np.concatenate(responses), fold)

    def decode(self, recording: Recording) -> Output:
        time, windows = self._windows(recording)
        values = windows @ self._ridge.coef_[:-1] + self._ridge.intercept_
        return Output(recording, time, values, float(_POSITION_SCALE * self._ridge.coef_[-1]))

    def _windows(self, recording: Recording) -> tuple[Floats, Floats]:
        columns = [recording.channels.index(name) for name in self._channels]
        times, windows = [], []
        for segment in recording.segments:
            self._stream.reset()
            index, values = self._stream.push(segment.emg[:, columns])
            times.append(segment.time[index])
            windows.append(values)
        time = np.concatenate(times)
        return time, np.concatenate(windows).reshape(len(time), -1)


def _tuned_ridge(features: Floats, response: Floats, fold: Ints) -> Ridge:
    errors = np.zeros(len(_PENALTIES))
    copies = np.repeat(response[:, None], len(_PENALTIES), 1)  # One fit then tries every penalty.
    for left_out in range(_FOLDS):
        used, held = (fold != left_out) & (fold < _FOLDS), fold == left_out
        ridge = Ridge(_PENALTIES * used.sum()).fit(features[used], copies[used])
        errors += ((ridge.predict(features[held]) - copies[held]) ** 2).sum(0)
    return Ridge(_PENALTIES[errors.argmin()] * len(response)).fit(features, response)


def score_outputs(
    outputs: Sequence[Output], joint: str, target: Target, position_range: tuple[float, float]
) -> dict[str, float | None]:
    """Pooled scores, under the names that `evaluate` gives. The hand stays in `position_range`.

    A position is taken up at once, and its change is the velocity. A velocity drives a hand
    that starts at the recording's first angle.
    """
    step = float(np.median(np.diff(outputs[0].time)))
    parts = []
    for output in outputs:
        tracks = output.recording.angles[joint]
        if target == "position":
            hand = np.clip(output.values, *position_range)
            opened = commands = np.diff(hand, prepend=hand[0]) / step
        else:
            path = _integrate(output, float(tracks[0].angle[0]), step, position_range)
            hand, commands = path[:-1], np.diff(path) / step
            opened = output.values + output.feedback * angles_at(tracks, output.time)
        truth = truth_at(output.recording, joint, output.time)
        columns = np.array([truth.position, truth.velocity, opened, hand, commands])
        parts.append(columns[:, np.isfinite(columns).all(0)])
    position, velocity, opened, hand, commands = np.hstack(parts)
    return {
        "open_loop_velocity_r2": r_squared(velocity, opened),
        **score_closed_loop(Truth(position, velocity), hand, commands, 1 / step),
    }


def _integrate(output: Output, start: float, step: float, limits: tuple[float, float]) -> Floats:
    path = [start]
    for value in output.values.tolist():
        moved = path[-1] + step * (value + output.feedback * path[-1])
        path.append(min(max(moved, min(limits[0], path[-1])), max(limits[1], path[-1])))
    return np.array(path)
