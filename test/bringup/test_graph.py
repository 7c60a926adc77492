from dataclasses import asdict

import pytest

from safe_emg_core.control.settings import ActuatorSettings
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.shipped import shipped_path
from safe_emg_ros.bringup.graph import control_graph
from safe_emg_ros.bringup.parameter_files import read_parameter_file
from safe_emg_ros.runtime.parameters import checked


def graph_with(tmp_path, text, **arguments):
    (tmp_path / "nodes.yaml").write_text(text)
    specs = control_graph("m", config=tmp_path / "nodes.yaml", **arguments)
    return {spec.executable: spec.parameters for spec in specs}


def test_the_shipped_file_holds_the_actuators_defaults():
    shipped = read_parameter_file(shipped_path("config/nodes.yaml"))["actuator_node"]
    assert shipped.items() <= asdict(ActuatorSettings()).items() and len(shipped) > 8


def test_a_joint_map_given_to_one_node_reaches_the_watchdog_too(tmp_path):
    nodes = graph_with(tmp_path, "actuator_node: {ros__parameters: {hand: mia}}")
    assert nodes["watchdog_node"]["hand"] == nodes["inference_node"]["hand"] == "mia"
    assert "acquisition_node" not in nodes and "start_enabled" not in nodes["actuator_node"]


def test_each_hand_gets_the_section_of_its_namespace(tmp_path):
    text = """
        left:
          acquisition_node: {ros__parameters: {source: serial}}
          actuator_node: {ros__parameters: {max_speed: 1}}
        /right/actuator_node: {ros__parameters: {max_speed: 2}}
    """
    left, right = (graph_with(tmp_path, text, namespace=side) for side in ("left", "/right"))
    assert [hand["actuator_node"]["max_speed"] for hand in (left, right)] == [1, 2]
    assert "acquisition_node" in left and "acquisition_node" not in right


def test_parameter_values_are_forgiven_their_type_but_not_their_meaning():
    assert [checked("p", *pair) for pair in [(3, 1.0), ("1e-3", 1.0), (7, ""), ("a", [""])]] == [
        3.0,
        0.001,
        "7",
        ["a"],
    ]
    for value, default in [("fast", 1.0), (float("nan"), 1.0), (True, 1.0), (1.5, 1), (2, False)]:
        with pytest.raises(SafeEmgError, match="The parameter p is"):
            checked("p", value, default)
