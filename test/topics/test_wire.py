"""The bytes cut from a template must be what rclpy itself would send, and read back the same."""

import numpy as np
import pytest

from ros_support import rclpy  # isort: skip  # noqa: F401
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import PointCloud2

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.signals.chunk import Chunk
from safe_emg_ros.topics.messages import chunk_from_message, chunk_to_message
from safe_emg_ros.topics.wire import Reader, template_of


@pytest.mark.parametrize("name", ["a", "ab", "abc", "fléchisseur"])
def test_a_template_gives_rclpys_message_whatever_the_padding(name):
    first = Chunk(1, 0, 960.0, (name, "b"), np.zeros((3, 2)))
    later = Chunk(1_700_000_000_123_456_789, 3, 960.0, (name, "b"), np.arange(6.0).reshape(3, 2))
    records = later.records().tobytes()
    raw = template_of(chunk_to_message(first), "data", len(records)).fill(records, later.stamp_ns)
    assert deserialize_message(raw, PointCloud2) == chunk_to_message(later)


def test_layouts_of_one_length_are_told_apart():
    reader = Reader(PointCloud2, "data", lambda message: message.fields[-1].name)
    for number, name in enumerate("aabba"):
        chunk = Chunk(number, number, 50.0, (name,), np.full((1, 1), 0.5 * number))
        stamp_ns, layout, raw, start = reader.read(serialize_message(chunk_to_message(chunk)))
        assert (stamp_ns, layout) == (number, name)
        assert raw[start : start + 24] == chunk.records().tobytes()


def test_another_point_cloud_is_refused():
    with pytest.raises(SafeEmgError, match="not an EMG chunk"):
        chunk_from_message(PointCloud2())
