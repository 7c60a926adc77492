"""Writes the EMG, the angles and what the nodes did with them to a bag."""

import os
import shutil
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import ParameterEvent
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.live_writer import LiveBag
from safe_emg_core.text import printable
from safe_emg_ros.runtime.base import ERROR, OK, BaseNode, Health, run_node
from safe_emg_ros.topics.decoding_messages import ESTIMATES_TOPIC
from safe_emg_ros.topics.hand_link import STATE_TOPIC, hand_setting
from safe_emg_ros.topics.messages import MARKS_QOS

# Deep enough to ride out a slow disk. Best effort matches any publisher, and never holds one up.
_RELIABLE = QoSProfile(depth=5000, reliability=ReliabilityPolicy.RELIABLE)
_BEST_EFFORT = QoSProfile(depth=5000, reliability=ReliabilityPolicy.BEST_EFFORT)
_TOPICS = {
    "emg/raw": (PointCloud2, _RELIABLE),
    ESTIMATES_TOPIC: (JointState, _BEST_EFFORT),
    "joint_states": (JointState, _BEST_EFFORT),
    "subject/joint_states": (JointState, _BEST_EFFORT),
    "calibration/angles": (JointState, _BEST_EFFORT),
    STATE_TOPIC: (String, MARKS_QOS),
    "/diagnostics": (DiagnosticArray, _BEST_EFFORT),
    "/parameter_events": (ParameterEvent, _BEST_EFFORT),
}


class RecorderNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("recorder_node")
        out = self.setting("out", "", "The bag's folder, which must not exist.", required=True)
        self._out = os.path.expanduser(out)
        topics: dict[str, tuple[Any, QoSProfile]] = dict(_TOPICS)
        for controller in hand_setting(self).controllers:
            kind = JointTrajectory if controller.output == "trajectory" else Float64MultiArray
            topics[controller.topic] = (kind, _BEST_EFFORT)
        types = {}
        for topic, (kind, qos) in topics.items():
            name = self._name_in_bag(topic)
            types[name] = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
            self.create_subscription(kind, topic, partial(self._write, name), qos, raw=True)
        self._bag = LiveBag(self._out, types)
        self._counts = dict.fromkeys(types, 0)
        self._trouble = ""

    def health(self) -> Health:
        values = {"out": self._out, "messages": sum(self._counts.values())}
        return Health(ERROR if self._trouble else OK, self._trouble or "recording", values)

    def close(self) -> None:
        if self._trouble:
            raise SafeEmgError(self._trouble)
        self._bag.close()
        if self._counts[self._name_in_bag("emg/raw")]:
            self.get_logger().info(f"Wrote {printable(self._out)}.")
        else:  # After a start that failed, the same command must work again.
            shutil.rmtree(self._out)
            self.get_logger().warning("No EMG came, so no bag was kept.")

    def _name_in_bag(self, topic: str) -> str:
        """As if nothing were remapped, since reading goes by these names."""
        return str(self.resolve_topic_name(topic, only_expand=True))

    def _write(self, topic: str, message: bytes) -> None:
        if self._trouble:
            return
        try:
            self._bag.write(topic, self.now_ns(), message)
            self._counts[topic] += 1
        except SafeEmgError as error:  # Ending would end the graph, and drop what the hand holds.
            self._trouble = printable(f"The recording has stopped. {error}")
            self.get_logger().error(self._trouble)


def main() -> None:
    run_node(RecorderNode)


if __name__ == "__main__":
    main()
