"""The guide's link to the graph."""

import queue
import threading
import time
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from safe_emg_core.calibration.interfaces import Positions
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.marks import MARKS_TOPIC, encode_mark
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.link import Link
from safe_emg_core.signals.recording import Mark
from safe_emg_ros.bringup.processes import RunningGraph
from safe_emg_ros.runtime.executor import Executor
from safe_emg_ros.topics.messages import MARKS_QOS, from_stamp, subscribe_to_chunks, to_stamp

ANGLES_TOPIC = "calibration/angles"
_PERIOD = 1 / 60
_NO_SOURCE = "no device was named. Add --source lsl or another, or --source synthetic to try it"
# Best effort matches any publisher; the depth rides out a pause in this process.
_TRACKER_QOS = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)


class RosRig:
    """Receives on a thread of its own, so that drawing and saving lose nothing."""

    def __init__(self, node: Node, graph: RunningGraph, tracker_topic: str) -> None:
        self._graph = graph
        self._inbox: queue.SimpleQueue[Chunk | Positions | Exception] = queue.SimpleQueue()
        self._acquisition = f"{node.get_namespace().rstrip('/')}/acquisition_node"
        self._health: Any = None
        self._last_receive = 0.0
        self._node = node
        subscribe_to_chunks(node, self._inbox.put)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._note_health, 20)
        if tracker_topic:
            node.create_subscription(JointState, tracker_topic, self._note_angles, _TRACKER_QOS)
        self._intent = node.create_publisher(JointState, "subject/intent", 1)
        self._angles = node.create_publisher(JointState, ANGLES_TOPIC, 500)
        self._marks = node.create_publisher(String, MARKS_TOPIC, MARKS_QOS)
        self._running = True
        self._thread = threading.Thread(target=self._spin, args=[Executor(node)], daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._running = False
        self._thread.join()

    def receive(self) -> list[Chunk | Positions]:
        time.sleep(max(0.0, self._last_receive + _PERIOD - time.monotonic()))
        self._last_receive = time.monotonic()
        for name, status in self._graph.ended().items():
            lines = self._graph.log(name).strip().splitlines() or [""]
            # The node has logged the cause and the remedy.
            said = lines[-1].partition(f"{name}]: ")[2] or lines[-1].removeprefix("safe-emg: ")
            raise SafeEmgError(said if status == 2 else f"{name} ended ({status}). {said}")
        if self._node.count_publishers(self._node.resolve_topic_name("emg/raw")) > 1:
            raise SafeEmgError(
                "Several nodes publish on emg/raw, and their EMG would be mixed. Stop the other "
                "acquisition_node, listen to it by leaving out --source, or use --namespace."
            )
        received = []
        for _ in range(self._inbox.qsize()):
            item = self._inbox.get()
            if isinstance(item, Exception):
                raise item
            received.append(item)
        return received

    def trouble(self) -> str:
        health = self._health
        if health is None:
            return "the source is starting" if self._graph.processes else _NO_SOURCE
        return str(health.message) if health.level == DiagnosticStatus.ERROR else ""

    def warning(self) -> str:
        health = self._health
        return str(health.message) if health and health.level == DiagnosticStatus.WARN else ""

    def rate_error(self) -> float:
        return float(self._values().get("rate_error", 0.0))

    def link(self) -> Link | None:
        values, keys = self._values(), [field.name for field in fields(Link)]
        return Link(*(float(values[key]) for key in keys)) if values.keys() >= set(keys) else None

    def send_intent(self, angles: Mapping[str, float], effort: float, posture: str) -> None:
        if self._intent.get_subscription_count():
            message = JointState(name=list(angles), position=list(angles.values()), effort=[effort])
            message.header.frame_id = posture
            self._intent.publish(message)

    def send_angles(self, time: float, angles: Mapping[str, float]) -> None:
        message = JointState(name=list(angles), position=list(angles.values()))
        message.header.stamp = to_stamp(round(time * 1e9))
        self._angles.publish(message)

    def send_mark(self, mark: Mark) -> None:
        self._marks.publish(String(data=encode_mark(mark)))

    def _values(self) -> dict[str, str]:
        health = self._health
        return {pair.key: pair.value for pair in health.values} if health else {}

    def _spin(self, executor: Executor) -> None:
        try:
            while self._running:
                executor.spin_once()
        except Exception as error:  # Raised again by `receive`.
            self._inbox.put(error)
        finally:
            executor.shutdown()

    def _note_health(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == self._acquisition:
                self._health = status

    def _note_angles(self, message: JointState) -> None:
        stamp = from_stamp(message.header.stamp) / 1e9
        self._inbox.put((stamp, dict(zip(message.name, message.position))))
