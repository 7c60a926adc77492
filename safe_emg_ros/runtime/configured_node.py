"""A node's parameters: described, checked, and some of them changed while it runs."""

import difflib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.runtime.parameters import checked, from_ros_name, from_ros_text, to_ros_text

Value = TypeVar("Value")
OnChange = Callable[[dict[str, Any]], object]


class ConfiguredNode(Node):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._changeable: dict[str, tuple[Callable[[Any], Any], OnChange]] = {}
        self.add_on_set_parameters_callback(self._apply_changes)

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
        on_change: OnChange | None = None,
    ) -> Value:
        """Declare a parameter and return its checked value, of the same type as `default`.

        `item` shows the type of a list's items where its default is empty. With `on_change` it can
        be set while running: that gets name -> checked value for those of its parameters that were
        set together, and refuses them by raising SafeEmgError.
        """
        rules = {"minimum": minimum, "maximum": maximum, "choices": choices}
        check = partial(_checked_like, name, default, item, rules)
        given = self.given_parameters(name).get(name)
        value = default if given is None or given == default else check(given)
        if required and not value:
            raise SafeEmgError(f"The parameter {name} is not set. {description}")
        descriptor = _descriptor(default, minimum, maximum, choices)
        descriptor.description = to_ros_text(description)
        descriptor.read_only = read_only and on_change is None
        self.declare_parameter(name, _stored(value), descriptor, ignore_override=True)
        if on_change is not None:
            self._changeable[name] = (check, on_change)
        return value

    def given_parameters(self, prefix: str = "") -> dict[str, Any]:
        """Everything the user set whose name starts with `prefix`, declared or not."""
        given = {from_ros_name(name): one.value for name, one in self._parameter_overrides.items()}
        return {name: from_ros_text(given[name]) for name in given if name.startswith(prefix)}

    def check_unknown_parameters(self) -> None:
        """A near miss is a typing error. Others may be meant for another node, through `/**`."""
        for name in self.given_parameters():
            if self.has_parameter(name) or name.startswith("qos_overrides."):
                continue
            if hint := self._near_miss(name):
                raise SafeEmgError(f"There is no parameter {name}.{hint}")
            self.get_logger().warning(f"Ignoring the parameter {name}, which this node lacks.")

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        """Every request comes through here. 2 is stored as 2.0, so that rqt keeps its slider."""
        try:
            typed = [self._typed(parameter) for parameter in parameter_list]
        except SafeEmgError as error:
            return self._refuse(error)
        return super().set_parameters_atomically(typed)

    def _typed(self, parameter: Parameter) -> Parameter:
        name = parameter.name
        if not self.has_parameter(name):
            raise SafeEmgError(f"There is no parameter {name}.{self._near_miss(name)}")
        if name not in self._changeable:
            return parameter
        check, _ = self._changeable[name]
        return Parameter(name, value=_stored(check(parameter.value)))

    def _near_miss(self, name: str) -> str:
        near = difflib.get_close_matches(name, list(self.get_parameters_by_prefix("")), 1, 0.85)
        return f" Did you mean {near[0]}?" if near else ""

    def _apply_changes(self, parameters: list[Parameter]) -> SetParametersResult:
        changes: dict[OnChange, dict[str, Any]] = {}
        try:
            for parameter in parameters:
                if parameter.name in self._changeable:
                    check, on_change = self._changeable[parameter.name]
                    changes.setdefault(on_change, {})[parameter.name] = check(parameter.value)
            for on_change, values in changes.items():
                on_change(values)
        except SafeEmgError as error:
            return self._refuse(error)
        return SetParametersResult(successful=True)

    def _refuse(self, error: SafeEmgError) -> SetParametersResult:
        reason = to_ros_text(str(error))
        self.get_logger().warning(f"Nothing was changed. {reason}")  # rqt shows no reasons.
        return SetParametersResult(successful=False, reason=reason)


def _checked_like(name: str, default: Any, item: object, rules: dict[str, Any], value: Any) -> Any:
    example = [item] if default in ([], ()) else default
    return type(default)(checked(name, from_ros_text(value), example, **rules))


def _stored(value: Any) -> Any:
    """ROS has no type for an empty list, and cannot read one from a file."""
    return "" if value in ([], ()) else to_ros_text(value)


def _descriptor(
    default: Any, minimum: float | None, maximum: float | None, choices: Sequence[str]
) -> ParameterDescriptor:
    bounds = (("at least", minimum), ("at most", maximum))
    rules = [*choices, *(f"{word} {bound:g}" for word, bound in bounds if bound is not None)]
    descriptor = ParameterDescriptor(
        additional_constraints=", ".join(rules), dynamic_typing=isinstance(default, list | tuple)
    )
    if minimum is not None and maximum is not None:
        if isinstance(default, float):
            span = FloatingPointRange(from_value=float(minimum), to_value=float(maximum))
            descriptor.floating_point_range = [span]
        elif isinstance(default, int):
            descriptor.integer_range = [
                IntegerRange(from_value=int(minimum), to_value=int(maximum))
            ]
    return descriptor
