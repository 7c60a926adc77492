"""What all nodes share: checked parameters, diagnostics and a clean end."""

import difflib
import gc
import os
import signal
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.runtime.executor import Executor
from safe_emg_ros.runtime.parameters import checked
from safe_emg_ros.runtime.schedule import Schedule, Timer
from safe_emg_ros.runtime.start import ENDINGS, PARENT_VARIABLE
from safe_emg_ros.runtime.transport import transport_profile

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
DIAGNOSTICS_PERIOD = 1.0
Value = TypeVar("Value")


@dataclass(frozen=True)
class Health:
    """One node's entry on /diagnostics."""

    level: bytes = OK
    message: str = "running"
    values: Mapping[str, object] = field(default_factory=dict)


class BaseNode(Node):
    """A node for `run_node`. A SafeEmgError from its constructor or a callback ends it cleanly."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.exit_status: int | None = None
        self.schedule = Schedule()
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._next_diagnostics = 0.0
        self._parent = int(os.environ.get(PARENT_VARIABLE, 0))
        self.simulated_time = bool(self.get_parameter("use_sim_time").value)
        self.every(0.25, self._keep_house)

    def setting(
        self,
        name: str,
        default: Value,
        description: str,
        *,
        minimum: float | None = None,
        maximum: float | None = None,
        choices: Sequence[str] = (),
        required: bool = False,
        read_only: bool = True,
        item: object = "",
    ) -> Value:
        """Declare a parameter and return its checked value, of the same type as `default`.

        `item` shows the type of a list's items where its default is empty.
        """
        bounds = (("at least", minimum), ("at most", maximum))
        rules = [*choices, *(f"{word} {bound:g}" for word, bound in bounds if bound is not None)]
        descriptor = ParameterDescriptor(
            description=description,
            additional_constraints=", ".join(rules),
            read_only=read_only,
            dynamic_typing=True,  # so that 100 will do for 100.0
        )
        initial: Any = list(default) if isinstance(default, tuple) else default
        given = self.declare_parameter(name, None if initial == [] else initial, descriptor).value
        value = default
        if given is not None and given != initial:
            example: Any = [item] if initial == [] else default
            value = checked(name, given, example, minimum, maximum, choices)
            value = type(default)(value)  # type: ignore[call-arg]
        if required and not value:
            raise SafeEmgError(f"The parameter {name} is not set. {description}")
        return value

    def given_parameters(self, prefix: str = "") -> dict[str, Any]:
        """Everything the user set whose name starts with `prefix`, declared or not."""
        overrides = self._parameter_overrides.items()
        return {name: given.value for name, given in overrides if name.startswith(prefix)}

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
            KeyValue(key=key, value=f"{value:.4g}" if isinstance(value, float) else str(value))
            for key, value in health.values.items()
        ]
        message = DiagnosticArray()
        message.header.stamp = self.get_clock().now().to_msg()
        message.status = [
            DiagnosticStatus(
                level=health.level,
                name=f"{self.get_namespace().rstrip('/')}/{self.get_name()}",
                message=health.message,
                hardware_id="safe_emg",
                values=values,
            )
        ]
        self._diagnostics.publish(message)

    def check_unknown_parameters(self) -> None:
        """A near miss is a typing error. Others may be meant for another node, through `/**`."""
        declared = list(self.get_parameters_by_prefix(""))
        for name in self.given_parameters():
            if name in declared or name.startswith("qos_overrides."):
                continue
            for near in difflib.get_close_matches(name, declared, n=1, cutoff=0.85):
                raise SafeEmgError(f"There is no parameter {name}. Did you mean {near}?")
            self.get_logger().warning(f"Ignoring the parameter {name}, which this node lacks.")

    def _keep_house(self) -> None:
        if self._parent and os.getppid() != self._parent:
            self.finish()  # Whatever started this node was killed.
        now = time.monotonic()
        if now >= self._next_diagnostics:
            self._next_diagnostics = now + DIAGNOSTICS_PERIOD - 0.05
            self.publish_health()


def run_node(make_node: Callable[[], BaseNode], shared_memory: bool = True) -> NoReturn:
    """Run a node until a signal, `finish` or an error; then close it and exit."""
    signals: list[int] = []
    # rclpy's own handlers shut the context down at once, before a last message can be sent.
    for number in ENDINGS:
        signal.signal(number, lambda received, frame: signals.append(received))
    node = None
    try:
        with transport_profile(shared_memory):
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
            node = make_node()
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
            node.get_logger().error(str(error))
        status = 2
    finally:
        for number in ENDINGS:  # Python restores the default handlers as it exits.
            signal.signal(number, signal.SIG_IGN)
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()
    sys.exit(status)
