"""Drive the hand in Gazebo 11 (Gazebo Classic). It needs no ROS package for Gazebo."""

from typing import Any

from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.bringup.launching import describe_launch, flag, launch_actions
from safe_emg_ros.gazebo.launching import ARGUMENTS, control_actions, rviz, state_publisher
from safe_emg_ros.gazebo.scene import hand_urdf


def build(given: dict[str, str]) -> list[Any]:
    simulator = NodeSpec(
        "gazebo11_node", {name: flag(given, name) for name in ("grasp", "headless")}
    )
    viewer = [state_publisher(hand_urdf()), rviz()] if flag(given, "rviz") else []
    return [*launch_actions([simulator]), *control_actions(given), *viewer]


def generate_launch_description() -> Any:
    return describe_launch(ARGUMENTS, build)
