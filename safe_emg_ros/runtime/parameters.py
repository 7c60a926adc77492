"""Parameter values, freed of what YAML and command lines do to their types, then checked."""

import math
import re
from collections.abc import Sequence
from typing import Any

from safe_emg_core import validation
from safe_emg_core.errors import SafeEmgError

# ROS's text must be UTF-8, and a file's name need not be. Its stray bytes, which Python holds as
# lone surrogates, travel as characters for private use.
_STAND_INS = {0xDC00 + byte: 0x10FE00 + byte for byte in range(0x80, 0x100)}
_STRAY_BYTES = {stand_in: stray for stray, stand_in in _STAND_INS.items()}
# A joint may be called index-1, but ROS's command line takes only words in a parameter's name.
_WORDS = re.compile(r"[A-Za-z]\w*(\.[A-Za-z]\w*)*", re.ASCII)
_ENCODED = "hex_"


def to_ros_name(name: str) -> str:
    return name if _WORDS.fullmatch(name) else _ENCODED + name.encode().hex()


def from_ros_name(name: str) -> str:
    encoded = re.fullmatch(f"{_ENCODED}((?:[0-9a-f]{{2}})+)", name)
    return bytes.fromhex(encoded[1]).decode(errors="replace") if encoded else name


def to_ros_text(value: Any) -> Any:
    """A text, or a list's texts, fit for a message or a parameter. Other values pass."""
    return _translated(value, _STAND_INS)


def from_ros_text(value: Any) -> Any:
    return _translated(value, _STRAY_BYTES)


def _translated(value: Any, table: dict[int, int]) -> Any:
    if isinstance(value, list | tuple):
        return [_translated(item, table) for item in value]
    return value.translate(table) if isinstance(value, str) else value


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
    if isinstance(default, list | tuple):
        example = default[0] if default else ""
        if isinstance(value, str) and not isinstance(example, str):
            # `ros2 param set` sends [0, 0.5] as text, since its items differ in type.
            value = value.strip("[] ").replace(",", " ").split()
        single = value is None or isinstance(value, str | int | float)
        items = ([] if value == "" else [value]) if single else list(value)
        return type(default)(
            checked(name, item, example, minimum, maximum, choices) for item in items
        )
    # ROS has dropped the quotes from text that looks like a number or a truth value.
    given = (
        str(value).lower() if type(default) is str and isinstance(value, bool | float) else value
    )
    try:
        converted = validation.checked(type(default), given, name, minimum, maximum, choices)
    except validation.Invalid as error:
        wanted = error.wanted
    else:
        if converted not in (math.inf, -math.inf):
            return converted
        wanted = "a finite number"
    raise SafeEmgError(f"The parameter {name} is {value!r}. It must be {wanted}.")
