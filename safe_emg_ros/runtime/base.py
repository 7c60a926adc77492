"""What all nodes share: timers, diagnostics and a clean end."""

import gc
import signal
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NoReturn

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.runtime.configured_node import ConfiguredNode
from safe_emg_ros.runtime.context import starting_ros
from safe_emg_ros.runtime.executor import Executor
from safe_emg_ros.runtime.output import unblocked_output
from safe_emg_ros.runtime.parameters import to_ros_text
from safe_emg_ros.runtime.schedule import Schedule, Timer
from safe_emg_ros.runtime.start import ENDINGS, find_starter, terminate_if_gone

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
DIAGNOSTICS_PERIOD = 1.0
_STARTER_PERIOD = 0.25


@dataclass(frozen=True)
class Health:
    """One node's entry on /diagnostics."""

    level: bytes = OK
    message: str = "running"
    values: Mapping[str, object] = field(default_factory=dict)


class BaseNode(ConfiguredNode):
    """A node for `run_node`. A SafeEmgError from its constructor or a callback ends it cleanly."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.exit_status: int | None = None
        self.schedule = Schedule()
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.simulated_time = bool(self.get_parameter("use_sim_time").value)
        self.every(DIAGNOSTICS_PERIOD, self.publish_health).reset(0.25)

    def every(self, period: float, callback: Callable[[], Any]) -> Timer:
        """A timer on the steady clock: it runs whatever simulated time or the date does."""
        self.schedule.timers.append(Timer(period, callback))
        return self.schedule.timers[-1]

    def now_ns(self) -> int:
        """The time for stamps."""
        return self.get_clock().now().nanoseconds if self.simulated_time else time.time_ns()

    def clocks(self) -> tuple[float, float]:
        """Seconds on the steady clock, and in the hand's time: simulated, or else steady too."""
        steady = time.monotonic()
        return steady, self.now_ns() / 1e9 if self.simulated_time else steady

    def finish(self, status: int = 0) -> None:
        """End the process once the present callback returns."""
        if self.exit_status is None:
            self.exit_status = status

    def health(self) -> Health:
        """Override to report on /diagnostics; asked once a second."""
        return Health()

    def close(self) -> None:
        """Override to tidy up. Called once, however the node ends, while it can still publish."""

    def publish_health(self) -> None:
        health = self.health()
        values = [
            KeyValue(key=to_ros_text(key), value=_shown(value))
            for key, value in health.values.items()
        ]
        message = DiagnosticArray()
        message.header.stamp = self.get_clock().now().to_msg()
        message.status = [
            DiagnosticStatus(
                level=health.level,
                name=f"{self.get_namespace().rstrip('/')}/{self.get_name()}",
                message=to_ros_text(health.message),
                hardware_id="safe_emg",
                values=values,
            )
        ]
        self._diagnostics.publish(message)


def _shown(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(to_ros_text(str(value)))


@unblocked_output()
def run_node(make_node: Callable[[], BaseNode]) -> NoReturn:
    """Run a node until a signal, `finish`, an error or its starter's end; then close it."""
    signals: list[int] = []
    starter = find_starter()
    for number in ENDINGS:
        signal.signal(number, lambda received, frame: signals.append(received))
    node = None
    try:
        with starting_ros(sys.argv):
            node = make_node()
        node.every(_STARTER_PERIOD, partial(terminate_if_gone, starter))
        executor = Executor(node, node.schedule)
        try:
            node.check_unknown_parameters()
            gc.freeze()  # A full collection over everything imported would stall the loop.
            gc.enable()
            while not signals and node.exit_status is None:
                executor.spin_once()
        finally:
            node.close()
            executor.shutdown()
        status = node.exit_status or 0
    except SafeEmgError as error:
        if node is None:
            print(f"safe-emg: {error}", file=sys.stderr, flush=True)
        else:
            node.get_logger().error(to_ros_text(str(error)))
        status = 2
    finally:
        for number in ENDINGS:  # Python restores the default handlers as it exits.
            signal.signal(number, signal.SIG_IGN)
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()
    sys.exit(status)
