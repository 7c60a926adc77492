"""Parquet: a table whose columns are numbers, times, or lists of numbers."""

from pathlib import Path
from typing import Any

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.recordings.formats.column_streams import streams_of
from safe_emg_core.recordings.formats.columns import Column, apply_statements, tidy_names
from safe_emg_core.recordings.formats.libraries import guarded, require
from safe_emg_core.recordings.formats.statements import stated_rate
from safe_emg_core.recordings.formats.tables.cells import is_moment, to_seconds
from safe_emg_core.recordings.formats.tables.preamble import statements
from safe_emg_core.recordings.limits import check_columns, check_memory
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, numbered
from safe_emg_core.recordings.units import PER_SECOND, split_unit


def read(path: Path, options: ReadOptions) -> Contents:
    arrow, contents = require("pyarrow", "Parquet"), Contents("Parquet", [])
    columns, parts = list[Column](), list[Floats]()
    with guarded("pyarrow", "Parquet", contents.warnings), open(path, "rb") as file:
        saved = require("pyarrow.parquet", "Parquet").ParquetFile(file, pre_buffer=False)
        _check_size(saved.metadata)
        for name in saved.schema_arrow.names:
            cells = saved.read([name], use_threads=False).column(0).combine_chunks()
            if (numbers := _numbers(arrow, cells)) is not None:
                title, unit = split_unit("" if name.startswith("__index_level_") else name)
                is_clock = not arrow.types.is_nested(cells.type) and not _is_number(
                    arrow, cells.type
                )
                titles = numbered(title, numbers.shape[1]) if numbers.shape[1] > 1 else (title,)
                columns += [Column(one, unit, is_clock=is_clock, titles=[name]) for one in titles]
                parts.append(numbers)
        notes = [
            b"%s: %s" % item
            for item in (saved.schema_arrow.metadata or {}).items()
            if item[0] not in (b"pandas", b"ARROW:schema")  # which describe the columns' types
        ]
    if not parts:
        return contents
    check_columns(len(columns))
    lines = [note.decode(errors="replace") for note in notes]
    values, said = np.hstack(parts), statements(lines, lines)
    apply_statements(columns, values, said)
    tidy_names(columns)
    rate, warnings = stated_rate(said), contents.warnings
    contents.streams = streams_of(path.stem, columns, values, rate, options, warnings)
    return contents


def _check_size(metadata: Any) -> None:
    check_columns(metadata.num_columns)
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    # The columns are held once apart, and once side by side.
    check_memory(sum(max(16 * one.num_values, one.total_uncompressed_size) for one in chunks))


def _is_number(arrow: Any, kind: Any) -> bool:
    types = arrow.types
    return any(
        test(kind)
        for test in (types.is_floating, types.is_integer, types.is_decimal, types.is_boolean)
    )


def _numbers(arrow: Any, cells: Any) -> Floats | None:
    """(rows, channels), with times in seconds; None for a column of anything else."""
    kind = cells.type
    if _is_number(arrow, kind):
        return np.asarray(cells.cast(arrow.float64(), safe=False).to_numpy(False))[:, None]
    if arrow.types.is_temporal(kind) and hasattr(kind, "unit"):
        ticks = _numbers(
            arrow, cells.cast(arrow.int64() if kind.bit_width == 64 else arrow.int32())
        )
        return None if ticks is None else ticks / PER_SECOND[kind.unit]
    if hasattr(cells, "value_lengths") and len(set(cells.value_lengths().to_pylist())) == 1:
        items = _numbers(arrow, cells.flatten())
        return None if items is None or not len(items) else items.reshape(len(cells), -1)
    if len(cells) and isinstance(first := cells[0].as_py(), str) and is_moment(first):
        return np.array([[to_seconds(text or "")] for text in cells.to_pylist()], dtype=float)
    return None
