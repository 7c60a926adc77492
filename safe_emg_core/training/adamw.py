"""Networks of two hidden layers, with their gradients and AdamW, in single precision."""

import numpy as np

from safe_emg_core.arrays import Singles
from safe_emg_core.compiled import compiled
from safe_emg_core.model.network import SOFTNESS

_MEAN_RATE, _SQUARE_RATE, _EPSILON = 0.1, 0.01, 1e-4
_FIRST_SCALES = (0.7, 0.7, 0.1)


class Networks:
    """Several of one shape, stepped together. A layer has shape (count, 1 + inputs, outputs)."""

    def __init__(self, count: int, sizes: tuple[int, ...], weight_decay: float) -> None:
        shapes = [(count, 1 + inputs, outputs) for inputs, outputs in zip(sizes, sizes[1:])]
        ends = np.cumsum([np.prod(shape) for shape in shapes])
        self._state = np.zeros((5, ends[-1]), np.float32)  # as `_update` takes it
        self.layers, self._slopes, decays = (
            [part.reshape(shape) for part, shape in zip(np.split(flat, ends[:-1]), shapes)]
            for flat in self._state[:3]
        )
        random = np.random.default_rng(2)
        for layer, decay, size, scale in zip(self.layers, decays, sizes, _FIRST_SCALES):
            layer[:, 1:] = scale / np.sqrt(size) * random.standard_normal(layer[:, 1:].shape)
            decay[:, 1:] = weight_decay
        self._inputs: list[Singles] = []
        self._steps = 0

    def forward(self, inputs: Singles) -> Singles:
        """From (count, rows, inputs) to (count, rows, outputs)."""
        self._inputs = [inputs]
        for layer in self.layers[:-1]:
            self._inputs.append(self._inputs[-1] @ layer[:, 1:])
            _rectify(self._inputs[-1], layer)
        return self._inputs[-1] @ self.layers[-1][:, 1:] + self.layers[-1][:, :1]

    def gradients(self, slopes: Singles) -> list[Singles]:
        """Of each layer, from the loss's slope in each output of the last `forward`."""
        ones = np.ones((1, slopes.shape[1]), np.float32)
        for depth in reversed(range(len(self.layers))):
            inputs = self._inputs[depth]
            np.matmul(ones, slopes, out=self._slopes[depth][:, :1])
            np.matmul(inputs.swapaxes(1, 2), slopes, out=self._slopes[depth][:, 1:])
            if depth:
                slopes = slopes @ self.layers[depth][:, 1:].swapaxes(1, 2)
                _through_rectifier(slopes.reshape(-1), inputs.reshape(-1))
        return self._slopes

    def descend(self, slopes: Singles, rate: float) -> None:
        self.gradients(slopes)
        self._steps += 1
        rate *= (1 - (1 - _SQUARE_RATE) ** self._steps) ** 0.5
        _update(self._state, np.float32(rate / (1 - (1 - _MEAN_RATE) ** self._steps)))


@compiled
def _rectify(sums: Singles, layer: Singles) -> None:
    """Add the layer's biases, and apply `network.rectify` in place."""
    for n in range(sums.shape[0]):
        for row in range(sums.shape[1]):
            for unit in range(sums.shape[2]):
                x = sums[n, row, unit] + layer[n, 0, unit]
                sums[n, row, unit] = np.float32(0.5) * (x + np.sqrt(x * x + np.float32(SOFTNESS)))


@compiled
def _through_rectifier(slopes: Singles, activations: Singles) -> None:
    for i in range(len(slopes)):
        square = activations[i] * activations[i]
        slopes[i] *= square / (square + np.float32(SOFTNESS / 4))


@compiled
def _update(state: Singles, rate: np.float32) -> None:
    weights, slopes, decay, mean, square = state[0], state[1], state[2], state[3], state[4]
    for i in range(len(weights)):
        mean[i] += np.float32(_MEAN_RATE) * (slopes[i] - mean[i])
        square[i] += np.float32(_SQUARE_RATE) * (slopes[i] * slopes[i] - square[i])
        direction = mean[i] / (np.sqrt(square[i]) + np.float32(_EPSILON))
        weights[i] -= rate * (direction + decay[i] * weights[i])
