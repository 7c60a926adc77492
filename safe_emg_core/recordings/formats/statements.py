"""What a file states beside its numbers, as keys and values: rates, labels, units and kinds."""

import re
from collections.abc import Iterator

from safe_emg_core.recordings.names import words
from safe_emg_core.recordings.units import PER_SECOND

Statements = dict[str, list[str]]  # a key as the file spells it, and its one or several values

# Keys are matched in lower case, without spaces or signs.
_RATE = re.compile(
    r"(.*?)(?:(sampl?(?:e|ing)?(?:rate|freq(?:uency|uencies)?)|fsamp(?:le|ling)?|srate|sfreq|fs|sr"
    r"|samplespersec(?:ond)?|datarate|abtastrate)|frequency|freq|rate|hz)s?(.*?)(?:in)?(k?hz|sps)?"
)
_INTERVAL = re.compile(
    r"(?:sampl(?:e|ing)(?:interval|period|time)|interval|timestep|dt|delta[tx]|xincrement|isi)"
    rf"(?:in)?({'|'.join(PER_SECOND)})?"
)
_WHOLE_FILE = re.compile(r"(device|adc|nominal|data|acquisition|analog|signal|actual|recording)?")
_OF_CHANNELS = "(?:ch|chan|channel|signal|column|col|source|muscle|sensor|electrode|emg)"
_LISTS = {
    "labels": re.compile(
        rf"{_OF_CHANNELS}?(?:labels?|names?|titles?|descriptions?)|headers?"
        r"|channels|columns?|signals|sources|muscles|electrodes"
    ),
    "units": re.compile(
        rf"(?:{_OF_CHANNELS}|measure(?:ment)?|physical|engineering|data|y)?units?(?:name|label)?"
    ),
    "kinds": re.compile(rf"{_OF_CHANNELS}?types?|sensors?"),
}
_QUANTITY = re.compile(r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) ?([^\W\d]*)[\w/. ]*", re.IGNORECASE)
_LONGEST_INTERVAL = 0.07  # seconds; a longer one with no unit must be in another


def is_known(key: str) -> bool:
    bare = _bare(key)
    rate = _RATE.fullmatch(bare)
    is_rate = rate and _WHOLE_FILE.fullmatch((rate[1] + rate[3]).removeprefix("emg"))
    return bool(is_rate or any(one.fullmatch(bare) for one in (_INTERVAL, *_LISTS.values())))


def stated_rate(said: Statements, name: str = "emg") -> float | None:
    """The rate of what is called `name`: its own, as `fs_emg` gives, or else the file's."""
    return own_rate(said, name) or next((one[0] for owner, one in _rates(said) if not owner), None)


def own_rate(said: Statements, name: str) -> float | None:
    owned = (one[0] for owner, one in _rates(said) if len(owner) > 2 and owner in _bare(name))
    return next(owned, None)


def stated_rates(said: Statements) -> list[list[float]]:
    """Lists that may give each channel's rate."""
    return [rates for owner, rates in _rates(said) if not owner and len(rates) > 1]


def stated_lists(said: Statements, what: str) -> Iterator[list[str]]:
    """The lists that may give each channel's label, unit or kind, split in each likely way."""
    for key, cells in said.items():
        if _LISTS[what].fullmatch(_bare(key)):
            # `Name: Ann Lee` is the recording's, and `Type: EMG tracks` is one kind.
            is_title = len(cells) == 1 and _bare(key) in ("name", "title", "description")
            text = cells[0].strip("[]()") if len(cells) == 1 else ""
            marks = (",", ";", "|", *[None] * (what != "kinds" or text.isupper()))
            parted = [items for mark in marks if len(items := text.split(mark)) > 1]
            for items in () if is_title else (*parted, cells):
                if not all(re.fullmatch(r"[-\d., ]*", item) for item in items):
                    yield [item.strip(" '\"") for item in items]


def hertz(text: str, unit: str = "") -> float | None:
    """The rate in `1000`, `2 kHz` or `1,000 Hz`."""
    if not (match := _QUANTITY.fullmatch(text.strip())):
        return None
    rate = float(match[1].replace(",", "."))
    in_thousands = (match[2] or unit).casefold() == "khz"
    is_grouped = (
        re.fullmatch(r"[1-9][.,]\d00|[1-9],\d{3}", match[1]) and match[2].casefold() == "hz"
    )
    rate *= 1000 if in_thousands or is_grouped else 1
    return rate if 0 < rate < 1e9 else None


def _rates(said: Statements) -> list[tuple[str, list[float]]]:
    """Whose each rate is, and its values. A plain `frequency` may be a filter's, so comes last."""
    found = []
    for key, cells in said.items():
        if match := _INTERVAL.fullmatch(_bare(key)):
            unit = match[1] or "".join(said.get(f"{key}_units", []))
            found.append((1, "", [_per_second(cell, unit) for cell in cells]))
        elif match := _RATE.fullmatch(_bare(key)):
            owner = "" if _WHOLE_FILE.fullmatch(match[1] + match[3]) else match[1] + match[3]
            unit = "khz" if "khz" in (match[4], cells[-1].casefold()) else ""
            found.append((0 if match[2] else 2, owner, [hertz(cell, unit) for cell in cells]))
    found.sort(key=lambda one: one[0])
    return [(owner, [one for one in rates if one]) for _, owner, rates in found if any(rates)]


def _per_second(text: str, unit: str) -> float | None:
    match = _QUANTITY.fullmatch(text.strip())
    if not match or not (interval := float(match[1].replace(",", "."))) > 0:
        return None
    scale = PER_SECOND.get((match[2] or unit).casefold(), float(interval < _LONGEST_INTERVAL))
    return hertz(f"{scale / interval:.9g}") if scale > 5 * interval else None


def _bare(key: str) -> str:
    return words(key).replace(" ", "")
