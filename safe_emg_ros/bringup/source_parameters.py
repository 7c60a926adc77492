"""A source and its options as acquisition_node's parameters. Needs no ROS."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources.registry import BUILT_IN, make_source, source_class
from safe_emg_core.sources.source import Source
from safe_emg_core.text import printable

SOURCES = {**BUILT_IN, "topic": "safe_emg_ros.topics.topic_source:TopicSource"}


def source_fields(name: str) -> list["dataclasses.Field[Any]"]:
    return [field for field in dataclasses.fields(source_class(name, SOURCES)) if field.init]


def build_source(name: str, options: Mapping[str, Any]) -> Source:
    """As `make_source`, but a list may be given as text: `1,2,3` or `[1, 2, 3]`."""
    lists = {field.name for field in source_fields(name) if isinstance(field.default, tuple)}
    options = {key: _as_list(value) if key in lists else value for key, value in options.items()}
    return make_source(name, options, SOURCES)


def parse_source(name: str, assignments: Iterable[str]) -> dict[str, Any]:
    """Parameters from words like `port=/dev/ttyACM0`, checked before any node is started."""
    parameters = source_assignments(name, assignments)
    options = {key.removeprefix(f"{name}."): parameters[key] for key in list(parameters)[1:]}
    build_source(name, options)
    return parameters


def source_assignments(name: str, assignments: Iterable[str]) -> dict[str, Any]:
    """The same, unchecked, and so without importing the source's libraries."""
    options = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip(" :"):
            raise SafeEmgError(
                f"The source option {printable(assignment)!r} is not KEY=VALUE, as rate=1000 is."
            )
        options[key.strip(" :").removeprefix(f"{name}.")] = value
    return {"source": name, **{f"{name}.{key}": value for key, value in options.items()}}


def _as_list(value: Any) -> list[Any]:
    items = list(value) if isinstance(value, list | tuple) else [value]
    if len(items) == 1 and isinstance(items[0], str):
        return [word.strip(" '\"") for word in items[0].strip("[] ").split(",") if word.strip()]
    return items
