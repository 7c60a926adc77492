"""Running a graph as child processes, where `ros2 launch` may not exist."""

import importlib.util
import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.runtime.parameters import to_ros_name
from safe_emg_ros.runtime.start import PARENT_VARIABLE, thread_limits

_SECONDS_TO_END = 10.0
# Ctrl-C then reaches only this process, which ends the nodes in order.
_OWN_GROUP: dict[str, Any] = (
    {"process_group": 0} if sys.version_info >= (3, 11) else {"start_new_session": True}
)


def require_ros() -> None:
    """Call before importing rclpy in a command that needs it."""
    if importlib.util.find_spec("rclpy") is None:
        raise SafeEmgError(
            "This command needs ROS 2, and rclpy was not found. "
            "Source a ROS 2 installation, or install safe_emg_ros with its extra [ros]."
        )


def keep_discovery_local() -> None:
    """Hide this process and its children from other hosts. Call before rclpy.init."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ.pop("ROS_DISCOVERY_SERVER", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"


def command_line(spec: NodeSpec) -> list[str]:
    words = bare_command_line(spec)
    for old, new in spec.remappings.items():
        words += ["-r", f"{old}:={new}"]
    for name, value in spec.parameters.items():
        if value is not None and value not in ([], ()):  # ROS has no type for either
            # JSON is YAML, and its quotes keep text as text.
            text = json.dumps(value, ensure_ascii=False, default=os.fspath)
            words += ["-p", f"{to_ros_name(name)}:={text}"]
    return words


def bare_command_line(spec: NodeSpec) -> list[str]:
    """As much of it as tells this node from any other."""
    words = [sys.executable, "-m", f"safe_emg_ros.nodes.{spec.executable}", "--ros-args"]
    namespace = spec.namespace.strip("/")
    return words + (["-r", f"__ns:=/{namespace}"] if namespace else [])


class RunningGraph:
    """Starts one process a node, and as a context manager leaves none behind.

    `logs` is a folder for <executable>.log; without it the nodes write to this terminal.
    `prefix` goes before each command, as `taskset` or `ip netns exec` would.
    """

    def __init__(
        self, specs: Iterable[NodeSpec], logs: Path | None = None, prefix: Sequence[str] = ()
    ) -> None:
        self.specs = {spec.executable: spec for spec in specs}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._logs = logs
        self._prefix = prefix

    def __enter__(self) -> "RunningGraph":
        try:
            for executable in self.specs:
                self.start(executable)
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def start(self, executable: str) -> None:
        """Start a node, or start it again after it has ended."""
        if self._logs is None:
            self._spawn(executable, None)
            return
        self._logs.mkdir(parents=True, exist_ok=True)
        with open(self._logs / f"{executable}.log", "ab") as log:
            self._spawn(executable, log)

    def ended(self) -> dict[str, int]:
        """The exit status of each node that has ended."""
        statuses = {name: process.poll() for name, process in self.processes.items()}
        return {name: status for name, status in statuses.items() if status is not None}

    def log(self, executable: str) -> str:
        if self._logs is None:
            return ""
        return (self._logs / f"{executable}.log").read_text(errors="replace")

    def stop(self) -> None:
        """End the nodes that command the hand first, so that the hand gets their last zeros."""
        first = [name for name in ("actuator_node", "watchdog_node") if name in self.processes]
        for names in (first, [name for name in self.processes if name not in first]):
            processes = [self.processes[name] for name in names]
            for process in processes:
                process.terminate()
                process.send_signal(signal.SIGCONT)
            for process in processes:
                _wait_or_kill(process)

    def _spawn(self, executable: str, log: IO[bytes] | None) -> None:
        self.processes[executable] = subprocess.Popen(
            [*self._prefix, *command_line(self.specs[executable])],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env={**os.environ, **thread_limits(executable), PARENT_VARIABLE: str(os.getpid())},
            **_OWN_GROUP,
        )


def _wait_or_kill(process: "subprocess.Popen[bytes]") -> None:
    while process.returncode is None:
        try:
            process.wait(_SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            process.kill()
        except KeyboardInterrupt:  # A second Ctrl-C must not cut the shutdown short.
            continue
