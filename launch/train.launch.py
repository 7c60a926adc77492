"""Fit a model to bags, and end."""

import os
import shlex
from typing import Any

from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.bringup.launching import describe_launch, launch_actions
from safe_emg_ros.bringup.parameter_files import read_parameter_file

ARGUMENTS = {
    "recordings": (None, "A bag or a data file, or several separated by spaces."),
    "out": (None, "The model file to write."),
    "config": ("", "A ROS parameter file with training_node's other parameters."),
    "namespace": ("", "For the node."),
}


def build(given: dict[str, str]) -> list[Any]:
    paths, config = given["recordings"], given["config"]
    parameters = {
        **(read_parameter_file(config, given["namespace"])["training_node"] if config else {}),
        "recordings": [paths] if os.path.exists(paths) else shlex.split(paths),
        "out": given["out"],
    }
    return launch_actions([NodeSpec("training_node", parameters, namespace=given["namespace"])])


def generate_launch_description() -> Any:
    return describe_launch(ARGUMENTS, build)
