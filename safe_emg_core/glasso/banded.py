"""The Cholesky factor of a matrix that is banded in blocks, by LAPACK's dense routines.

They are about twice as quick as its banded one. SciPy's own wrappers would copy each block and
hold the interpreter's lock; ctypes calls to the same routines do neither.
"""

import ctypes
from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_solve_banded

from safe_emg_core.arrays import Floats
from safe_emg_core.compiled import import_numba


def _routine(library: str, name: str, arguments: int) -> Callable[..., None]:
    address = import_numba().extending.get_cython_function_address(f"scipy.linalg.{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


_dpotrf = _routine("cython_lapack", "dpotrf", 5)
_dtrsm, _dsyrk = _routine("cython_blas", "dtrsm", 11), _routine("cython_blas", "dsyrk", 10)


def factor_banded(band: Floats, block: int) -> Floats:
    """The factor of a definite matrix with band[i, d] = A[i, i + d], which it overwrites.

    A is zero outside whole blocks, and `band` is one column wider than those reach.
    """
    band = np.require(band, np.float64, ["C", "W"])
    rows, stride = len(band), band.shape[1] - 1
    if rows % block or stride % block or stride < block:
        raise ValueError(f"a band of shape {band.shape} is not made of blocks of {block}")
    status = ctypes.c_int(0)
    size, step = (ctypes.byref(ctypes.c_int(value)) for value in (block, stride))
    one, minus_one = (ctypes.byref(ctypes.c_double(value)) for value in (1, -1))

    def at(row: int, column: int) -> int:
        """With one less than its width as the stride, the band reads as the dense matrix."""
        return band.ctypes.data + band.itemsize * (column * stride + row)

    for first in range(0, rows, block):
        _dpotrf(b"L", size, at(first, first), step, ctypes.byref(status))
        if status.value:
            raise np.linalg.LinAlgError("the penalised Gram matrix is not positive definite")
        later = first + block
        if count := min(stride - block, rows - later):
            below, panel = ctypes.byref(ctypes.c_int(count)), at(later, first)
            _dtrsm(b"R", b"L", b"T", b"N", below, size, one, at(first, first), step, panel, step)
            _dsyrk(b"L", b"N", below, size, minus_one, panel, step, one, at(later, later), step)
    return band


def solve_factored(factor: Floats, target: Floats) -> Floats:
    return np.asarray(cho_solve_banded((factor.T, True), target, check_finite=False))
