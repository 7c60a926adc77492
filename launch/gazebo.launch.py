"""Drive the hand in Gazebo Harmonic, through gz_ros2_control (ROS 2 Jazzy)."""

import atexit
import shlex
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from safe_emg_core.shipped import shipped_path
from safe_emg_ros.bringup.launching import describe_launch, flag, followed_by
from safe_emg_ros.gazebo.launching import ARGUMENTS, control_actions, rviz, state_publisher
from safe_emg_ros.gazebo.scene import hand_urdf, world_sdf

CONTROLLERS = ["joint_state_broadcaster", "hand_velocity_controller"]


def gazebo(grasp: bool, headless: bool) -> Any:
    folder = tempfile.TemporaryDirectory(prefix="safe_emg_gazebo_")
    atexit.register(folder.cleanup)
    world = Path(folder.name) / "table.sdf"
    world.write_text(world_sdf(grasp))
    words = ["-r", *(["-s"] if headless else []), str(world)]
    launcher = Path(get_package_share_directory("ros_gz_sim")) / "launch" / "gz_sim.launch.py"
    return IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(launcher)),
        launch_arguments={"gz_args": shlex.join(words), "on_exit_shutdown": "true"}.items(),
    )


def build(given: dict[str, str]) -> list[Any]:
    start_controllers = Node(
        package="controller_manager",
        executable="spawner",
        arguments=[
            *CONTROLLERS,
            *("--param-file", str(shipped_path("gazebo/controllers.yaml"))),
            # Switching waits for the first physics step, which a slow start puts off.
            *("--switch-timeout", "60", "--service-call-timeout", "70"),
        ],
        output="screen",
        on_exit=followed_by(),
    )
    spawn_hand = Node(
        package="ros_gz_sim",
        executable="create",
        arguments=["-topic", "robot_description", "-name", "hand"],
        output="screen",
        on_exit=followed_by(start_controllers),
    )
    clock_bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        arguments=["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"],
    )
    return [
        gazebo(flag(given, "grasp"), flag(given, "headless")),
        state_publisher(hand_urdf("harmonic")),
        spawn_hand,
        clock_bridge,
        *control_actions(given),
        *([rviz()] if flag(given, "rviz") else []),
    ]


def generate_launch_description() -> Any:
    return describe_launch(ARGUMENTS, build)
