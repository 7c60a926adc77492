"""ROS parameter files, read before any node starts so that a mistake gets one clear message."""

import difflib
import re
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from safe_emg_core.config import load_yaml
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike, atomic_write
from safe_emg_core.text import listed, printable

NODES = (
    "acquisition_node",
    "windowing_node",
    "inference_node",
    "actuator_node",
    "watchdog_node",
    "simulated_hand_node",
    "recorder_node",
    "training_node",
    "console_node",
)
_PARAMETERS = "ros__parameters"
_LAYOUT = "Lay the file out like config/nodes.yaml."
_MOST_LEVELS = 32
_BLANK = object()  # a value that was left out, as in `gain:`

Sections = dict[str, Mapping[Any, Any]]  # a node's name or a pattern -> its ros__parameters


def read_parameter_file(path: PathLike, namespace: str = "") -> dict[str, dict[str, Any]]:
    """Node -> name -> value, for our nodes in `namespace`.

    As in ROS, `*` is one part of a name and `**` several, and a later section outranks an earlier.
    What seems meant for one of these nodes, and is not in force, gets a warning.
    """
    sections = _read_sections(path)
    nodes: dict[str, dict[str, Any]] = {}
    used, doubts = set(), []
    for node in NODES:
        name = _full_name(namespace, node)
        keys = _keys_for(name, list(sections))
        used.update(keys)
        values, named = _merged(path, sections, name)
        nodes[node] = values
        doubts += [
            f"{printable(parameter)} of {name} is outranked by a wildcard further down."
            for parameter, value in named.items()
            if values[parameter] != value
        ]
        if not named:
            doubts += [
                f"{printable(key)} is not in force, as the node here is {name}."
                for key in sections
                if _last(key) == node and key not in keys
            ]
    for key in sections:
        if _last(key) in NODES or key in used:
            continue
        for near in difflib.get_close_matches(_last(key), NODES, n=1, cutoff=0.75):
            doubts.append(f"there is no node {printable(_last(key))}. Did you mean {near}?")
            if not used:
                raise SafeEmgError(f"{path}: {doubts[-1]}")
    if sections and not used and not doubts:
        doubts.append(f"names none of the nodes here, which are {listed(NODES)}.")
    for doubt in doubts:
        print(f"warning: {path}: {doubt}", file=sys.stderr)
    return nodes


def write_parameter_file(
    path: PathLike,
    nodes: Mapping[str, Mapping[str, Any]],
    base: PathLike = "",
    namespace: str = "",
) -> None:
    """Write the file `base` again, with node -> name -> value in force in `namespace`."""
    sections = _read_sections(base) if base else {}
    for node, values in nodes.items():
        name = _full_name(namespace, node)
        before, named = _merged(base, sections, name)
        sections.pop(name, None)  # Last in the file, it outranks the rest.
        sections[name] = {**{parameter: before[parameter] for parameter in named}, **values}
    content = {key: {_PARAMETERS: dict(values)} for key, values in sections.items()}
    with atomic_write(path) as file:
        yaml.dump(content, file, _Dumper, encoding="utf-8", allow_unicode=True, sort_keys=False)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True  # ROS reads none.

    def represent_data(self, data: Any) -> yaml.Node:
        return super().represent_data(None if data is _BLANK else data)


def _full_name(namespace: str, node: str) -> str:
    return "/" + f"{namespace.strip('/')}/{node}".lstrip("/")


def _last(key: str) -> str:
    return key.rpartition("/")[2]


def _keys_for(name: str, keys: list[str]) -> list[str]:
    """The keys that apply to the node of this full name, in their order."""

    def matches(key: str) -> bool:
        parts = {"*": r"/\w+", "**": r"(/\w+)*"}
        tokens = re.sub(r"(\*\*/)+", "**/", key).strip("/").split("/")
        return bool(re.fullmatch("".join(parts.get(t, f"/{re.escape(t)}") for t in tokens), name))

    found = [key for key in keys if matches(key)]
    if any(_last(key) == _last(name) for key in found):
        return found
    # ROS would pass over a bare `actuator_node:` in a namespace, and with it the user's limits.
    return [key for key in keys if key in found or key == _last(name)]


def _merged(path: PathLike, sections: Sections, name: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values in force for a node, and those of the sections that end in its own name."""
    values: dict[str, Any] = {}
    named: dict[str, Any] = {}
    for key in _keys_for(name, list(sections)):
        given = dict(_flattened(path, sections[key]))
        values.update(given)
        if _last(key) == _last(name):
            named.update(given)
    return values, named


def _read_sections(path: PathLike) -> Sections:
    sections: Sections = {}

    def descend(tree: Any, names: list[str]) -> None:
        place = "/".join(name.rstrip("/") for name in names).replace("//", "/")
        if tree is None or tree is _BLANK:
            return
        if not isinstance(tree, Mapping) or len(names) > _MOST_LEVELS:
            stray = f"{printable('.'.join(names))} is not under a node's {_PARAMETERS}"
            cause = stray if names else "is not a parameter file"
            raise SafeEmgError(f"{path}: {cause}. {_LAYOUT}")
        for key, value in tree.items():
            if key == _PARAMETERS and names and isinstance(value, Mapping):
                sections[place] = {**sections.get(place, {}), **value}
            else:
                descend(value, [*names, str(key)])

    descend(load_yaml(path, blank=_BLANK), [])
    return sections


def _flattened(
    path: PathLike, tree: Mapping[Any, Any], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    if prefix.count(".") > _MOST_LEVELS:
        raise SafeEmgError(f"{path}: is not a parameter file. {_LAYOUT}")
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flattened(path, value, f"{prefix}{key}.")
        elif value is not None:  # `ros2 param dump` writes null for what is not set.
            yield f"{prefix}{key}", _plain(path, f"{prefix}{key}", value)


def _plain(path: PathLike, name: str, value: Any) -> Any:
    """A value of a type that ROS has. Its lists hold one type, so [0, 1.5] needs help."""
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, (bool, int, float, str)) for item in items):
        raise SafeEmgError(
            f"{path}: {printable(name)} must be a number, text, true, false or a list of one "
            "of those."
        )
    kinds = {type(item) for item in items}
    if len(kinds) < 2:
        return value
    return [float(item) if kinds == {int, float} else str(item) for item in items]
