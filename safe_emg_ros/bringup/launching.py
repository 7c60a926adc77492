"""A graph as `ros2 launch` actions. Only launch files import this.

`ros2` runs on the system's Python, which may lack a virtual environment's packages. So launch
files import no library but YAML and NumPy, and leave all else to the processes that they start.
"""

import inspect
import os
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    Shutdown,
    TimerAction,
)
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.bringup.source_parameters import source_assignments
from safe_emg_ros.runtime.parameters import checked, to_ros_text
from safe_emg_ros.runtime.start import PARENT_VARIABLE

WEB_ARGUMENTS = {
    "web": ("false", "Serve the console to a browser, and print its address."),
    "web_port": ("", "The console's port. Empty: any free one."),
    "web_host": ("", "The address that the console listens on. Empty: 127.0.0.1."),
}
_PACKAGE = "safe_emg_ros"


def launch_actions(specs: Iterable[NodeSpec], then: Sequence[Any] = ()) -> list[Any]:
    """One action a node. When one ends so does the launch, or on success `then` starts."""
    return [
        Node(
            package=_PACKAGE,
            executable=spec.executable,
            namespace=spec.namespace or None,
            parameters=[_typed(spec.parameters)],
            remappings=list(spec.remappings.items()),
            output="screen",
            additional_env=_tied_to_launch(),
            on_exit=followed_by(*then or [Shutdown(reason=f"{spec.executable} ended")]),
        )
        for spec in specs
    ]


def python_action(
    name: str, arguments: Sequence[str], prefix: Sequence[str] = (), then: Sequence[Any] = ()
) -> Any:
    """Run the Python that the package was built with. On success, `then` starts."""
    script = Path(get_package_prefix(_PACKAGE), "lib", _PACKAGE, "safe-emg")
    python = shlex.split(script.read_text().splitlines()[0].removeprefix("#!"))
    return ExecuteProcess(
        cmd=[*prefix, *python, "-u", *arguments],
        name=name,
        output="screen",
        additional_env=_tied_to_launch(),
        on_exit=followed_by(*then),
    )


def followed_by(*actions: Any) -> Callable[[Any, Any], list[Any]]:
    """An exit handler that goes on with `actions`, or after a failure makes the launch fail."""

    def on_exit(event: Any, context: Any) -> list[Any]:
        def fail(context: Any) -> None:
            raise SafeEmgError(f"{event.process_name} ended with status {event.returncode}.")

        if context.is_shutdown:
            return []
        # Only an exception sets launch's own status. Raised here, it would skip other handlers.
        failure = TimerAction(period=0.0, actions=[OpaqueFunction(function=fail)])
        return [failure] if event.returncode else list(actions)

    return on_exit


def describe_launch(
    arguments: Mapping[str, tuple[str | None, str]], build: Callable[[dict[str, str]], list[Any]]
) -> LaunchDescription:
    """`arguments` maps a name to (default or None, description); `build` gets their values.

    An include sets its arguments in the including file's scope, where the next include would find
    them. So once they are read, each is put back as that file had it.
    """
    before = _includers_configurations()

    def expand(context: Any) -> list[Any]:
        configurations = context.launch_configurations
        given = {name: configurations.pop(name) for name in arguments}
        kept = given if before is None else before
        configurations.update({name: kept[name] for name in arguments if name in kept})
        if "namespace" in given:  # In full, as parameter files and later actions need it.
            pushed = configurations.get("ros_namespace")
            full = make_namespace_absolute(prefix_namespace(pushed, given["namespace"] or None))
            given["namespace"] = full or ""
        return build(given)

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=expand)])


def flag(given: Mapping[str, str], name: str) -> bool:
    return bool(checked(name, given[name], False))


def launch_source(given: Mapping[str, str]) -> dict[str, Any] | None:
    """acquisition_node's parameters, from the arguments `source` and `source_options`."""
    if not given["source"]:
        return None
    return source_assignments(given["source"], shlex.split(given["source_options"]))


def launch_web(given: Mapping[str, str]) -> dict[str, str] | None:
    """console_node's parameters, from WEB_ARGUMENTS."""
    if not flag(given, "web"):
        return None
    return {name: given[name] for name in ("web_port", "web_host") if given[name]}


def web_words(given: Mapping[str, str]) -> list[str]:
    """The same as flags, for a command that serves the console itself."""
    web = launch_web(given)
    if web is None:
        return []
    return ["--web", *(f"--{name.replace('_', '-')}={value}" for name, value in web.items())]


def _includers_configurations() -> dict[str, Any] | None:
    """An include loads its file before it sets the arguments, but hands it no context."""
    frame = inspect.currentframe()
    while frame is not None:
        context = frame.f_locals.get("context")
        if isinstance(context, LaunchContext):
            return dict(context.launch_configurations)
        frame = frame.f_back
    return None


def _tied_to_launch() -> dict[Any, Any]:
    """After SIGTERM, launch ends without ending its processes. They must notice by themselves."""
    return {PARENT_VARIABLE: str(os.getpid())}


def _typed(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Launch would otherwise read text as YAML, and turn a file named 1.0 into a number."""
    typed: dict[str, Any] = {}
    for name, value in parameters.items():
        if isinstance(value, (str, os.PathLike)):
            typed[name] = ParameterValue(to_ros_text(os.fspath(value)), value_type=str)
        elif isinstance(value, (list, tuple)) and value and isinstance(value[0], str):
            typed[name] = ParameterValue(to_ros_text(value), value_type=list[str])
        elif value is not None and value not in ([], ()):
            typed[name] = value
    return typed
