import pytest
from ros_support import QoSProfile, ReliabilityPolicy, ros_session
from sensor_msgs.msg import JointState
from source_support import collecting, sending

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.bringup.source_parameters import build_source

geometry = pytest.importorskip("geometry_msgs.msg")

FLAT = JointState(name=["a"], effort=[1.0, 2.0, 3.0, 4.0])
NESTED = geometry.PolygonStamped()
NESTED.polygon.points = [geometry.Point32(x=1.0), geometry.Point32(x=2.0)]


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    with ros_session(tmp_path_factory.mktemp("logs")) as ros:
        yield ros.node


def first_samples(node, message, **options):
    topic = f"driver_{len(list(node.publishers))}"
    qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    driver = node.create_publisher(type(message), topic, qos)
    source = build_source("topic", {"name": topic, "rate": 100, **options})
    source.attach(node)
    with collecting(source) as collector, sending(lambda *_: driver.publish(message), 50, 1):
        return collector.take(2).samples[:2].tolist()


@pytest.mark.parametrize(
    ("message", "options", "expected"),
    [
        (FLAT, {"field": "effort"}, [[1, 2, 3, 4]] * 2),
        (FLAT, {"field": "effort", "channel_count": 2}, [[1, 2], [3, 4]]),
        (FLAT, {"field": "effort", "channel_count": 2, "by_channel": True}, [[1, 3], [2, 4]]),
        (NESTED, {"field": "polygon.points.x"}, [[1, 2]] * 2),
    ],
)
def test_a_named_field_of_any_message(node, message, options, expected):
    assert first_samples(node, message, **options) == expected


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({}, "no field data.*position, velocity, effort"),
        ({"field": "name"}, "not an array of numbers"),
        ({"name": "emg/raw"}, "itself publishes"),
        ({"name": "not a topic"}, "not a valid topic name"),
    ],
)
def test_a_wrong_option_is_named(node, options, complaint):
    with pytest.raises(SafeEmgError, match=complaint):
        first_samples(node, FLAT, **options)
