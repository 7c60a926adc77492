"""Messages from the pages of a damaged sqlite3 file (the layout is at sqlite.org/fileformat.html).

Cutting a file short can take the inner pages that lead to rows which are still there, and then
sqlite finds none of them.
"""

import mmap
import struct
from collections.abc import Iterator
from pathlib import Path

_TABLE_LEAF = 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by serial type


def is_cut_short(path: Path) -> bool:
    with open(path, "rb") as file:
        header = file.read(100)
    return path.stat().st_size < _page_size(header) * int.from_bytes(header[28:32], "big")


def salvage_messages(path: Path, after_id: int) -> Iterator[tuple[int, int, bytes]]:
    """The (topic, arrival, data) of each whole row of the messages table, in order."""
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as pages:
        page_size = _page_size(pages[:100])
        if page_size < 512:
            return
        cells = {}
        for start in range(page_size, len(pages) - page_size + 1, page_size):
            count = int.from_bytes(pages[start + 3 : start + 5], "big")
            if pages[start] != _TABLE_LEAF or 8 + 2 * count > page_size:
                continue
            for offset in struct.unpack_from(f">{count}H", pages, start + 8):
                size, position = _varint(pages, start + offset)
                row_id, position = _varint(pages, position)
                # A message's record starts: header length, NULL (the id), then two integers.
                head = pages[position + 1 : position + 4]
                if (
                    size > 4
                    and len(head) == 3
                    and head[0] == 0
                    and {head[1], head[2]} <= _INTEGER_BYTES.keys()
                ):
                    cells[row_id] = (position, size)
        for row_id in sorted(cells):
            if row_id > after_id and (record := _payload(pages, page_size, *cells[row_id])):
                position = record[0]
                integers = []
                for kind in record[2:4]:
                    end = position + _INTEGER_BYTES[kind]
                    integers.append(kind == 9 or int.from_bytes(record[position:end], "big"))
                    position = end
                yield int(integers[0]), int(integers[1]), record[position:]


def _page_size(header: bytes) -> int:
    size = int.from_bytes(header[16:18], "big")
    return 65536 if size == 1 else size


def _varint(pages: mmap.mmap, position: int) -> tuple[int, int]:
    value = 0
    for byte in pages[position : position + 8]:
        value, position = value << 7 | byte & 0x7F, position + 1
        if byte < 0x80:
            break
    return value, position


def _payload(pages: mmap.mmap, page_size: int, position: int, size: int) -> bytes | None:
    """A cell's record, followed through its overflow pages; None if one of them is gone."""
    if size > len(pages):
        return None
    local = size
    if size > page_size - 35:
        least = (page_size - 12) * 32 // 255 - 23
        local = least + (size - least) % (page_size - 4)
        local = local if local <= page_size - 35 else least
    record = bytearray(pages[position : position + local])
    link = position + local
    while len(record) < size:
        link = (int.from_bytes(pages[link : link + 4], "big") - 1) * page_size
        if not 0 < link <= len(pages) - page_size:
            return None
        record += pages[link + 4 : link + min(page_size, 4 + size - len(record))]
    return bytes(record)
