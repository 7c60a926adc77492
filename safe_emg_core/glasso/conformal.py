"""Conformal bands, from the errors on rows that a fit did not see."""

import math

import numpy as np
from scipy.optimize import nnls

from safe_emg_core.arrays import Floats

COVERAGE = 0.95
_LEAST_WIDTH_SHARE = 0.15


def conformal_quantile(errors: Floats, coverage: float = COVERAGE) -> float:
    """The size that a new, exchangeable error stays within at least `coverage` of the time."""
    rank = math.ceil((len(errors) + 1) * coverage - 1e-9)
    if rank > len(errors):
        return math.inf
    return float(np.partition(np.abs(errors), rank - 1)[rank - 1])


def fit_band(errors: Floats, terms: Floats) -> Floats:
    """Weights w, none negative, that make `terms @ w` the half-width. Column 0 is constant."""
    size = np.abs(errors)
    shape = nnls(terms, size)[0]
    shape[0] = max(shape[0], _LEAST_WIDTH_SHARE * size.mean(), 1e-12)
    return np.asarray(shape * conformal_quantile(size / (terms @ shape)))
