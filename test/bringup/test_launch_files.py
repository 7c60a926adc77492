import runpy

import pytest

from safe_emg_core.shipped import shipped_path

pytest.importorskip("launch_ros", reason="launch_ros comes only with a ROS 2 installation")

CONTROL = ["windowing_node", "inference_node", "actuator_node", "watchdog_node"]


@pytest.mark.parametrize(
    ("name", "given", "executables"),
    [
        ("hand", {"model": "m"}, CONTROL),
        ("hand", {"model": "m", "source": "synthetic"}, ["acquisition_node", *CONTROL]),
        ("demo", {"model": "m"}, ["acquisition_node", *CONTROL, "simulated_hand_node"]),
        ("train", {"recordings": "a b", "out": "m"}, ["training_node"]),
    ],
)
def test_a_launch_file_starts_its_nodes(name, given, executables):
    file = runpy.run_path(str(shipped_path(f"launch/{name}.launch.py")))
    declared = file["generate_launch_description"]().get_launch_arguments()
    assert {argument.name for argument in declared} == file["ARGUMENTS"].keys()
    defaults = {argument: default for argument, (default, _) in file["ARGUMENTS"].items()}
    actions = file["build"]({**defaults, **given})
    assert [action.node_executable for action in actions] == executables
