"""EDF and BDF, with or without the plus. Signals of one rate form a stream."""

from pathlib import Path
from typing import Any

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.libraries import guarded, require
from safe_emg_core.recordings.limits import check_memory
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, Stream, unique_names


def read(path: Path, options: ReadOptions) -> Contents:
    with open(path, "rb") as file:
        kind = "BDF" if file.read(1) == b"\xff" else "EDF"
    edfio = require("edfio", kind)
    check_memory(4 * path.stat().st_size)
    contents = Contents(kind, [])
    with guarded("edfio", kind, contents.warnings):
        reader = edfio.read_bdf if kind == "BDF" else edfio.read_edf
        saved = reader(path, header_encoding="latin-1")
        if saved.reserved.startswith(f"{kind}+D") and not saved.is_continuous:
            raise SafeEmgError(
                f"is a discontinuous {kind}+ file. Split it at its pauses, as EDFbrowser can."
            )
        by_rate: dict[float, list[Any]] = {}
        for signal in saved.signals:
            by_rate.setdefault(float(signal.sampling_frequency), []).append(signal)
        contents.streams = [_stream(rate, signals) for rate, signals in by_rate.items() if rate > 0]
    return contents


def _stream(rate: float, signals: list[Any]) -> Stream:
    values = np.empty((len(signals[0].digital), len(signals)))
    for column, signal in enumerate(signals):
        values[:, column] = signal.data
    is_emg = ["emg" in f"{one.label} {one.transducer_type}".casefold() for one in signals]
    return Stream(
        f"{rate:g} Hz",
        unique_names([signal.label or "signal" for signal in signals]),
        values,
        rate=rate,
        units=tuple(signal.physical_dimension for signal in signals),
        emg=tuple(column for column, answer in enumerate(is_emg) if answer),
    )
