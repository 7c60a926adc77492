"""How the solver's vectors and Gram matrices are laid out, and the products that read them.

A vector holds each response's coefficients in turn. Group k of response r is
`starts[r, k]:starts[r, k + 1]`, and `grams` is each response's square matrix in turn, flattened.
"""

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.compiled import compiled
from safe_emg_core.compiled.sums import dot


@compiled
def group_dots(starts: Ints, a: Floats, b: Floats) -> Floats:
    """Each group's inner product, over all the responses."""
    totals = np.zeros(starts.shape[1] - 1)
    for r in range(len(starts)):
        for k in range(len(totals)):
            totals[k] += dot(a[starts[r, k] : starts[r, k + 1]], b[starts[r, k] :])
    return totals


@compiled
def gram_rows(grams: Floats, starts: Ints, response: int, low: int, high: int) -> Floats:
    """The rows of one response's matrix that belong to the coefficients `low:high`."""
    corner = 0
    for r in range(response):
        corner += (starts[r, -1] - starts[r, 0]) ** 2
    first, size = starts[response, 0], starts[response, -1] - starts[response, 0]
    rows = grams[corner + (low - first) * size : corner + (high - first) * size]
    return rows.reshape(high - low, size)


@compiled
def add_product(
    grams: Floats, starts: Ints, response: int, low: int, high: int, vector: Floats, total: Floats
) -> None:
    """Add G times the part `low:high` of `vector`, which has G's precision, to `total`."""
    if high > low:
        product = np.dot(vector[low:high], gram_rows(grams, starts, response, low, high))
        own = total[starts[response, 0] :]
        for j in range(len(product)):
            own[j] += product[j]
