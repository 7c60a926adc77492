"""The views that watch the nodes, on one node's loop."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.node import Node

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike
from safe_emg_ros.console.board import DRIVE, Board
from safe_emg_ros.console.drive import DriveView
from safe_emg_ros.console.practice import PracticeView
from safe_emg_ros.console.signals import SignalsView
from safe_emg_ros.console.tuning import TuningView
from safe_emg_ros.runtime.executor import Executor
from safe_emg_ros.runtime.schedule import Schedule, Timer
from safe_emg_ros.topics.actuator_watch import ActuatorWatch

_PERIOD = 1 / 50


class Views:
    """`config` is the parameter file in force. Without `practice`, someone else runs the test."""

    def __init__(
        self,
        node: Node,
        schedule: Schedule,
        board: Board,
        *,
        config: PathLike = "",
        notch: float | None = None,
        practice: bool = True,
    ) -> None:
        self._views: list[Any] = [SignalsView(node, schedule, board, notch)]
        if DRIVE in board.get("views"):
            actuator = ActuatorWatch(node)
            tuning = TuningView(node, board, actuator, config)
            self._views += [DriveView(node, board, actuator), tuning]
            self._views += [PracticeView(node, board, actuator)] if practice else []
            # Waking for each message would take the core from the nodes that are passing it on.
            schedule.read_first += [*actuator.subscriptions, *tuning.subscriptions]
        schedule.timers.append(Timer(_PERIOD, self._refresh))

    def close(self) -> None:
        for view in self._views:
            view.close()

    def _refresh(self) -> None:
        for view in self._views:
            view.refresh()


@contextmanager
def watching(board: Board, namespace: str, **options: Any) -> Iterator[None]:
    """The views on a node and a thread of their own, in a command that has started rclpy."""
    node = rclpy.create_node("console", namespace=namespace, start_parameter_services=False)
    schedule, done = Schedule(), threading.Event()
    views, executor = Views(node, schedule, board, **options), Executor(node, schedule)

    def spin() -> None:
        while not done.is_set():
            try:
                executor.spin_once()
            except SafeEmgError as error:
                board.notify(str(error))

    thread = threading.Thread(target=spin, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        views.close()
        executor.shutdown()
        node.destroy_node()
