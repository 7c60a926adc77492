"""Measures of fit."""

import numpy as np

from safe_emg_core.arrays import Floats


def r_squared(truth: Floats, estimate: Floats) -> float:
    """1 is perfect, and 0 is as good as the truth's mean."""
    return float(1 - np.mean((truth - estimate) ** 2) / max(float(np.var(truth)), 1e-30))
