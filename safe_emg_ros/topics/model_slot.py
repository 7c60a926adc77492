"""The `model` parameter of windowing and inference: set it on either, and both change."""

import json
from collections.abc import Callable
from pathlib import Path

from rclpy.parameter import Parameter
from std_msgs.msg import String

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.file import load_model
from safe_emg_core.model.model import Model
from safe_emg_core.text import printable
from safe_emg_ros.runtime.base import BaseNode
from safe_emg_ros.runtime.parameters import to_ros_text
from safe_emg_ros.topics.messages import LATCHED_QOS

# Hidden topics, between these two nodes only.
LAYOUT_TOPIC = "emg/_layout"  # JSON [channels, rate, enveloped] of the stream on emg/raw
_CHANGE_TOPIC = "emg/_model"


class ModelSlot:
    """Calls `on_change` with each new model that loads and suits the stream."""

    def __init__(self, node: BaseNode, on_change: Callable[[Model], None]) -> None:
        self._node, self._on_change = node, on_change
        description = "The model file, from `safe-emg train`. It can be set while running."
        self.path = node.setting("model", "", description, required=True, on_change=self._load)
        self.model = load_model(Path(self.path).expanduser())
        self._layout: list = []
        self._following = False
        self._changes = node.create_publisher(String, _CHANGE_TOPIC, 10)
        node.create_subscription(String, _CHANGE_TOPIC, self._follow, 10)
        layouts = node.create_subscription(String, LAYOUT_TOPIC, self._keep_layout, LATCHED_QOS)
        node.schedule.read_rarely.append(layouts)

    def _keep_layout(self, message: String) -> None:
        self._layout = json.loads(message.data)

    def _follow(self, message: String) -> None:
        fingerprint, _, path = message.data.partition(" ")
        if fingerprint != self.model.fingerprint:
            self._following = True
            self._node.set_parameters([Parameter("model", value=path)])
            self._following = False

    def _load(self, changes: dict[str, str]) -> None:
        path = changes["model"]
        file = Path(path).expanduser().absolute()
        model = load_model(file)
        if self._layout:
            try:
                model.open_stream(*self._layout)
            except SafeEmgError as error:
                raise SafeEmgError(f"{printable(path)}: {error}") from error
        self._on_change(model)
        self.path, self.model = path, model
        if not self._following:
            self._changes.publish(String(data=to_ros_text(f"{model.fingerprint} {file}")))
        self._node.get_logger().info(f"Now using {printable(path)}.")
