"""The network that adds what a sum over channels cannot express.

The same extensor activity means opening on its own, and stiffening beside a flexor. A layer has
shape (..., 1 + inputs, units), with its biases in the first row.
"""

from collections.abc import Sequence

import numpy as np

from safe_emg_core.arrays import Floats

# With a sharp corner, the last digit of a recording would change the trained model by 1%.
SOFTNESS = 0.08


def affine(inputs: Floats, layer: Floats) -> Floats:
    sums = inputs @ layer[..., 1:, :]
    sums += layer[..., :1, :]
    return sums


def rectify(sums: Floats) -> Floats:
    """max(0, x) with a rounded corner."""
    return 0.5 * (sums + np.sqrt(sums * sums + SOFTNESS))


def activations(inputs: Floats, layers: Sequence[Floats]) -> Floats:
    for layer in layers:
        inputs = rectify(affine(inputs, layer))
    return inputs
