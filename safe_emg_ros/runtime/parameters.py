"""Parameter values, freed of what YAML and command lines do to their types, then checked."""

import math
from collections.abc import Sequence
from typing import Any

from safe_emg_core import validation
from safe_emg_core.errors import SafeEmgError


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
        single = isinstance(value, str | int | float)
        items = ([] if value == "" else [value]) if single else list(value)
        example = default[0] if default else ""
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
