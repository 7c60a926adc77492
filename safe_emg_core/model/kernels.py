"""The two products that take most of a decoding step, laid out so that they vectorise."""

import math

import numpy as np

from safe_emg_core.arrays import Floats, Singles
from safe_emg_core.compiled import compiled
from safe_emg_core.model.network import SOFTNESS


@compiled
def lag_scores(window: Floats, weights: Floats) -> Floats:
    """window @ weights.T. Two channels and three rows at a time share their loads."""
    scores = np.empty((len(window), len(weights)))
    for p in range(0, len(window), 2):
        q = min(p + 1, len(window) - 1)
        for a in range(0, len(weights), 3):
            b, c = min(a + 1, len(weights) - 1), min(a + 2, len(weights) - 1)
            pa = pb = pc = qa = qb = qc = 0.0
            for lag in range(window.shape[1]):
                x, y = window[p, lag], window[q, lag]
                pa, qa = pa + x * weights[a, lag], qa + y * weights[a, lag]
                pb, qb = pb + x * weights[b, lag], qb + y * weights[b, lag]
                pc, qc = pc + x * weights[c, lag], qc + y * weights[c, lag]
            scores[p, a], scores[p, b], scores[p, c] = pa, pb, pc
            scores[q, a], scores[q, b], scores[q, c] = qa, qb, qc
    return scores


def single(table: Floats, width: int = 1) -> Singles:
    """A float32 copy that starts on a cache line, its rows padded to a multiple of `width`."""
    shape = (*table.shape[:-1], -(-table.shape[-1] // width) * width)
    room = np.zeros(math.prod(shape) + 16, np.float32)
    copy = room[-room.ctypes.data % 64 // 4 :][: math.prod(shape)].reshape(shape)
    copy[..., : table.shape[-1]] = table
    return copy


@compiled
def activate(inputs: Singles, layer: Singles, out: Singles) -> None:
    """out = rectify(affine(inputs, layer)) in float32. The layer may be padded on either axis.

    Four inputs at a time share each load and store of the sums.
    """
    for u in range(len(out)):
        out[u] = layer[0, u]
    whole = len(inputs) // 4 * 4
    for i in range(0, whole, 4):
        a, b, c, d = inputs[i], inputs[i + 1], inputs[i + 2], inputs[i + 3]
        for u in range(len(out)):
            first = a * layer[i + 1, u] + b * layer[i + 2, u]
            out[u] += first + c * layer[i + 3, u] + d * layer[i + 4, u]
    for i in range(whole, len(inputs)):
        for u in range(len(out)):
            out[u] += inputs[i] * layer[i + 1, u]
    for u in range(len(out)):
        out[u] = np.float32(0.5) * (out[u] + np.sqrt(out[u] * out[u] + np.float32(SOFTNESS)))
