"""EMG from another driver's ROS topic."""

import importlib
import queue
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources.device import Device
from safe_emg_core.sources.source import Block, SourceLost, option
from safe_emg_core.text import listed

if TYPE_CHECKING:
    from rclpy.node import Node

_DEPTH = 2000  # messages


@dataclass
class TopicSource(Device):
    name: str = option("", "The driver's topic.")
    field: str = option("data", "The array in its messages; dots reach into nested ones.")
    channel_count: int = option(0, "Needed where one flat array holds several samples.")
    by_channel: bool = option(False, "Whether such an array holds one channel after another.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name:
            raise ValueError("name is not set. Give the topic on which the driver publishes.")
        if self.channel_count < 0:
            raise ValueError(f"channel_count must be 1 or more, but is {self.channel_count}.")
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._subscribed = False

    def attach(self, node: "Node", on_arrival: Callable[[], object] = lambda: None) -> None:
        """Receive through `node`, which something else spins."""
        self._on_arrival = on_arrival
        try:
            self._topic = node.resolve_topic_name(self.name)
        except RuntimeError as error:
            raise SafeEmgError(f"topic.name is {self.name!r}, not a valid topic name.") from error
        if self._topic == node.resolve_topic_name("emg/raw"):
            raise SafeEmgError(
                f"topic.name is {self._topic}, where this node itself publishes. Remap the "
                "driver's topic to another name."
            )
        self._node = node

    def open(self) -> None:
        from rclpy.qos import QoSProfile, ReliabilityPolicy

        publishers = self._node.get_publishers_info_by_topic(self._topic)
        if not publishers:
            raise SourceLost(f"waiting for a publisher on {self._topic}")
        while not self._messages.empty():
            self._messages.get()
        if not self._subscribed:
            # Reliable loses nothing, but does not match a publisher that is not.
            reliability = ReliabilityPolicy.RELIABLE
            if any(p.qos_profile.reliability != reliability for p in publishers):
                reliability = ReliabilityPolicy.BEST_EFFORT
            self._node.create_subscription(
                self._message_class(publishers[0].topic_type),
                self._topic,
                self._receive,
                QoSProfile(depth=_DEPTH, reliability=reliability),
            )
            self._subscribed = True

    def read(self, timeout: float) -> list[Block]:
        try:
            messages = [self._messages.get(timeout=timeout)]
        except queue.Empty:
            return []
        messages += [self._messages.get() for _ in range(self._messages.qsize())]
        parts = (self._samples(message) for message in messages)
        return [self.block(part) for part in parts if part.size]

    def close(self) -> None:
        """The subscription stays: DDS finds a restarted driver by itself."""

    def _receive(self, message: Any) -> None:
        if self._messages.qsize() < _DEPTH:
            self._messages.put(message)
        self._on_arrival()

    def _message_class(self, type_name: str) -> Any:
        module, _, name = type_name.replace("/", ".").rpartition(".")
        try:
            return getattr(importlib.import_module(module), name)
        except (ImportError, AttributeError) as error:
            raise SafeEmgError(
                f"{self._topic} carries {type_name}, which is not installed here. Source the "
                "workspace that holds the driver's messages."
            ) from error

    def _samples(self, message: Any) -> Floats:
        found = self._pick(message, self.field.split("."))
        try:
            values = np.asarray(found, dtype=float)
        except (TypeError, ValueError) as error:
            raise SafeEmgError(
                f"The field {self.field} on {self._topic} is not an array of numbers. Set "
                "topic.field to one that is."
            ) from error
        if values.ndim == 2:
            return values.T if self.by_channel else values
        values, count, by_channel = values.ravel(), self.channel_count, self.by_channel
        layout = getattr(message, "layout", None)
        if hasattr(layout, "dim") and layout is not None:
            values = values[layout.data_offset :]
            labels = [dimension.label.lower() for dimension in layout.dim]
            if len(labels) == 2:
                by_channel = by_channel or labels[0].startswith(("ch", "electrode", "sensor"))
                count = count or layout.dim[0 if by_channel else 1].size
        count = count or max(len(values), 1)
        if len(values) % count:
            raise SafeEmgError(
                f"A message on {self._topic} holds {len(values)} values, which is not a whole "
                f"number of samples of {count} channels. Check topic.channel_count."
            )
        return values.reshape(count, -1).T if by_channel else values.reshape(-1, count)

    def _pick(self, value: Any, path: list[str]) -> Any:
        if not path:
            return value
        if isinstance(value, list):
            return [self._pick(item, path) for item in value]
        fields: dict[str, str] = getattr(value, "get_fields_and_field_types", dict)()
        if path[0] not in fields:
            raise SafeEmgError(
                f"The messages on {self._topic} have no field {self.field}. Set topic.field; the "
                f"choices at that level are: {listed(fields) or 'none'}."
            )
        return self._pick(getattr(value, path[0]), path[1:])
