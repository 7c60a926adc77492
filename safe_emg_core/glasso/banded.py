"""LAPACK's banded Cholesky, called so that threads can run it side by side.

SciPy's own wrapper holds the interpreter's lock; a ctypes call to the same routine does not.
"""

import ctypes

import numpy as np
from scipy.linalg import cho_solve_banded

from safe_emg_core.arrays import Floats
from safe_emg_core.compiled import import_numba

_dpbtrf = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 6)(
    import_numba().extending.get_cython_function_address("scipy.linalg.cython_lapack", "dpbtrf")
)


def factor_banded(band: Floats) -> Floats:
    """The factor of a definite matrix with band[i, d] = A[i, i + d], which it overwrites."""
    band = np.require(band, np.float64, ["C", "W"])
    rows, width = band.shape
    size, below, stride, status = (ctypes.c_int(value) for value in (rows, width - 1, width, 0))
    pointer = ctypes.byref
    _dpbtrf(b"L", pointer(size), pointer(below), band.ctypes.data, pointer(stride), pointer(status))
    if status.value:
        raise np.linalg.LinAlgError("the penalised Gram matrix is not positive definite")
    return band


def solve_factored(factor: Floats, target: Floats) -> Floats:
    return np.asarray(cho_solve_banded((factor.T, True), target, check_finite=False))
