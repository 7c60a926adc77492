"""Sums for compiled code, on vectors too short to be worth a call to BLAS."""

from safe_emg_core.arrays import Floats
from safe_emg_core.compiled import compiled


@compiled
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total
