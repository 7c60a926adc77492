"""Training rows as they might have been on another day.

A calibration holds a few dozen movements, which a network would learn by heart. So it never sees
a row twice: each time the movement has another speed, and the electrodes other gains and noise.
Now and then the older past is forgotten, as after a start or in a longer hold than any recorded.
"""

import math

import numpy as np

from safe_emg_core.arrays import Floats, Singles
from safe_emg_core.compiled import compiled
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.settings import Preset

_SPEEDS = np.exp(np.linspace(-0.4, 0.4, 8)).astype(np.float32)
_MEMORIES = (9.0, 9.0, 0.5, 9.0, 9.0, 1.0, 9.0, 9.0)  # seconds, one for each speed
# Standard deviations. A gain is that of a square-root envelope, and the rest are in input units.
_COMMON_GAIN, _CHANNEL_GAIN, _TONE, _NOISE = 0.17, 0.12, 0.15, 0.2
_SURFACE_COMMON_GAIN, _SURFACE_CHANNEL_GAIN = 0.1, 0.05  # A sum cannot learn to ignore a gain.
_POOL = 2**19  # Drawing fresh noise would take longer than the training.


def varied_once(scores: Floats) -> Floats:
    """Lag scores (rows, channels, L) with other gains and tones in each row, for the surfaces."""
    random, (rows, channels, _) = np.random.default_rng(0), scores.shape
    common = _SURFACE_COMMON_GAIN * random.standard_normal((rows, 1, 1))
    own = _SURFACE_CHANNEL_GAIN * random.standard_normal((rows, channels, 1))
    varied = scores * np.exp(common + own)
    tone = _TONE * scores[..., 0].std(0).mean()
    varied[..., 0] += tone * random.standard_normal((rows, channels))
    return varied


class Augmentation:
    """Network inputs from lag scores: `(scores - centre) / spread`, flattened."""

    def __init__(self, scores: Floats, preset: Preset, random: np.random.Generator) -> None:
        variances = scores.var(0).mean(0)
        self.centre = scores.mean(0)
        # Not quite all the way to equal spreads: the finer scores matter, but are mostly noise.
        self.spread = np.maximum(variances**0.45 * variances.mean() ** 0.05, 1e-6)
        maps = [
            at_speed(speed, len(variances), preset.lag_warp, memory / preset.window_seconds)
            for speed, memory in zip(_SPEEDS, _MEMORIES)
        ]
        self._maps = (np.array(maps) / self.spread).astype(np.float32)
        self._offset = (self.centre / self.spread).astype(np.float32)
        self._random = random
        self._pool = random.standard_normal(_POOL, np.float32)

    def vary(self, scores: Singles) -> tuple[Singles, Singles]:
        """Inputs and each row's speed, from (networks, rows, channels, L); 8 must divide rows."""
        networks, rows, channels, size = scores.shape
        inputs = scores.reshape(networks, len(_SPEEDS), -1, size) @ self._maps
        common = _COMMON_GAIN * self._noise(networks, rows, 1)
        gain = np.exp(common + _CHANNEL_GAIN * self._noise(networks, rows, channels))
        noise, tone = self._noise(inputs.size), self._noise(gain.size)
        _disturb(
            inputs.reshape(-1, size), gain.ravel(), noise.reshape(-1, size), tone, self._offset
        )
        return inputs.reshape(networks, rows, -1), np.repeat(_SPEEDS, rows // len(_SPEEDS))

    def _noise(self, *shape: int) -> Singles:
        count = math.prod(shape)
        if count > _POOL // 2:
            return self._random.standard_normal(shape, np.float32)
        start = self._random.integers(_POOL - count)
        return self._pool[start : start + count].reshape(shape)


@compiled
def _disturb(
    inputs: Singles, gain: Singles, noise: Singles, tone: Singles, offset: Singles
) -> None:
    """The rows of `inputs` are the channels of each training row in turn."""
    for first in range(0, len(inputs), len(offset)):
        for channel in range(len(offset)):
            row = first + channel
            for i in range(inputs.shape[1]):
                added = np.float32(_NOISE) * noise[row, i] - offset[channel, i]
                inputs[row, i] = gain[row] * inputs[row, i] + added
            inputs[row, 0] += _TONE * tone[row]


def at_speed(speed: float, size: int, warp: float, memory: float = 1.0) -> Floats:
    """`scores @ this` are the scores of the same movement, made `speed` times as fast.

    Beyond `memory`, a share of the window, the envelope stays level.
    """
    basis, place = spline_basis(size), (np.arange(400) + 0.5) / 400
    source = 1 - np.minimum(speed**warp * (1 - place), min(memory, 1.0) ** warp)
    return (basis.values(source) @ basis.rotation).T @ basis.values(place) @ basis.rotation / 400
