"""WFDB, as PhysioNet publishes: a .hea header beside its signal files."""

from pathlib import Path

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.libraries import guarded, require
from safe_emg_core.recordings.limits import check_memory
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, Stream, unique_names


def read(path: Path, options: ReadOptions) -> Contents:
    wfdb, contents = require("wfdb", "WFDB"), Contents("WFDB", [])
    name = str(path.absolute().with_suffix(""))
    with guarded("wfdb", "WFDB", contents.warnings):
        header = wfdb.rdheader(name)
        files = [path.with_name(one) for one in set(getattr(header, "file_name", None) or ())]
        if missing := [file.name for file in files if not file.is_file()]:
            raise SafeEmgError(f"its signals are in {missing[0]}. Put that file beside it.")
        a_frame = sum(getattr(header, "samps_per_frame", None) or [header.n_sig])
        count = a_frame * (header.sig_len or 0) or sum(file.stat().st_size for file in files)
        check_memory(16 * count)  # as the library's signals, and side by side
        record = wfdb.rdrecord(name, smooth_frames=False)
        by_rate: dict[float, list[int]] = {}
        for index, samples in enumerate(record.samps_per_frame):
            by_rate.setdefault(float(record.fs * (samples or 1)), []).append(index)
        for rate, members in by_rate.items():
            contents.streams.append(
                Stream(
                    f"{rate:g} Hz",
                    unique_names([record.sig_name[i] or f"signal_{i + 1}" for i in members]),
                    np.column_stack([record.e_p_signal[i] for i in members]),
                    rate=rate,
                    units=tuple(record.units[i] or "" for i in members),
                )
            )
    return contents
