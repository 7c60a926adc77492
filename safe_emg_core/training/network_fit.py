"""Training one network for each fold, on the rows outside it.

Like the surfaces, a network maps lag scores to a spline over position, which is the velocity, and
to the anchor. Together they decode; apart, each gives its own fold's held-out errors.
"""

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.folds import rows_apart_from
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.model.network import UNITS, affine, rectify, rectify_slope
from safe_emg_core.training.augmentation import Augmentation
from safe_emg_core.training.rows import Rows

_BATCH_ROWS = 128
_LEARNING_RATE, _WARM_UP_STEPS, _WEIGHT_DECAY = 0.013, 20, 0.5
_BEND = 0.1  # The rougher a function of position is, the more its weights cost.
_POSITION_NOISE = 0.075  # of the range: in closed loop the hand is never quite where the joint is
# Huber's loss, in standard deviations. A relaxed joint rests anywhere, and trackers slip.
_VELOCITY_OUTLIER, _ANCHOR_OUTLIER, _ANCHOR_WEIGHT = 1.5, 0.3, 4.0


def fit_networks(rows: Rows, channels: Ints, preset: Preset, steps: int) -> list[Floats]:
    """Three layers (folds, 1 + inputs, outputs), from flattened lag scores to M + 1 outputs.

    Those are the velocity's B-spline coefficients, then the anchor.
    """
    random = np.random.default_rng(0)  # The same recording gives the same model.
    scores, basis = rows.scores[:, channels], spline_basis(preset.fit.position_basis)
    augmentation = Augmentation(scores, preset, random)
    functions = basis.rotation / np.sqrt(1 + _BEND * basis.roughness)
    place = rows.place + _POSITION_NOISE * random.standard_normal(len(scores))
    middle, reach, speed = rows.position.mean(), rows.position.std(), rows.velocity.std()
    wanted = [rows.velocity / speed, (rows.position - middle) / reach]
    table = np.column_stack([basis.values(place) @ functions, *wanted]).astype(np.float32)
    scores = np.ascontiguousarray(scores, np.float32)

    folds = preset.fit.folds
    own_rows = [rows_apart_from(fold, rows.fold, folds) for fold in range(folds)]
    draws = np.random.default_rng(1).random((folds, steps, _BATCH_ROWS))
    batches = np.stack(
        [own[(draw * len(own)).astype(int)] for own, draw in zip(own_rows, draws)], 1
    )
    networks = _Networks(folds, (scores[0].size, UNITS, UNITS, basis.size + 1))
    for step, batch in enumerate(batches, 1):
        inputs, speeds = augmentation.vary(scores.take(batch, 0))
        slopes = _loss_slopes(networks.forward(inputs), table.take(batch, 0), speeds)
        rate = _LEARNING_RATE * min(1, step / _WARM_UP_STEPS) * (1 - step / steps)
        networks.descend(slopes, rate, step)

    first, second, last = (layer.astype(np.float64) for layer in networks.layers)
    first[:, 1:] /= np.tile(augmentation.spread, len(channels))[:, None]
    first[:, 0] -= augmentation.centre.ravel() @ first[:, 1:]
    last = np.concatenate([speed * last[..., :-1] @ functions.T, reach * last[..., -1:]], axis=2)
    last[:, 0, -1] += middle
    return [first, second, last]


def _loss_slopes(outputs: Floats, table: Floats, speeds: Floats) -> Floats:
    splines, velocity, position = table[..., :-2], table[..., -2] * speeds, table[..., -1]
    error = np.einsum("nrm,nrm->nr", outputs[..., :-1], splines) - velocity
    slopes = np.empty_like(outputs)
    slopes[..., :-1] = error.clip(-_VELOCITY_OUTLIER, _VELOCITY_OUTLIER)[..., None] * splines
    error = outputs[..., -1] - position
    slopes[..., -1] = _ANCHOR_WEIGHT * error.clip(-_ANCHOR_OUTLIER, _ANCHOR_OUTLIER)
    return slopes


class _Networks:
    """Several networks of one shape, stepped together by AdamW, in single precision."""

    def __init__(self, count: int, sizes: tuple[int, ...]) -> None:
        shapes = [(count, 1 + inputs, outputs) for inputs, outputs in zip(sizes, sizes[1:])]
        ends = np.cumsum([np.prod(shape) for shape in shapes])
        state = np.zeros((5, ends[-1]), np.float32)
        self._weights, self._slopes, self._decay, self._mean, self._square = state
        self.layers, self._layer_slopes, decays = (
            [part.reshape(shape) for part, shape in zip(np.split(flat, ends[:-1]), shapes)]
            for flat in state[:3]
        )
        random = np.random.default_rng(2)
        for layer, decay, size, scale in zip(self.layers, decays, sizes, (0.7, 0.7, 0.1)):
            layer[:, 1:] = scale / np.sqrt(size) * random.standard_normal(layer[:, 1:].shape)
            decay[:, 1:] = _WEIGHT_DECAY
        self._inputs: list[Floats] = []

    def forward(self, inputs: Floats) -> Floats:
        self._inputs = [inputs]
        for layer in self.layers[:-1]:
            self._inputs.append(rectify(affine(self._inputs[-1], layer)))
        return affine(self._inputs[-1], self.layers[-1])

    def descend(self, slopes: Floats, rate: float, step: int) -> None:
        """One step, from the loss's slope in each output of the last `forward`."""
        ones = np.ones((1, slopes.shape[1]), np.float32)
        for depth in reversed(range(len(self.layers))):
            inputs = self._inputs[depth]
            np.matmul(ones, slopes, out=self._layer_slopes[depth][:, :1])
            np.matmul(inputs.swapaxes(1, 2), slopes, out=self._layer_slopes[depth][:, 1:])
            if depth:
                slopes = slopes @ self.layers[depth][:, 1:].swapaxes(1, 2)
                slopes *= rectify_slope(inputs)
        self._mean += 0.1 * (self._slopes - self._mean)
        self._square += 0.01 * (self._slopes**2 - self._square)
        rate *= (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
        direction = self._mean / (np.sqrt(self._square) + 1e-4)
        self._weights -= rate * (direction + self._decay * self._weights)
