"""The solver's Newton step, in a small subspace.

For each active group of each response it holds the first `strong[r, k]` coordinates, where the
data's curvature rivals the penalty's, and the unit vector along the rest, its tail. With the tail,
a step can grow or shrink a whole group, a direction in which the penalty has no curvature at all.

The Hessian is a block for each response, less one rank for each group, which alone couples the
responses. So each block is factored by itself, and Woodbury's identity does the rest.
"""

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.compiled import compiled
from safe_emg_core.compiled.sums import dot
from safe_emg_core.glasso.layout import add_product, gram_rows, group_dots

_STRONG = 2.0  # of the penalty's curvature
_TAIL_END = 1e-3  # of a group's squared norm: left out of its tail, to spare reading those rows
_INACTIVE = -1

Subspace = tuple[Ints, Floats, Floats]  # strong, the tails, and G times each group's tail
# Each block's lower factor, beta's groups after substitution in it, and the coupling's factor.
Factors = tuple[list[Floats], Floats, Floats]


@compiled
def factor_hessian(
    grams: Floats, bound: Floats, starts: Ints, lam: float, beta: Floats
) -> tuple[Subspace, Factors]:
    norms = np.sqrt(group_dots(starts, beta, beta))
    responses, groups = len(starts), len(norms)
    strong = np.full((responses, groups), _INACTIVE)
    tails, tail_rows = np.zeros(len(beta), grams.dtype), np.zeros((groups, len(beta)), grams.dtype)
    largest = 0
    for r in range(responses):
        for k in range(groups):
            if norms[k] == 0.0:
                continue
            split, high = starts[r, k], starts[r, k + 1]
            while split < high - 1 and bound[split] * norms[k] > _STRONG * lam:
                split += 1
            strong[r, k] = split - starts[r, k]
            spare = _TAIL_END * norms[k] ** 2 / responses
            while high > split + 1 and beta[high - 1] ** 2 < spare:
                high -= 1
                spare -= beta[high] ** 2
            length = np.sqrt(dot(beta[split:high], beta[split:high])) + 1e-300
            for j in range(split, high):
                tails[j] = beta[j] / length
            add_product(grams, starts, r, split, high, tails, tail_rows[k])
        largest = max(largest, _size(strong[r]))

    # Rounding in the Gram matrix must not make this indefinite when two channels are the same.
    rounding = 4e-7 if grams.itemsize == 4 else 1e-14
    lowers, spokes = [], np.zeros((responses, groups, largest))
    coupling = np.eye(groups)
    for r in range(responses):
        size, first = _size(strong[r]), starts[r, 0]
        # Bordered by the spokes, so that one factoring also substitutes them.
        hessian, place = np.zeros((size + groups, size + groups)), np.empty(size)
        _restrict(beta[first:], starts[r], strong[r], tails, place)
        row = 0
        for k in range(groups):
            rows = gram_rows(grams, starts, r, starts[r, k], starts[r, k + 1])
            for i in range(strong[r, k] + 1):
                line = rows[i] if i < strong[r, k] else tail_rows[k, first:]
                _restrict(line, starts[r], strong[r], tails, hessian[row])
                hessian[row, row] += 1.00001 * lam / norms[k] + 4 * rounding * bound[starts[r, k]]
                hessian[size + k, row] = place[row] * np.sqrt(lam / norms[k]) / norms[k]
                row += 1
            hessian[size + k, size + k] = 2.0  # Any value over 1 keeps it definite.
        lowers.append(_cholesky(hessian))
        for k in range(groups):
            for j in range(size):
                spokes[r, k, j] = lowers[r][size + k, j]
            for other in range(k + 1):
                coupling[k, other] -= dot(spokes[r, k], spokes[r, other])
    return (strong, tails, tail_rows), (lowers, spokes, _cholesky(coupling))


@compiled
def newton_step(
    grams: Floats,
    starts: Ints,
    lam: float,
    beta: Floats,
    slope: Floats,
    subspace: Subspace,
    factors: Factors,
) -> None:
    """Move beta and slope as far along the step as lowers the objective."""
    strong, tails, tail_rows = subspace
    squares = group_dots(starts, beta, beta)
    steps = _steps(starts, lam, beta, slope, squares, subspace, factors)
    direction, change = np.zeros(len(beta), dtype=grams.dtype), np.zeros(len(beta))
    for r in range(len(starts)):
        row, own = 0, change[starts[r, 0] : starts[r, -1]]
        for k in range(len(squares)):
            if strong[r, k] == _INACTIVE:
                continue
            low, split, high = starts[r, k], starts[r, k] + strong[r, k], starts[r, k + 1]
            along_tail, tail_row = steps[r, row + strong[r, k]], tail_rows[k, starts[r, 0] :]
            for j in range(low, high):
                direction[j] = steps[r, row + j - low] if j < split else along_tail * tails[j]
            for j in range(len(own)):
                own[j] += along_tail * tail_row[j]
            add_product(grams, starts, r, low, split, direction, change)
            row += strong[r, k] + 1

    outward, moved = group_dots(starts, beta, direction), group_dots(starts, direction, direction)
    length = 1.0
    for k in range(len(squares)):
        # Stop where a group would pass through zero; the next sweep can then drop it.
        if -outward[k] * length > squares[k]:
            length = -squares[k] / outward[k]
    gain, curvature = dot(slope, direction), dot(change, direction)
    for _ in range(12):
        rise = length * (0.5 * length * curvature - gain)
        for k in range(len(squares)):
            if moved[k] > 0.0:
                growth = length * (2 * outward[k] + length * moved[k])
                rise += lam * growth / (np.sqrt(abs(squares[k] + growth)) + np.sqrt(squares[k]))
        if rise < 0.0:
            for j in range(len(beta)):
                beta[j] += length * direction[j]
                slope[j] -= length * change[j]
            return
        length *= 0.5


@compiled
def _steps(
    starts: Ints,
    lam: float,
    beta: Floats,
    slope: Floats,
    squares: Floats,
    subspace: Subspace,
    factors: Factors,
) -> Floats:
    """Each response's part of the Newton step, in the subspace."""
    (strong, tails, _), (lowers, spokes, coupling) = subspace, factors
    descent, steps = np.empty(len(beta)), np.zeros((len(starts), spokes.shape[2]))
    shared = np.zeros(len(squares))
    for r in range(len(starts)):
        for k in range(len(squares)):
            pressure = lam / np.sqrt(squares[k]) if squares[k] > 0.0 else 0.0
            for j in range(starts[r, k], starts[r, k + 1]):
                descent[j] = slope[j] - pressure * beta[j]
        _restrict(descent[starts[r, 0] :], starts[r], strong[r], tails, steps[r])
        _forward(lowers[r], steps[r, : _size(strong[r])])
        for k in range(len(squares)):
            shared[k] += dot(spokes[r, k], steps[r])
    _forward(coupling, shared)
    _backward(coupling, shared)
    for r in range(len(starts)):
        for k in range(len(squares)):
            for j in range(steps.shape[1]):
                steps[r, j] += shared[k] * spokes[r, k, j]
        _backward(lowers[r], steps[r, : _size(strong[r])])
    return steps


@compiled
def _size(strong: Ints) -> int:
    return int(strong.sum()) + len(strong)


@compiled
def _restrict(vector: Floats, starts: Ints, strong: Ints, tails: Floats, out: Floats) -> None:
    """From one response's coefficients, which `vector` begins with, to its subspace."""
    row = 0
    for k in range(len(strong)):
        if strong[k] != _INACTIVE:
            own, part = vector[starts[k] - starts[0] :], out[row:]
            for j in range(strong[k]):
                part[j] = own[j]
            part[strong[k]] = dot(tails[starts[k] + strong[k] : starts[k + 1]], own[strong[k] :])
            row += strong[k] + 1


@compiled
def _cholesky(matrix: Floats) -> Floats:
    """Only the lower triangle is read."""
    return np.asarray(np.linalg.cholesky(matrix))


@compiled
def _forward(lower: Floats, x: Floats) -> None:
    """Overwrite x with the solution of lower y = x."""
    for i in range(len(x)):
        x[i] = (x[i] - dot(x[:i], lower[i])) / lower[i, i]


@compiled
def _backward(lower: Floats, x: Floats) -> None:
    """Overwrite x with the solution of lower' y = x."""
    for i in range(len(x) - 1, -1, -1):
        x[i] /= lower[i, i]
        value, line = x[i], lower[i]
        for j in range(i):
            x[j] -= value * line[j]
