"""Delimited text: read it as a table, then as its vendor means it."""

from itertools import chain, islice
from pathlib import Path

from safe_emg_core.recordings.formats.tables import delsys, openbci, vicon
from safe_emg_core.recordings.formats.tables.plain import read_plain
from safe_emg_core.recordings.formats.tables.table import read_lines, read_table
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents


def read(path: Path, options: ReadOptions) -> Contents:
    rest = read_lines(path)
    head = list(islice(rest, 12))
    lines, top, size = chain(head, rest), "".join(head), path.stat().st_size
    if vicon.SECTION.search(top):
        return vicon.read_vicon(lines, size)
    is_delsys = bool(delsys.SIGNATURE.search(top)) or "number of points:" in top.casefold()
    table = read_table(lines, size, ragged=is_delsys)
    if is_delsys and delsys.SIGNATURE.search(" ".join([top, *table.header.names])):
        return delsys.read_delsys(table)
    if openbci.SIGNATURE.search(top):
        return openbci.read_openbci(table)
    return read_plain(table, path.stem, options)
