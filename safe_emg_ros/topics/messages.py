"""EMG chunks as sensor_msgs/PointCloud2, and the quality of service of each kind of topic."""

import array
import math
from collections.abc import Callable, Sequence

import numpy as np
from builtin_interfaces.msg import Time
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from sensor_msgs.msg import PointCloud2, PointField

from safe_emg_core.arrays import Floats
from safe_emg_core.cdr import Template
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.signals.chunk import ENVELOPE_FRAME_ID, HEAD_FIELDS, RAW_FRAME_ID, Chunk
from safe_emg_ros.topics.wire import Reader, template_of

# Deep enough for a recorder to lose nothing; the control nodes drop what is old themselves.
EMG_QOS = QoSProfile(depth=500, reliability=ReliabilityPolicy.RELIABLE)
# For subscribing: best effort matches any publisher, and several may share the topic.
JOINT_STATE_QOS = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
COMMAND_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
DECODING_QOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.RELIABLE)
HEARTBEAT_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Kept, so that a recorder that is discovered late misses no mark.
MARKS_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

_ChunkLayout = tuple[tuple[str, ...], bool, int]  # channels, enveloped, samples
_MOST_TEMPLATES = 256


def to_stamp(nanoseconds: int) -> Time:
    seconds, rest = divmod(int(nanoseconds), 10**9)
    return Time(sec=seconds, nanosec=rest)


def from_stamp(stamp: Time) -> int:
    return int(stamp.sec * 10**9 + stamp.nanosec)


def table_to_cloud(frame_id: str, names: Sequence[str], table: Floats) -> PointCloud2:
    """One record a row, and one named float64 field a column."""
    message = PointCloud2(height=1, width=len(table), point_step=8 * len(names))
    message.header.frame_id = frame_id
    message.fields = [
        PointField(name=name, offset=8 * column, datatype=PointField.FLOAT64, count=1)
        for column, name in enumerate(names)
    ]
    message.row_step = message.width * message.point_step
    message.data = array.array("B", table.tobytes())
    return message


def chunk_to_message(chunk: Chunk) -> PointCloud2:
    message = table_to_cloud(chunk.frame_id, (*HEAD_FIELDS, *chunk.channels), chunk.records())
    message.header.stamp = to_stamp(chunk.stamp_ns)
    return message


def chunk_from_message(message: PointCloud2) -> Chunk:
    return _chunk(from_stamp(message.header.stamp), _describe(message), message.data, 0)


class ChunkPublisher:
    """Publishes chunks, faster than `chunk_to_message` can."""

    def __init__(self, node: Node, topic: str = "emg/raw") -> None:
        self.publisher = node.create_publisher(PointCloud2, topic, EMG_QOS)
        self._templates: dict[_ChunkLayout, Template] = {}

    def publish(self, chunk: Chunk) -> None:
        if not len(chunk.samples):
            return
        records = chunk.records().tobytes()
        layout = (chunk.channels, chunk.enveloped, len(chunk.samples))
        template = self._templates.get(layout)
        if template is None:
            if len(self._templates) >= _MOST_TEMPLATES:
                self._templates.clear()
            template = self._templates[layout] = template_of(
                chunk_to_message(chunk), "data", len(records)
            )
        self.publisher.publish(template.fill(records, int(chunk.stamp_ns)))


def subscribe_to_chunks(
    node: Node, callback: Callable[[Chunk], None], topic: str = "emg/raw"
) -> Subscription:
    """Call back with each chunk. Its samples are read-only."""
    reader = Reader(PointCloud2, "data", _describe)
    return node.create_subscription(
        PointCloud2, topic, lambda raw: callback(_chunk(*reader.read(raw))), EMG_QOS, raw=True
    )


def _describe(message: PointCloud2) -> _ChunkLayout:
    names = tuple(field.name for field in message.fields)
    if (
        message.header.frame_id not in (RAW_FRAME_ID, ENVELOPE_FRAME_ID)
        or names[:2] != HEAD_FIELDS
        or not message.data
        or len(message.data) != 8 * len(names) * message.width
    ):
        raise _not_a_chunk()
    return names[2:], message.header.frame_id == ENVELOPE_FRAME_ID, message.width


def _chunk(stamp_ns: int, layout: _ChunkLayout, data: bytes, start: int) -> Chunk:
    channels, enveloped, count = layout
    records: Floats = np.ndarray((count, len(HEAD_FIELDS) + len(channels)), "<f8", data, start)
    counter, rate = records.item(0), records.item(1)
    if not (math.isfinite(counter) and 0 < rate < math.inf):
        raise _not_a_chunk()
    return Chunk(stamp_ns, int(counter), rate, channels, records[:, 2:], enveloped)


def _not_a_chunk() -> SafeEmgError:
    return SafeEmgError("A message is not an EMG chunk. Publish EMG with acquisition_node.")
