"""The lines above a table, as the keys and values that they state."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from safe_emg_core.recordings.formats.statements import Statements, hertz, is_known
from safe_emg_core.recordings.formats.tables.cells import clean, is_number
from safe_emg_core.recordings.units import PER_SECOND, as_unit, split_unit

Pair = tuple[str, list[str]]

_LONGEST = 1 << 14  # characters of a line that are searched
_KEY = re.compile(
    r"(?:^|[\t,;|]|  | (?=\w+ ?=|(?:sampl\w+ \w+|units?):)) *"  # where one may start
    r"\"?([^\W\d][^\t,;|:=\"]{0,48}?)\"? *(?::=|[:=])",
    re.IGNORECASE,
)
_SECTION = re.compile(r"\[([^\[\]]+)\]|\W*end[ _]?(?:of)?[ _]?header\W*|}", re.IGNORECASE)
_CHANNEL = re.compile(
    r"(?:ch|chan|channel|col|column|signal)[ _#]*(\d+)[ _.]*([a-z ]*?) *[:=](.*)|digitals .*",
    re.IGNORECASE,
)
_SPELLED_OUT = {  # rates that are stated with no key
    "sampling rate": re.compile(
        r"(?:(?<=sampled at )|(?<=recorded at ))[\d.,]+ ?k?hz|[\d.]+(?= samples(?: per |/)s)", re.I
    ),
    "interval": re.compile(rf"[\d.,]+ ?(?:{'|'.join(PER_SECOND)})(?=/sample| per sample)", re.I),
}


def as_texts(lines: list[str], rows: list[list[str]], by_spaces: bool) -> list[str]:
    """The lines with a tab between cells, whatever parts them in the file."""
    texts = [
        re.sub(r"\s{2,}", "\t", line.strip()).strip('"') if by_spaces else "\t".join(row)
        for line, row in zip(lines, rows)
    ]
    texts = [re.sub(r"([:=] *\d)\t(?=\d{3} ?Hz)", r"\1,", text) for text in texts]  # 1,000 Hz
    # One row that starts `Channel 1` names the columns, but several describe a channel each.
    keyed = [re.sub(r"^(ch\w* ?\d+)\t", r"\1: ", text, flags=re.IGNORECASE) for text in texts]
    starts = {text.partition(":")[0] for text, other in zip(keyed, texts) if text != other}
    return keyed if len(starts) > 1 else texts


def ends_a_section(text: str) -> bool:
    """Whether it is a line such as `[DATA]`, above which no names of columns stand."""
    return bool(_SECTION.fullmatch(_uncommented(text))) and not as_unit(text)


def is_statement(text: str) -> bool:
    """Whether a line of tab-separated cells states something, and so does not name columns."""
    text = _uncommented(text)
    first, *others = text.split("\t")
    if channel := _CHANNEL.fullmatch(text):
        return not any(_CHANNEL.fullmatch(cell) for cell in others) and channel[3] != ""
    if first.endswith((":", "=")):
        return not any(cell.endswith((":", "=")) for cell in others)
    key = _KEY.match(text)
    is_keyed = bool(key and (is_known(key[1]) or key[0].endswith(":=")))
    return is_keyed or text.startswith(("{", "- ")) or bool(_bare_rate(text))


def statements(lines: list[str], texts: list[str]) -> Statements:
    """`lines` are as saved, and `texts` the same with tabs between cells. Repeated keys add up."""
    said: Statements = {}
    texts = [_uncommented(text) for text in texts]
    if "{" in texts:  # JSON over several lines
        lines, texts = [" ".join(map(_uncommented, lines))], [""]
    pairs = [*_by_channel(texts), *_listed_below(texts), *_keyed_above(texts)]
    for line, text in zip(lines, texts):
        if not (_CHANNEL.fullmatch(text) or _is_row_of_keys(text) or text.endswith(":")):
            pairs += list(_from_json(line)) or _pairs(text)
    for key, cells in pairs:
        said.setdefault(key, []).extend(cells)
    return {key: cells for key, cells in said.items() if any(cells)}


def _uncommented(text: str) -> str:
    return text[:_LONGEST].lstrip("#%/!; \t").rstrip()


def _cells(text: str) -> list[str]:
    return [clean(cell) for cell in text.strip(" ,;|").removeprefix("\t").rstrip().split("\t")]


def _pairs(text: str) -> list[Pair]:
    found = [(key, [m[0]]) for key, spelled in _SPELLED_OUT.items() if (m := spelled.search(text))]
    keys = list(_KEY.finditer(text))
    for key, following in zip(keys, [*keys[1:], None]):
        found.append((key[1], _cells(text[key.end() : following.start() if following else None])))
    first, *others = text.split("\t")
    if others and not _KEY.match(text):
        found.append((first, others))
    first, *others = text.split(" ", 1)
    return found or _bare_rate(text) or [(first, others)] * (len(first) > 8 and is_known(first))


def _bare_rate(text: str) -> list[Pair]:
    """`Sampling rate 1000 Hz`"""
    match = re.fullmatch(r"([^\d\t]{2,40}?)\s+(\d[\d.,]*\s?(?:k?hz|[mu]?s)?)", text, re.IGNORECASE)
    is_rate = match and is_known(match[1]) and not re.match("ch|col|sig", match[1], re.IGNORECASE)
    return [(match[1], [match[2]])] if match and is_rate else []


def _is_row_of_keys(text: str) -> bool:
    cells = text.casefold().split("\t")
    return len(cells) > 2 and "frequency" in cells[1:] and not any(map(is_number, cells))


def _keyed_above(texts: list[str]) -> Iterator[Pair]:
    """A row of keys over a row of values, as Noraxon has them."""
    for keys, values in zip(texts, texts[1:]):
        if _is_row_of_keys(keys):
            yield from ((key, [cell]) for key, cell in zip(keys.split("\t"), values.split("\t")))


def _listed_below(texts: list[str]) -> Iterator[Pair]:
    """One item a line: under `[UNITS]`, as in YAML, or under Biopac's `2 channels`."""
    section, key = "", ""
    for number, text in enumerate(texts):
        if match := _SECTION.fullmatch(text):
            section = match[1] or ""
        elif text.endswith(":"):
            key = text[:-1]
        elif key and text.startswith("- "):
            yield key, [clean(text[2:])]
        elif section and text and "=" not in text:
            yield section, [text]
        elif match := re.fullmatch(r"(\d{1,4}) channels?", text):
            listing = texts[number + 1 : number + 1 + 2 * int(match[1])]
            if any(map(as_unit, listing[1::2])):
                yield "labels", [name.replace("\t", ", ") for name in listing[::2]]
                yield "units", listing[1::2]


def _by_channel(texts: list[str]) -> Iterator[Pair]:
    """`Channel 1: 'FCR', units: mV, 1000 Hz`, or `ch1_name=FCR` and `ch1_unit=mV`."""
    channels: dict[str, dict[str, str]] = {}
    for match in filter(None, map(_CHANNEL.fullmatch, texts)):
        facts = channels.setdefault(match[1] or "digitals", {})
        if match[2]:
            facts[match[2]] = clean(match[3].lstrip("= "))
            continue
        for piece in map(
            clean, re.split(r"[\t,;|] *(?!\d+ ?hz)|[\t;|]|, ", match[3] or "markers", flags=re.I)
        ):
            key, _, value = (
                part.strip(" .'\"") for part in re.sub("=", ":", piece).rpartition(":")
            )
            if rate := _SPELLED_OUT["sampling rate"].search(piece):
                facts["rates"] = rate[0]
            elif key and is_known(key):
                facts[key] = value
            elif unit := as_unit(piece):
                facts["units"] = unit
            elif piece.casefold().endswith("hz") and hertz(piece):
                facts["rates"] = piece
            elif piece and not facts and not key:
                facts["labels"], facts["units"] = split_unit(piece)
    for key in dict.fromkeys(key for facts in channels.values() for key in facts):
        yield key, [facts.get(key, "") for facts in channels.values()]


def _from_json(line: str) -> Iterator[Pair]:
    with suppress(ValueError, RecursionError):
        text = line.replace('""', '"') if line.startswith('"') else line  # as spreadsheets quote it
        yield from _flattened(json.JSONDecoder().raw_decode(text, text.index("{"))[0])


def _flattened(content: dict[str, Any]) -> Iterator[Pair]:
    if all(isinstance(content.get(key), list) for key in ("column", "sensor")):
        # OpenSignals lists sensors for its last columns only.
        leading = [""] * (len(content["column"]) - len(content["sensor"]))
        content = {**content, "sensor": leading + content["sensor"], "label": None}
    inner = [value for value in content.values() if isinstance(value, dict)]
    for key, value in content.items():
        items = value if isinstance(value, list) else [value]
        inner += [item for item in items if isinstance(item, dict) and item is not value]
        yield key, [str(item) for item in items if isinstance(item, str | int | float)]
    for one in sorted(inner, key=lambda one: str(one.get("position", ""))):
        yield from _flattened(one)
