"""The two products that take most of a decoding step, laid out so that they vectorise."""

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.compiled import compiled
from safe_emg_core.model.network import SOFTNESS, UNITS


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


def interleave(first: Floats, second: Floats) -> Floats:
    """Both layers of all networks as one table, whose columns run by unit and then by network.

    In the second layer, row i holds each unit's weight on the unit i places on, round the end. So
    every pass of `activate` runs along a whole row: three times faster than a network at a time.
    """
    units = np.arange(UNITS)
    turned = second[:, 1 + (units[:, None] + units) % UNITS, units]
    table = np.concatenate([first[:, :1], second[:, :1], turned, first[:, 1:]], axis=1)
    return table.transpose(1, 2, 0).reshape(table.shape[1], -1)


@compiled
def activate(table: Floats, inputs: Floats, out: Floats) -> None:
    """Fill `out` with the activations, in the order of the columns of `interleave`'s table."""
    width, members = len(out), len(out) // UNITS
    work = np.empty(3 * width, table.dtype)
    hidden, again, sums = work[:width], work[width:], work[2 * width :]
    for u in range(width):
        hidden[u], sums[u] = table[0, u], table[1, u]
    single, rows = np.float32, table[2 + UNITS :]
    for i in range(0, len(inputs) - 3, 4):
        a, b, c = single(inputs[i]), single(inputs[i + 1]), single(inputs[i + 2])
        d = single(inputs[i + 3])
        for u in range(width):
            hidden[u] += (
                a * rows[i, u] + b * rows[i + 1, u] + c * rows[i + 2, u] + d * rows[i + 3, u]
            )
    for i in range(len(inputs) // 4 * 4, len(inputs)):
        for u in range(width):
            hidden[u] += inputs[i] * rows[i, u]
    for u in range(width):
        hidden[u] = again[u] = _rectify(hidden[u])
    for i in range(0, UNITS, 4):
        p, q = work[members * i :], work[members * (i + 1) :]
        r, s = work[members * (i + 2) :], work[members * (i + 3) :]
        for u in range(width):
            pair = p[u] * table[i + 2, u] + q[u] * table[i + 3, u]
            sums[u] += pair + r[u] * table[i + 4, u] + s[u] * table[i + 5, u]
    for u in range(width):
        out[u] = _rectify(sums[u])


@compiled
def _rectify(x: float) -> float:
    return np.float32(0.5) * (x + np.sqrt(x * x + np.float32(SOFTNESS)))
