"""Single cells: numbers in any locale's spelling, dates, and times of day."""

import calendar
import math
import re
from datetime import date
from functools import lru_cache

_MISSING = re.compile(
    r"|[-+]?(nan(\(ind\))?|inf(inity)?|1\.#\w+)|#?n/?a|<na>|null|none|nil|--?|[?.]|#[\w/]+!",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?(?<!,)", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{decimal}]\d+)?", re.ASCII)
    for mark, decimal in ((",", "."), (".", ","), (" '’", ".,"))
}
_ANY_NUMBER = re.compile("|".join(p.pattern for p in (_NUMBER, *_GROUPED.values())), re.ASCII)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_TYPOGRAPHY |= {
    ord(wide): narrow for wide, narrow in zip("０１２３４５６７８９．－", "0123456789.-")
}
_ACCOUNTING = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")  # (1.5) and 1.5- are negative
_MOMENT = re.compile(
    r"(?:(\d{1,4}[-/.](?:\d\d?|[a-z]{3})[-/.]\d{1,4})(?:T|,? +|_)|(\d+) days? )?"
    r"(?:(\d{1,3}):)?(\d\d?):(\d\d)(?:[.,:](\d+))? ?([ap]m)? ?(Z|UTC|[-+]\d\d:?\d\d)?",
    re.IGNORECASE | re.ASCII,
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def clean(cell: str) -> str:
    """Without padding, a spreadsheet's text guards or typographic signs."""
    cell = cell.strip(" \t\"'\ufeff\u200b").removeprefix('="')
    if cell.endswith((")", "-")) and (match := _ACCOUNTING.fullmatch(cell)):
        cell = f"-{match[1] or match[2]}"
    return cell if cell.isascii() else cell.translate(_TYPOGRAPHY).strip()


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return len(cell) < 400 and bool(_ANY_NUMBER.fullmatch(cell))


def is_moment(cell: str) -> bool:
    return ":" in cell and bool(_MOMENT.fullmatch(cell))


@lru_cache(maxsize=4096)
def is_value(cell: str) -> bool:
    return is_number(cell) or is_moment(cell)


@lru_cache(maxsize=4096)
def is_text(cell: str) -> bool:
    return not (is_missing(cell) or is_value(cell))


def decimal_marks(cells: list[str]) -> set[str]:
    """The marks that some cell proves to be decimal: 0,5 does, but 1,234 could be thousands."""
    marks = set()
    for cell in cells:
        if not is_number(cell):
            continue
        for mark, other in (",.", ".,"):
            if cell.count(mark) > 1:
                marks.add(other)
            elif mark in cell and not _GROUPED[mark].fullmatch(cell):
                marks.add(mark)
    return marks


def to_number(cell: str, decimals: set[str]) -> float | None:
    """The cell's value; NaN if it says that it is missing; None if it is other text."""
    if "." in decimals and "," not in cell and _NUMBER.fullmatch(cell):
        return float(cell)
    for marks, pattern in _GROUPED.items():
        if marks not in decimals and pattern.fullmatch(cell):
            cell = re.sub(f"[{marks}]", "", cell)
            break
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    return math.nan if is_missing(cell) else None


def to_seconds(cell: str) -> float | None:
    """Seconds since 1970 (UTC unless a zone is given), or since midnight where there is no date."""
    match = _MOMENT.fullmatch(cell)
    if not match:
        return math.nan if is_missing(cell) else None
    day, days, hours, minutes, seconds, fraction, half, zone = match.groups()
    if day and hours is None:  # 10:30 after a date is hours and minutes
        hours, minutes, seconds = minutes, seconds, 0
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    midnight = _midnight(day) if day else 86400 * int((days or "0")[:9])
    if midnight is None:
        return None
    whole = midnight + 3600 * hour + 60 * int(minutes) + int(seconds)
    if zone and zone[0] in "+-":
        whole -= int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[-2:]))
    return float(f"{whole}.{fraction or 0}") if whole >= 0 else whole + float(f"0.{fraction or 0}")


def has_ambiguous_date(cell: str) -> bool:
    match = re.match(r"(\d\d?)[-/](\d\d?)[-/]\d", cell)
    return match is not None and match[1] != match[2] and max(map(int, match.groups())) <= 12


@lru_cache(maxsize=64)
def _midnight(text: str) -> int | None:
    first, middle, last = re.split(r"[-/.]", text.lower())
    try:
        month = _MONTHS.index(middle) + 1 if middle.isalpha() else int(middle)
        year, day = (int(first), int(last)) if len(first) == 4 else (int(last), int(first))
        if len(first) < 4 and middle.isdigit() and "." not in text and day <= 12:
            day, month = month, day
        return calendar.timegm(date(year + 2000 * (year < 100), month, day).timetuple())
    except ValueError:
        return None
