"""ROS parameter files, read before any node starts so that a mistake gets one clear message."""

from collections.abc import Mapping
from typing import Any

from safe_emg_core.config import load_yaml
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike
from safe_emg_core.text import listed, printable

NODES = (
    "acquisition_node",
    "windowing_node",
    "inference_node",
    "actuator_node",
    "watchdog_node",
    "simulated_hand_node",
    "training_node",
)
_PARAMETERS = "ros__parameters"
_DEEPEST = 8


def read_parameter_file(path: PathLike) -> dict[str, dict[str, Any]]:
    """Node -> name -> value. Namespaces in the file are ignored, and `/**` means every node."""
    everyone: dict[str, Any] = {}
    nodes: dict[str, dict[str, Any]] = {name: {} for name in NODES}
    content = load_yaml(path)
    for key, value in _flattened(path, {} if content is None else content).items():
        place, found, name = key.partition(f".{_PARAMETERS}.")
        node = place.replace(".", "/").rpartition("/")[2]
        if not found:
            raise SafeEmgError(
                f"{path}: {printable(key)} is not under a node's {_PARAMETERS}. "
                "Lay the file out like config/nodes.yaml."
            )
        if node not in (*NODES, "*", "**"):
            raise SafeEmgError(
                f"{path}: there is no node {printable(node)}. The nodes are {listed(NODES)}."
            )
        nodes.get(node, everyone)[name] = _plain(path, key, value)
    return {name: {**everyone, **values} for name, values in nodes.items()}


def _flattened(path: PathLike, tree: Any, prefix: str = "", depth: int = 0) -> dict[str, Any]:
    if not isinstance(tree, Mapping) or depth > _DEEPEST:
        raise SafeEmgError(f"{path}: is not a parameter file. Lay it out like config/nodes.yaml.")
    flat = {}
    for key, value in tree.items():
        if isinstance(value, Mapping):
            flat.update(_flattened(path, value, f"{prefix}{key}.", depth + 1))
        elif value is not None or f".{_PARAMETERS}." in prefix:
            flat[f"{prefix}{key}"] = value
    return flat


def _plain(path: PathLike, key: str, value: Any) -> Any:
    """A value of a type that ROS has. Its lists hold one type, so [0, 1.5] needs help."""
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, (bool, int, float, str)) for item in items):
        raise SafeEmgError(
            f"{path}: {printable(key)} must be a number, text, true, false or a list of one "
            "of those."
        )
    kinds = {type(item) for item in items}
    if len(kinds) < 2:
        return value
    return [float(item) if kinds == {int, float} else str(item) for item in items]
