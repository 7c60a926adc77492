"""Delimited text: read it as a table, then as its vendor means it."""

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from safe_emg_core.recordings.formats.tables import delsys, openbci, vicon
from safe_emg_core.recordings.formats.tables.plain import read_plain
from safe_emg_core.recordings.formats.tables.table import read_lines, read_table
from safe_emg_core.recordings.formats.tables.turned import one_row_a_sample
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents


def read(path: Path, options: ReadOptions) -> Contents:
    return read_text(read_lines(path), path.stat().st_size, path.stem, options)


def read_text(rest: Iterator[str], size: int, name: str, options: ReadOptions) -> Contents:
    """`size` is about the number of characters in all."""
    head = list(islice(rest, 12))
    lines, top = chain(head, rest), "".join(line[: 1 << 16] for line in head)
    if vicon.SECTION.search(top):
        return vicon.read_vicon(lines, size)
    is_delsys = bool(delsys.SIGNATURE.search(top)) or "number of points:" in top.casefold()
    notes: list[str] = []
    table = read_table(one_row_a_sample(lines, notes), size, ragged=is_delsys)
    table.warnings[:0] = notes
    if is_delsys and delsys.SIGNATURE.search(" ".join([top, *table.header.names])):
        return delsys.read_delsys(table)
    if openbci.SIGNATURE.search(top):
        return openbci.read_openbci(table)
    return read_plain(table, name, options)
