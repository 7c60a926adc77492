"""Excel workbooks. Each sheet is read as the same table would be from text."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.libraries import guarded, require
from safe_emg_core.recordings.formats.statements import stated_rate
from safe_emg_core.recordings.formats.tables.preamble import statements
from safe_emg_core.recordings.formats.tables.reader import read_text
from safe_emg_core.recordings.limits import check_memory
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, Unread

_MOST_CELLS_OF_NOTES = 100
_BYTES_A_CELL = 40  # in the library, which holds a sheet as a full rectangle


def read(path: Path, options: ReadOptions) -> Contents:
    calamine, contents = require("python_calamine", "Excel"), Contents("Excel", [])
    notes, refusals = list[str](), list[SafeEmgError]()
    with guarded("python_calamine", "Excel", contents.warnings), open(path, "rb") as file:
        check_memory(_unpacked_bytes(path))
        book = calamine.CalamineWorkbook.from_filelike(file)
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            cells = sheet.height * sheet.width
            if cells <= _MOST_CELLS_OF_NOTES and (len(book.sheet_names) > 1 or not cells):
                notes += _lines(sheet) if cells else []
                contents.unread.append(Unread(name, "notes", sheet.height, None))
                continue
            try:
                table = read_text(_lines(sheet), 2 * cells, name, options)
            except SafeEmgError as error:
                refusals.append(SafeEmgError(f"its sheet {name} {error}"))
                contents.unread.append(Unread(name, "no table of numbers", sheet.height, None))
                continue
            contents.streams += table.streams
            contents.warnings += table.warnings
    if refusals and not contents.streams:
        raise refusals[0]
    rate = stated_rate(statements(notes, notes))
    longest = max((len(stream.values) for stream in contents.streams), default=0)
    for stream in contents.streams:
        if stream.time is None and len(stream.values) >= 0.99 * longest:
            stream.rate = stream.rate or rate
    return contents


def _unpacked_bytes(path: Path) -> int:
    """The larger of its unpacked text and the rectangle that its largest sheet declares."""
    if not zipfile.is_zipfile(path):
        return 10 * path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        sizes = [sum(member.file_size for member in archive.infolist())]
        for name in archive.namelist():
            with archive.open(name) as member:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})', member.read(4096))
            if corner:
                width = sum((c - 64) * 26**n for n, c in enumerate(reversed(corner[1])))
                sizes.append(_BYTES_A_CELL * width * int(corner[2]))
    return max(sizes)


def _lines(sheet: Any) -> Iterator[str]:
    for row in sheet.iter_rows():
        yield "\t".join(map(_text, row)) + "\n"


def _text(cell: Any) -> str:
    if isinstance(cell, float | int):
        return repr(cell + 0).removesuffix(".0")
    return " ".join(str(cell).split())
