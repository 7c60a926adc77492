"""How well a model follows a routine when it is fed other channels, or other gains."""

from collections.abc import Sequence

import numpy as np

from safe_emg_core.adaptation.routine import moves
from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.evaluation.replay import angles_at
from safe_emg_core.model.decoder import COMMAND, Decoder
from safe_emg_core.model.model import Model
from safe_emg_core.signals.windows import window_view
from safe_emg_core.training.rows import Stretch

_STEP_RATE = 25.0  # Hz: coarse, since a search takes a hundred replays
_MOST_SECONDS, _FEWEST_SECONDS = 60.0, 2.0
_CAUTION = 0.04  # the error, as a share of a joint's range, that a change by a factor e must save
_STEPS = 2
_NUDGE = 0.05


class QuickReplay:
    """An ideal hand, driven from the first minute of the stretches in which a joint moves."""

    def __init__(self, model: Model, stretches: Sequence[Stretch]) -> None:
        settings = model.preprocessing
        self._model, self._decoder = model, Decoder(model)
        self._thinning = max(1, round(settings.frame_rate / _STEP_RATE))
        self._ranges = np.array([np.ptp(joint.position_range) for joint in model.joints.values()])
        self._neutral = [joint.neutral for joint in model.joints.values()]
        self._parts: list[tuple[Floats, Floats]] = []
        skipped = settings.warm_up_frames - settings.settling_frames
        left = round(_MOST_SECONDS * settings.frame_rate)
        for stretch in stretches:
            time, tracks = stretch.time[:left], stretch.recording.angles
            if moves(stretch.recording) and len(time) >= _FEWEST_SECONDS * settings.frame_rate:
                times = time[skipped :: self._thinning]
                angles = [angles_at(tracks.get(name, []), times) for name in model.joints]
                self._parts.append((stretch.frames[:left], np.column_stack(angles)))
                left -= len(time)

    @property
    def can_judge(self) -> bool:
        """A hand with no anchor drifts, whatever the gains."""
        return bool(self._parts) and all(j.stiffness > 0 for j in self._model.joints.values())

    def errors(self, columns: Ints, gain: Floats) -> Floats:
        """With these columns as the model's channels. Their squares sum to the mean square."""
        settings, parts = self._model.preprocessing, []
        seconds = self._thinning / settings.frame_rate
        for frames, angles in self._parts:
            windows = window_view(self._model.as_frames(frames[:, columns] * gain), settings)
            hand = np.where(np.isfinite(angles[0]), angles[0], self._neutral)
            path = np.empty_like(angles)
            for row, window in enumerate(windows[:: self._thinning]):
                path[row] = hand
                hand += seconds * self._decoder.step(window, hand)[:, COMMAND]
            parts.append(((path - angles) / self._ranges)[np.isfinite(angles)])
        together = np.concatenate(parts)
        return np.asarray(together / np.sqrt(max(len(together), 1)))

    def fitted_gain(self, columns: Ints, gain: Floats) -> Floats:
        """Levels in a movement depend on its speed too, so let the hand's path correct them."""

        def errors(change: Floats) -> Floats:
            # Speed changes all the levels alike, so a common factor is free.
            caution = _CAUTION * (change - change.mean())
            return np.concatenate([self.errors(columns, gain * np.exp(change)), caution])

        change, nudges = np.zeros(len(gain)), _NUDGE * np.eye(len(gain))
        for _ in range(_STEPS * self.can_judge):  # Gauss-Newton
            error = errors(change)
            slopes = [(errors(change + nudge) - error) / _NUDGE for nudge in nudges]
            change -= np.linalg.lstsq(np.transpose(slopes), error, rcond=None)[0]
        return np.asarray(gain * np.clip(np.exp(change), 0.5, 2.0))
