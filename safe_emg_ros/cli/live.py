"""What the commands that start nodes share."""

import os
import re
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import printable
from safe_emg_ros.bringup.processes import RunningGraph
from safe_emg_ros.runtime.start import PARENT_VARIABLE, find_starter, terminate_if_gone


@contextmanager
def own_node(name: str, namespace: str = "") -> Iterator[Any]:
    """A node in this process, leaving signals to Python."""
    import rclpy

    from safe_emg_ros.runtime.context import starting_ros

    try:
        with starting_ros([], shared_memory=True):
            node = rclpy.create_node(name, namespace=namespace, start_parameter_services=False)
        try:
            yield node
        finally:
            node.destroy_node()
    finally:
        rclpy.try_shutdown()


@contextmanager
def noting_signals() -> Iterator[list[int]]:
    """Collect Ctrl-C and the like in a list, so that a second one cannot cut the ending short."""
    received: list[int] = []
    # A hang-up that nohup has set to be ignored stays so.
    hang_up = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    before = {
        number: signal.signal(number, lambda caught, frame: received.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM, *hang_up)
    }
    try:
        with _ending_with_ros2():
            yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if received else handler)


@contextmanager
def _ending_with_ros2() -> Iterator[None]:
    """`ros2 launch` and `ros2 run` do not pass SIGTERM on. Take their end for it."""
    starter, words = find_starter(), []
    with suppress(OSError):
        words = Path(f"/proc/{starter}/cmdline").read_bytes().split(b"\0")[:2]
    if PARENT_VARIABLE not in os.environ and b"ros2" not in map(os.path.basename, words):
        yield
        return
    signal.signal(signal.SIGALRM, lambda number, frame: terminate_if_gone(starter))
    signal.setitimer(signal.ITIMER_REAL, 0.25, 0.25)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def check_name(flag: str, name: str) -> None:
    if not re.fullmatch(r"(~/|/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
        raise SafeEmgError(
            f"{flag}: {printable(name)!r} is not a ROS name. Use letters, digits and underscores, "
            "with a letter first and after each slash."
        )


def parse_remappings(rules: Iterable[str]) -> dict[str, str]:
    remappings = {}
    for rule in rules:
        old, _, remappings[old] = rule.partition(":=")
        check_name("--remap FROM:=TO", old)
        check_name("--remap FROM:=TO", remappings[old])
    return remappings


def failure_status(graph: RunningGraph) -> int:
    """0 while every node runs; otherwise say which ended, and give this command's exit status."""
    for name, status in graph.ended().items():
        print(graph.log(name), end="", file=sys.stderr)
        if status == 2:  # It has said why.
            return 2
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        print(f"safe-emg: {name} {how}; stopping the rest.", file=sys.stderr)
        return 1
    return 0
