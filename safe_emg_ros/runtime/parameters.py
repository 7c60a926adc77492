"""Checking parameter values, forgiving what YAML and command lines do to their types."""

import math
from collections.abc import Sequence
from typing import Any

from safe_emg_core.errors import SafeEmgError

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def checked(
    name: str,
    value: Any,
    default: Any,
    minimum: float | None = None,
    maximum: float | None = None,
    choices: Sequence[str] = (),
) -> Any:
    """Give `value` the type of `default`, or say what is wrong with it.

    A list's items take the type of the default's first item, or are text if it has none.
    """
    if isinstance(default, (list, tuple)):
        single = isinstance(value, (str, bool, int, float))
        items = ([] if value == "" else [value]) if single else list(value)
        example = default[0] if default else ""
        return type(default)(checked(name, i, example, minimum, maximum, choices) for i in items)
    converted = _convert(value, type(default))
    if choices and converted is not None:
        converted = next((c for c in choices if c.lower() == converted.lower()), converted)
    if converted is None:
        wanted = _KINDS[type(default)]
    elif choices and converted not in choices:
        wanted = "one of " + ", ".join(filter(None, choices))
    elif minimum is not None and converted < minimum:
        wanted = f"at least {minimum:g}"
    elif maximum is not None and converted > maximum:
        wanted = f"at most {maximum:g}"
    else:
        return converted
    raise SafeEmgError(f"The parameter {name} is {value!r}. It must be {wanted}.")


def _convert(value: Any, kind: type) -> Any:
    if kind is bool:
        return {"true": True, "false": False}.get(str(value).lower())
    if kind is str and isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, bool) or not isinstance(value, (str, int, float)):
        return None
    if kind is str:
        return str(value)
    try:
        number = float(value)
    except ValueError:
        return None
    if not math.isfinite(number):
        return None
    if kind is float:
        return number
    if isinstance(value, int):
        return value
    return int(number) if number.is_integer() else None
