"""Sliders for whichever parameters the actuator says can change, and saving them."""

import os
import shlex
import time
from collections.abc import Callable, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike
from safe_emg_ros.bringup.parameter_files import write_parameter_file
from safe_emg_ros.console.board import FRESH, Board
from safe_emg_ros.topics.actuator_watch import ActuatorWatch

_ACTUATOR = "actuator_node"
_SERVICES = {
    "list_parameters": ListParameters,
    "describe_parameters": DescribeParameters,
    "get_parameters": GetParameters,
    "set_parameters": SetParameters,
}
_PATIENCE = 2.0  # seconds for a reply


class TuningView:
    """One request is under way at a time, so dragging a slider cannot flood the actuator."""

    def __init__(self, node: Node, board: Board, actuator: ActuatorWatch, config: PathLike) -> None:
        self._board, self._actuator, self._config = board, actuator, config
        self._namespace = node.get_namespace().rstrip("/")
        self._clients: dict[str, Any] = {
            n: node.create_client(t, f"{_ACTUATOR}/{n}") for n, t in _SERVICES.items()
        }
        self._descriptors: dict[str, Any] = {}
        self._values: dict[str, Any] = {}
        self._wanted: dict[str, Any] = {}
        self._request: tuple[Any, Callable[[Any], None], float] | None = None
        self._is_current = self._must_save = False
        self.subscriptions = [
            node.create_subscription(ParameterEvent, "/parameter_events", self._note_event, 100)
        ]
        board.actions.update(set=self._want, save=lambda _: setattr(self, "_must_save", True))

    def refresh(self) -> None:
        if not self._actuator.is_alive:  # The next may be another, with other parameters.
            self._descriptors, self._values, self._wanted, self._request = {}, {}, {}, None
        elif self._request is not None:
            future, take, deadline = self._request
            if future.done():
                self._request = None
                take(future.result())
            elif time.monotonic() > deadline:
                self._request, self._is_current = None, False
        elif not self._descriptors:
            self._ask("list_parameters", self._describe)
        elif self._wanted:
            name = next(iter(self._wanted.copy()))
            change = Parameter(name, value=self._wanted.pop(name)).to_parameter_msg()
            self._ask("set_parameters", self._show_refusal, parameters=[change])
        elif not self._is_current:
            self._is_current = True
            self._ask("get_parameters", self._take_values, names=list(self._descriptors))
        elif self._must_save:
            self._save()
        self._board.keep("tuning", FRESH if self._values else 0.0)

    def close(self) -> None:
        del self._board.actions["set"], self._board.actions["save"]

    def _want(self, request: Mapping[str, Any]) -> None:
        name, value = str(request.get("name")), request.get("value")
        is_numbers = isinstance(value, list) and {type(item) for item in value} == {float}
        is_text = isinstance(value, str) and value.isprintable()
        if name in self._values and (is_numbers or is_text or isinstance(value, bool | float)):
            self._wanted[name] = value

    def _ask(self, service: str, take: Callable[[Any], None], **fields: Any) -> None:
        future = self._clients[service].call_async(_SERVICES[service].Request(**fields))
        self._request = (future, take, time.monotonic() + _PATIENCE)

    def _describe(self, reply: Any) -> None:
        names = [name for name in reply.result.names if name != "use_sim_time"]
        self._ask("describe_parameters", self._take_descriptors, names=names)

    def _take_descriptors(self, reply: Any) -> None:
        live = [one for one in reply.descriptors if one.description and not one.read_only]
        self._descriptors, self._is_current = {one.name: one for one in live}, False

    def _take_values(self, reply: Any) -> None:
        self._values = dict(zip(self._descriptors, map(_plain, reply.values)))
        controls = [_control(self._descriptors[name], now) for name, now in self._values.items()]
        self._board.put("tuning", controls, FRESH)

    def _show_refusal(self, reply: Any) -> None:
        self._is_current = False
        if not reply.results[0].successful:
            self._board.notify(f"Refused. {reply.results[0].reason}")

    def _note_event(self, event: ParameterEvent) -> None:
        self._is_current &= event.node != f"{self._namespace}/{_ACTUATOR}"

    def _save(self) -> None:
        self._must_save = False
        paths = (Path("tuning.yaml" if n == 1 else f"tuning_{n}.yaml") for n in count(1))
        path = next(path for path in paths if not os.path.lexists(path))
        try:
            write_parameter_file(path, {_ACTUATOR: self._values}, self._config, self._namespace)
        except SafeEmgError as error:
            self._board.notify(str(error))
        else:
            self._board.put("saved", shlex.join(["--config", str(path.absolute())]))


def _plain(value: Any) -> Any:
    kind = Parameter.Type(value.type).name.lower()
    plain = getattr(value, f"{kind}_value", "")
    return list(plain) if kind.endswith("array") else plain


def _control(descriptor: Any, value: Any) -> dict[str, Any]:
    control = {"name": descriptor.name, "description": descriptor.description, "value": value}
    for limits in (*descriptor.floating_point_range, *descriptor.integer_range):
        control.update(low=limits.from_value, high=limits.to_value)
    choices = descriptor.additional_constraints.split(", ")
    if isinstance(value, str) and value and value in choices:
        control["choices"] = choices
    return control
