"""The solver's Newton step, in a small subspace.

For each active group it holds the first `strong[k]` coordinates, where the data's curvature rivals
the penalty's, and the unit vector along the rest of the group, its tail. With the tail, a step can
grow or shrink a whole group, a direction in which the penalty has no curvature at all.
"""

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.compiled import compiled

_STRONG = 0.5  # of the penalty's curvature
_INACTIVE = -1


@compiled
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@compiled
def factor_hessian(
    gram: Floats,
    bound: Floats,
    starts: Ints,
    lam: float,
    beta: Floats,
    strong: Ints,
    tails: Floats,
    tail_rows: Floats,
) -> Floats:
    """Set `strong`, `tails` and `tail_rows` (G times each tail); return the Hessian's factor."""
    norms = np.empty(len(strong))
    size = 0
    for k in range(len(strong)):
        low, high = starts[k], starts[k + 1]
        norms[k] = np.sqrt(dot(beta[low:high], beta[low:high]))
        strong[k] = _INACTIVE
        if norms[k] == 0.0:
            continue
        split = low
        while split < high - 1 and bound[split] * norms[k] > _STRONG * lam:
            split += 1
        strong[k] = split - low
        size += strong[k] + 1
        length = np.sqrt(dot(beta[split:high], beta[split:high])) + 1e-300
        for j in range(split, high):
            tails[j] = beta[j] / length
        np.dot(tails[split:high], gram[split:high], tail_rows[k])

    hessian, place = np.empty((size, size)), np.empty(size)
    _restrict(beta, starts, strong, tails, place)
    # Rounding in the Gram matrix must not make this indefinite when two channels are the same.
    rounding = 4e-7 if gram.itemsize == 4 else 1e-14
    row = 0
    for k in range(len(strong)):
        first = row
        for i in range(strong[k] + 1):
            line = gram[starts[k] + i] if i < strong[k] else tail_rows[k]
            _restrict(line, starts, strong, tails, hessian[row])
            for j in range(first, first + strong[k] + 1):
                hessian[row, j] -= lam * place[row] * place[j] / norms[k] ** 3
            hessian[row, row] += 1.00001 * lam / norms[k] + 4 * rounding * bound[starts[k]]
            row += 1
    return np.linalg.cholesky(hessian).T if size else np.empty((0, 0))  # type: ignore[return-value]


@compiled
def _restrict(vector: Floats, starts: Ints, strong: Ints, tails: Floats, out: Floats) -> None:
    row = 0
    for k in range(len(strong)):
        if strong[k] != _INACTIVE:
            split, high = starts[k] + strong[k], starts[k + 1]
            for j in range(strong[k]):
                out[row + j] = vector[starts[k] + j]
            out[row + strong[k]] = dot(tails[split:high], vector[split:high])
            row += strong[k] + 1


@compiled
def newton_step(
    gram: Floats,
    starts: Ints,
    lam: float,
    beta: Floats,
    slope: Floats,
    strong: Ints,
    tails: Floats,
    tail_rows: Floats,
    upper: Floats,
) -> None:
    """Move beta and slope as far along the step as lowers the objective."""
    groups = len(strong)
    squares, descent = np.empty(groups), np.empty(len(beta))
    for k in range(groups):
        own = beta[starts[k] : starts[k + 1]]
        squares[k] = dot(own, own)
        pressure = lam / np.sqrt(squares[k]) if squares[k] > 0.0 else 0.0
        for j in range(starts[k], starts[k + 1]):
            descent[j] = slope[j] - pressure * beta[j]
    step = np.empty(len(upper))
    _restrict(descent, starts, strong, tails, step)
    _substitute(upper, step)

    direction, change = np.zeros(len(beta), dtype=gram.dtype), np.zeros(len(beta))
    length, row = 1.0, 0
    for k in range(groups):
        if strong[k] == _INACTIVE:
            continue
        low, split, high = starts[k], starts[k] + strong[k], starts[k + 1]
        along_tail = step[row + strong[k]]
        for j in range(low, high):
            direction[j] = step[row + j - low] if j < split else along_tail * tails[j]
        for j in range(len(change)):
            change[j] += along_tail * tail_rows[k, j]
        if split > low:
            part = np.dot(direction[low:split], gram[low:split])
            for j in range(len(change)):
                change[j] += part[j]
        row += strong[k] + 1
        # Stop where a group would pass through zero; the next sweep can then drop it.
        inward = -dot(beta[low:high], direction[low:high])
        if inward * length > squares[k]:
            length = squares[k] / inward

    gain, curvature = dot(slope, direction), dot(change, direction)
    for _ in range(12):
        rise = length * (0.5 * length * curvature - gain)
        for k in range(groups):
            if strong[k] != _INACTIVE:
                own, move = beta[starts[k] : starts[k + 1]], direction[starts[k] : starts[k + 1]]
                growth = length * (2 * dot(own, move) + length * dot(move, move))
                rise += lam * growth / (np.sqrt(abs(squares[k] + growth)) + np.sqrt(squares[k]))
        if rise < 0.0:
            for j in range(len(beta)):
                beta[j] += length * direction[j]
                slope[j] -= length * change[j]
            return
        length *= 0.5


@compiled
def _substitute(upper: Floats, x: Floats) -> None:
    """Overwrite x with the solution of upper' upper y = x."""
    for i in range(len(x)):
        x[i] /= upper[i, i]
        value, rest, line = x[i], x[i + 1 :], upper[i, i + 1 :]
        for j in range(len(rest)):
            rest[j] -= value * line[j]
    for i in range(len(x) - 1, -1, -1):
        x[i] = (x[i] - dot(upper[i, i + 1 :], x[i + 1 :])) / upper[i, i]
