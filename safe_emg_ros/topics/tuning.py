"""The actuator's settings as the parameters of a node."""

from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from typing import Any

from safe_emg_core.control.settings import ActuatorSettings
from safe_emg_ros.runtime.configured_node import ConfiguredNode

_PER_JOINT = "joint_gain"


class Tuning:
    """`on_change` gets all the settings after each change, and may refuse them."""

    def __init__(
        self,
        node: ConfiguredNode,
        joints: Iterable[str],
        on_change: Callable[[ActuatorSettings], object],
    ) -> None:
        self._on_change = on_change
        values: dict[str, Any] = {}
        for field in fields(ActuatorSettings):
            rules = dict(field.metadata)
            rules["on_change"] = self._change if rules.pop("tunable", False) else None
            if field.name == _PER_JOINT:
                values[_PER_JOINT] = {
                    joint: node.setting(f"{_PER_JOINT}.{joint}", 1.0, **rules) for joint in joints
                }
            else:
                values[field.name] = node.setting(field.name, field.default, **rules)
        self.settings = ActuatorSettings(**values)

    def _change(self, changes: dict[str, Any]) -> None:
        gains = dict(self.settings.joint_gain)
        values: dict[str, Any] = {_PER_JOINT: gains}
        for name, value in changes.items():
            _, dot, joint = name.partition(".")
            (gains if dot else values)[joint or name] = value
        settings = replace(self.settings, **values)
        self._on_change(settings)
        self.settings = settings
