"""MATLAB files as NinaPro saves them: one matrix a stream, one row a sample."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.libraries import guarded
from safe_emg_core.recordings.limits import check_columns, check_memory
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, Stream, numbered

_RATE_NAMES = ("frequency", "fs", "rate", "sampling_rate", "sample_rate", "sampling_frequency")
_NUMERIC = ("double", "single", "int", "uint")


def read(path: Path, options: ReadOptions) -> Contents:
    with open(path, "rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            raise SafeEmgError("is in MATLAB's HDF5 format. Save it again with save(..., '-v7').")
    contents = Contents("MATLAB", [])
    with guarded("scipy", "MATLAB", contents.warnings):
        shapes = {
            name: shape
            for name, shape, kind in whosmat(str(path))
            if len(shape) == 2 and kind.startswith(_NUMERIC)
        }
        check_memory(8 * sum(rows * columns for rows, columns in shapes.values()))
        saved = loadmat(str(path), variable_names=list(shapes))
    matrices = {
        name: value.T if value.shape[1] > value.shape[0] else value
        for name, value in saved.items()
        if name in shapes
        and isinstance(value, np.ndarray)
        and value.dtype.kind in "fiu"
        and value.size
    }
    by_lower = {name.lower(): value for name, value in matrices.items()}
    rate = _rate(by_lower, options, contents.warnings)
    time_name = (options.time or "time").lower()
    time = by_lower.get(time_name)
    for name, value in matrices.items():
        if len(value) > 1 and name.lower() != time_name:
            check_columns(value.shape[1])
            channels = numbered(name, value.shape[1]) if value.shape[1] > 1 else (name,)
            stream = Stream(name, channels, value.astype(np.float64, copy=False))
            if time is not None and time.shape == (len(value), 1):
                stream.time, stream.time_in_seconds = time[:, 0].astype(np.float64), False
            # Only what is as long as the EMG, give or take a row, runs at its rate.
            if abs(len(value) - len(by_lower.get("emg", value))) <= 1:
                stream.rate = rate
            contents.streams.append(stream)
    return contents


def _rate(matrices: dict[str, Any], options: ReadOptions, warnings: list[str]) -> float | None:
    for name in _RATE_NAMES:
        if name in matrices and matrices[name].size == 1 and 0 < matrices[name].item() < np.inf:
            return float(matrices[name].item())
    if options.is_typed("rate") or not {"emg", "stimulus", "repetition"} <= matrices.keys():
        return options.rate
    # NinaPro's files state no rate, but its databases differ in their electrodes.
    count, is_signed = matrices["emg"].shape[1], bool((matrices["emg"][:100_000] < 0).any())
    if count == 10 and not is_signed:
        rate, database = 100.0, "DB1"
    elif count == 12 and is_signed:
        rate, database = 2000.0, "DB2, 3, 4 and 7"
    else:
        return options.rate
    if options.rate != rate:
        warnings.append(
            f"it states no rate, but is laid out as NinaPro {database}, so it was read at "
            f"{rate:g} Hz; --rate HZ settles it"
        )
    return rate
