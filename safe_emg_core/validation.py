"""The one check of settings, whether they come from a file, a flag or a ROS parameter."""

import dataclasses
import difflib
import enum
import math
import types
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from safe_emg_core.text import listed, printable

_RULES = ("minimum", "maximum", "choices")  # which a dataclass field may have in its metadata
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SCALARS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number, such as 0.5 or 1e-3",
    str: "text (put it in quotes)",
    Path: "a path",
}


class Invalid(Exception):
    """Names the key and what it must be. The caller says where the setting came from."""

    def __init__(self, message: str, wanted: str = "") -> None:
        super().__init__(message)
        self.wanted = wanted


def checked(
    kind: Any,
    value: Any,
    key: str,
    minimum: float | None = None,
    maximum: float | None = None,
    choices: Sequence[str] = (),
) -> Any:
    """`value` as the type `kind`. The rules hold for each item of a list."""
    value = _convert(kind, value, key)
    if choices and isinstance(value, str):
        return _choice({choice: choice for choice in choices}, value, key)
    for item in value if isinstance(value, list | tuple) else [value]:
        if minimum is not None and item is not None and item < minimum:
            raise _wrong(key, f"at least {minimum:g}", item)
        if maximum is not None and item is not None and item > maximum:
            raise _wrong(key, f"at most {maximum:g}", item)
    return value


def _wrong(key: str, wanted: str, value: Any) -> Invalid:
    kinds = {dict: "a group of keys", list: "a list", type(None): "empty"}
    found = kinds.get(type(value)) or printable(repr(value)[:60])
    return Invalid(f"{key or 'the top level'} must be {wanted}, but is {found}.", wanted)


def _convert(kind: Any, value: Any, key: str) -> Any:
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if kind in (Any, object):
        return value
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return _dataclass(kind, value, key)
    if origin in (typing.Union, types.UnionType):
        return _union(arguments, value, key)
    if origin is Literal:
        return _choice({str(choice): choice for choice in arguments}, value, key)
    if origin in (dict, Mapping):
        if not isinstance(value, Mapping):
            raise _wrong(key, "a group of `key: value` lines", value)
        key_kind, item_kind = arguments or (Any, Any)
        return {
            _convert(key_kind, name, key): _convert(item_kind, item, _child(key, name))
            for name, item in value.items()
        }
    if origin in (tuple, list, Sequence):
        return _sequence(origin, arguments, value, key)
    if issubclass(kind, enum.Enum):
        return _choice({str(member.value): member for member in kind}, value, key)
    try:
        return _scalar(kind, value)
    except (ValueError, KeyError, OverflowError):
        raise _wrong(key, _SCALARS[kind], value) from None


def _child(key: str, name: Any) -> str:
    return printable(f"{key}.{name}" if key else str(name))


def _dataclass(cls: type, value: Any, key: str) -> Any:
    if isinstance(value, cls):
        return value
    if not isinstance(value, Mapping):
        raise _wrong(key, "a group of `key: value` lines", value)
    fields = {field.name: field for field in dataclasses.fields(cls) if field.init}
    for name in value:
        if name not in fields:
            close = difflib.get_close_matches(str(name).lower(), fields, 1)
            hint = f"Did you mean {close[0]}?" if close else f"The keys are {listed(fields)}."
            raise Invalid(f"unknown key {_child(key, name)}. {hint}")
    for name, field in fields.items():
        if name not in value and field.default is field.default_factory is dataclasses.MISSING:
            raise Invalid(f"{_child(key, name)} is missing. Add it.")
    hints = typing.get_type_hints(cls)
    values = {}
    for name, item in value.items():
        rules = {rule: bound for rule, bound in fields[name].metadata.items() if rule in _RULES}
        values[name] = checked(hints[name], item, _child(key, name), **rules)
    try:
        return cls(**values)
    except ValueError as error:
        raise Invalid(f"{key}: {error}" if key else str(error)) from error


def _union(kinds: tuple[Any, ...], value: Any, key: str) -> Any:
    if type(value) in kinds and not isinstance(value, float):
        return value
    errors = []
    for kind in kinds:
        if kind is not type(None):
            try:
                return _convert(kind, value, key)
            except Invalid as error:
                errors.append(error)
    raise errors[-1 if isinstance(value, Mapping | list) else 0]


def _choice(choices: dict[str, Any], value: Any, key: str) -> Any:
    for name, choice in choices.items():
        if value is choice or (
            isinstance(value, str | int) and str(value).strip().lower() == name.lower()
        ):
            return choice
    raise _wrong(key, f"one of {listed(filter(None, choices))}", value)


def _sequence(origin: Any, kinds: tuple[Any, ...], value: Any, key: str) -> Any:
    if not isinstance(value, list | tuple):
        raise _wrong(key, "a list, such as [a, b]", value)
    if origin is not tuple or not kinds or kinds[-1] is Ellipsis:
        kinds = (kinds[0] if kinds else Any,) * len(value)
    if len(kinds) != len(value):
        raise Invalid(f"{key} must hold {len(kinds)} values, but holds {len(value)}.")
    items = [_convert(kind, value[index], f"{key}[{index}]") for index, kind in enumerate(kinds)]
    return items if origin is list else tuple(items)


def _scalar(kind: type, value: Any) -> Any:
    if not isinstance(value, str | int | float | Path):
        raise ValueError
    if kind is bool:
        return _TRUTH[str(value).strip().lower()]
    if isinstance(value, bool):
        raise ValueError
    if kind in (str, Path):
        if isinstance(value, float):  # 1.10 has already become 1.1
            raise ValueError
        return kind(str(value))
    number = float(str(value).replace("\N{MINUS SIGN}", "-"))
    if math.isnan(number) or (kind is int and not number.is_integer()):
        raise ValueError
    return value if type(value) is kind else kind(number)
