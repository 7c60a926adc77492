"""The graph as data, so that the launch files and the command line start the same thing."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from safe_emg_core.control.joint_map import USUAL_JOINTS
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike, check_unused
from safe_emg_core.model.file import load_model
from safe_emg_ros.bringup.parameter_files import read_parameter_file

# These three must agree on the joint map, or the watchdog would guard the wrong topics.
_FACING_THE_HAND = ("inference_node", "actuator_node", "watchdog_node")


@dataclass(frozen=True)
class NodeSpec:
    """One process: the module safe_emg_ros.nodes.<executable>, whose node has the same name."""

    executable: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    remappings: Mapping[str, str] = field(default_factory=dict)
    namespace: str = ""


def control_graph(
    model: PathLike,
    *,
    source: Mapping[str, Any] | None = None,
    hand: PathLike = "",
    config: PathLike = "",
    simulated_hand: bool = False,
    enabled: bool = False,
    namespace: str = "",
    use_sim_time: bool = False,
    remappings: Mapping[str, str] | None = None,
    parameters: Mapping[str, Mapping[str, Any]] | None = None,
    record: PathLike = "",
    web: Mapping[str, Any] | None = None,
) -> list[NodeSpec]:
    """From EMG to a hand. Without a `source`, here or in `config`, the EMG comes from elsewhere.

    `config` is a ROS parameter file. It outranks `parameters` (node -> name -> value), and the
    other arguments outrank it. `record` is a new bag's folder. `web` is console_node's
    parameters, or None for no console.
    """
    configured = read_parameter_file(config, namespace) if config else {}
    nodes: dict[str, dict[str, Any]] = {
        name: {**(parameters or {}).get(name, {}), **configured.get(name, {})}
        for name in ("acquisition_node", "windowing_node", *_FACING_THE_HAND, "simulated_hand_node")
    }
    nodes["acquisition_node"].update(source or {})
    if "source" not in nodes["acquisition_node"]:
        del nodes["acquisition_node"]
    elif nodes["acquisition_node"]["source"] == "replay":
        nodes["acquisition_node"].setdefault("replay.model", os.fspath(model))
    if not simulated_hand:
        del nodes["simulated_hand_node"]
    for name in ("windowing_node", "inference_node"):
        nodes[name]["model"] = os.fspath(model)
    facing = [*_FACING_THE_HAND, *["simulated_hand_node"] * simulated_hand]
    given = [hand, *(nodes[name].get("hand") for name in facing)]
    if hand := next(filter(None, given), "") or (_own_joints(model) if simulated_hand else ""):
        for name in facing:
            nodes[name]["hand"] = hand
    if record:
        check_unused(os.path.expanduser(record))
        nodes["recorder_node"] = {
            **configured.get("recorder_node", {}),
            "out": record,
            "hand": hand,
        }
    nodes["actuator_node"].setdefault("require_watchdog", True)
    if enabled:
        nodes["actuator_node"]["start_enabled"] = True
    shared = {"use_sim_time": True} if use_sim_time else {}
    nodes = {name: {**values, **shared} for name, values in nodes.items()}
    if web is not None:  # It has no use for /clock.
        nodes["console_node"] = {**configured.get("console_node", {}), **web, "config": config}
    return [NodeSpec(name, values, remappings or {}, namespace) for name, values in nodes.items()]


def _own_joints(model: PathLike) -> str:
    """A hand with the model's joints, unless the default one has them all."""
    try:
        joints = list(load_model(os.path.expanduser(model)).joints)
    except SafeEmgError:  # The nodes will say what is wrong with it.
        return ""
    return "" if set(joints) <= set(USUAL_JOINTS) else "".join(f"{name}," for name in joints)


def demo_graph(
    model: PathLike, namespace: str = "", web: Mapping[str, Any] | None = None
) -> list[NodeSpec]:
    """The virtual subject, making moves that it was not trained on, drives the simulated hand."""
    source = {"source": "synthetic", "synthetic.seed": 1}
    return control_graph(
        model, source=source, simulated_hand=True, enabled=True, namespace=namespace, web=web
    )
