"""Units, as files spell them."""

import re

DEGREES = {"deg", "degs", "degree", "degrees", "°", "º"}
RADIANS = {"rad", "rads", "radian", "radians"}
_VOLTAGES = {  # casefold() turns µ into μ
    **dict.fromkeys(("v", "volt", "volts"), "V"),
    **dict.fromkeys(("mv", "mvolt", "mvolts", "millivolt", "millivolts"), "mV"),
    **dict.fromkeys(("uv", "μv", "uvolt", "uvolts", "microvolt", "microvolts"), "uV"),
}
BIOPOTENTIALS = {spelling for spelling, unit in _VOLTAGES.items() if unit != "V"}
PER_SECOND = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "millisecond", "milliseconds"), 1e3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsec", "microseconds"), 1e6),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e9),
    **dict.fromkeys(("min", "mins", "minutes"), 1 / 60),
    **dict.fromkeys(("h", "hrs", "hours"), 1 / 3600),
}
_LEVELS = {"a.u.", "a.u", "au", "adc", "counts", "count", "lsb", "%", "%mvc", "-", "unit", "units"}
_LEVELS |= {"no_units", "no units"}
_MECHANICAL = {
    *("g", "mg", "n", "nm", "n.m", "n.mm", "m", "mm", "cm", "hz", "on", "kg"),
    *("deg/s", "°/s", "rad/s", "m/s", "m/s2", "m/s^2", "mm/s"),
}
_SUFFIX = re.compile(r"(.*?\S)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\]|[,/]\s*([^,/]+))")
_WORD_SUFFIX = re.compile(r"(.+?)(?:[_ ]in)?[_ ]([a-zµμ°]+)", re.IGNORECASE)


def as_unit(text: str) -> str | None:
    """The unit in a cell such as `mV` or `[deg]`; None if it is not one."""
    unit = text.strip("()[] ")
    known = (DEGREES, RADIANS, _VOLTAGES, PER_SECOND, _LEVELS, _MECHANICAL)
    return unit if any(unit.casefold() in group for group in known) else None


def voltage(unit: str) -> str:
    """V, mV or uV, however it is spelled; "" for any other unit."""
    return _VOLTAGES.get(unit.casefold(), "")


def is_foreign_to_emg(unit: str) -> bool:
    return any(unit.casefold() in group for group in (DEGREES, RADIANS, PER_SECOND, _MECHANICAL))


def split_unit(title: str) -> tuple[str, str]:
    """Split `EMG 1 (mV)`, `Time,s`, `time_ms` or `wrist_deg` into a name and a unit.

    `FCR_uV`, `knee_deg` and full-width brackets give their unit but stay whole, as stored
    models know them so.
    """
    if len(title) > 200:
        return title, ""
    if match := _SUFFIX.fullmatch(title):
        unit = as_unit(match[2] or match[3] or match[4] or "")
        if unit:
            return match[1], unit
    if (match := re.search(r"（(.*)）$", title)) and (unit := as_unit(match[1])):
        return title, unit
    if match := _WORD_SUFFIX.fullmatch(title):
        name, unit = match[1].casefold(), match[2].casefold()
        if name in ("finger", "wrist") and unit in DEGREES | RADIANS:
            return match[1], match[2]
        if (name == "t" or "time" in name or "stamp" in name) and unit in PER_SECOND:
            return match[1], match[2]
        if unit in BIOPOTENTIALS | DEGREES:
            return title, match[2]
    return title, ""
