"""What the two Gazebo launch files share. Only they import this."""

from collections.abc import Mapping
from typing import Any

from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from safe_emg_core.shipped import shipped_path
from safe_emg_ros.bringup.launching import WEB_ARGUMENTS, launch_actions, launch_source, launch_web
from safe_emg_ros.gazebo.graph import gazebo_graph

ARGUMENTS = {
    "model": ("", "A model file, from `safe-emg train`. Empty: start only the simulator."),
    "source": ("synthetic", "The EMG source. Empty: the config names it, or it runs elsewhere."),
    "source_options": ("", "The source's options: KEY=VALUE, separated by spaces."),
    "config": ("", "A ROS parameter file, like config/nodes.yaml."),
    "grasp": ("false", "Stand the handle inside the hand's grasp."),
    "headless": ("false", "Run without Gazebo's window."),
    "rviz": ("false", "Show the hand in RViz too."),
    **WEB_ARGUMENTS,
}


def control_actions(given: Mapping[str, str]) -> list[Any]:
    if not given["model"]:
        return []
    source, web = launch_source(given), launch_web(given)
    return launch_actions(gazebo_graph(given["model"], source, given["config"], web))


def state_publisher(urdf: str) -> Any:
    description = ParameterValue(urdf, value_type=str)
    return Node(
        package="robot_state_publisher",
        executable="robot_state_publisher",
        parameters=[{"robot_description": description, "use_sim_time": True}],
    )


def rviz() -> Any:
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(shipped_path("description/hand.rviz"))],
        parameters=[{"use_sim_time": True}],
    )
