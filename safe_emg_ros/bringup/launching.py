"""A graph as `ros2 launch` actions. Only launch files import this."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.runtime.parameters import checked


def launch_actions(specs: Iterable[NodeSpec], then: Sequence[Any] = ()) -> list[Any]:
    """One action a node. When one ends so does the launch, or on success `then` starts."""

    def on_exit(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        if then and event.returncode == 0:
            return list(then)
        return [Shutdown(reason=f"{event.process_name} ended")]

    return [
        Node(
            package="safe_emg_ros",
            executable=spec.executable,
            namespace=spec.namespace or None,
            parameters=[_typed(spec.parameters)],
            remappings=list(spec.remappings.items()),
            output="screen",
            on_exit=on_exit,
        )
        for spec in specs
    ]


def describe_launch(
    arguments: Mapping[str, tuple[str | None, str]], build: Callable[[dict[str, str]], list[Any]]
) -> LaunchDescription:
    """`arguments` maps a name to (default or None, description); `build` gets their values."""

    def expand(context: Any) -> list[Any]:
        return build({name: context.launch_configurations[name] for name in arguments})

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=expand)])


def flag(given: Mapping[str, str], name: str) -> bool:
    return bool(checked(name, given[name], False))


def _typed(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Launch would otherwise read text as YAML, and turn a file named 1.0 into a number."""
    typed: dict[str, Any] = {}
    for name, value in parameters.items():
        if isinstance(value, (str, os.PathLike)):
            typed[name] = ParameterValue(os.fspath(value), value_type=str)
        elif isinstance(value, (list, tuple)) and value and isinstance(value[0], str):
            typed[name] = ParameterValue(list(value), value_type=list[str])
        elif value is not None and value not in ([], ()):
            typed[name] = value
    return typed
