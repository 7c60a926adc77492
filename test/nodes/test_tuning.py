"""Changing parameters while running, as `ros2 param` and rqt do."""

import math
import shutil
import subprocess

import pytest
import yaml

from ros_support import PATIENCE, ros_session  # isort: skip
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import Float64MultiArray

from safe_emg_ros.bringup.graph import NodeSpec, control_graph

NUMBERS = ["gain", "joint_gain.finger", "joint_gain.wrist", "deadband", "smoothing"]
NUMBERS += ["rest_effort", "band_gate", "max_speed", "max_acceleration"]


@pytest.fixture(scope="module")
def ros(tmp_path_factory, subject_model_path):
    specs = control_graph(subject_model_path, source={"source": "synthetic"}, simulated_hand=True)
    with ros_session(tmp_path_factory.mktemp("logs"), specs) as session:
        yield session


def set_one(ros, name, value):
    given = [Parameter(name, value=value).to_parameter_msg()]
    return ros.call("actuator_node/set_parameters", SetParameters, parameters=given).results[0]


def dump(ros, node):
    """By `ros2 param dump` where there is one, and else laid out as it does."""
    name = f"{ros.namespace}/{node}"
    if shutil.which("ros2"):
        words = ["ros2", "param", "dump", "--no-daemon", "--spin-time", "3", name]
        return subprocess.check_output(words, text=True, timeout=PATIENCE)
    values = {}
    for parameter, value in ros.parameters(node).items():
        group, _, rest = parameter.partition(".")
        (values.setdefault(group, {}) if rest else values)[rest or group] = value
    return yaml.dump({name: {"ros__parameters": values}})


def test_each_number_has_what_a_slider_needs(ros):
    described = ros.call("actuator_node/describe_parameters", DescribeParameters, names=NUMBERS)
    assert len(described.descriptors) == len(NUMBERS)
    for one in described.descriptors:
        [span] = one.floating_point_range
        assert one.description and not one.read_only and span.from_value < span.to_value
        assert one.type == Parameter.Type.DOUBLE.value


def test_a_bad_value_is_refused_with_the_reason_and_changes_nothing(ros):
    before = ros.parameters("actuator_node")
    for name, value, reason in [
        ("gain", 11, "at most 10"),
        ("gain", math.nan, "a number"),
        ("gain", None, "a number"),
        ("gain", [1.0], "a number"),
        ("rest", "sleep", "neutral, hold"),
        ("min_position", [0.0], "min_position"),
        ("min_position", None, "a number"),
        ("joint_gain.elbow", 1.0, "elbow"),
        ("require_watchdog", False, "read-only"),
    ]:
        result = set_one(ros, name, value)
        assert not result.successful and reason in result.reason, name
    crossed = {"gain": 2.0, "min_position": [1.0, 1.0], "max_position": [0.0, 0.0]}
    assert not ros.set_parameters("actuator_node", **crossed).successful
    assert ros.parameters("actuator_node") == before


def test_a_joints_gain_reaches_the_hand(ros):
    commands = ros.record(Float64MultiArray, "hand_velocity_controller/commands")

    def only_moves(joint):
        ros.call("actuator_node/enable")
        speeds = [max((abs(c.data[n]) for c in commands[-40:]), default=0) for n in (0, 1)]
        return speeds[joint] > 0.1 and speeds[1 - joint] < 1e-3

    for moving, gains in enumerate([(1, 0), (0, 1)]):
        assert set_one(ros, "joint_gain.finger", gains[0]).successful
        assert set_one(ros, "joint_gain.wrist", gains[1]).successful
        ros.wait_for(lambda: only_moves(moving), "one joint to move alone")  # noqa: B023
    commands.stop()


def test_a_joints_name_need_not_be_a_word(tmp_path):
    joints = "[{name: motor, follows: index-1}]"
    (tmp_path / "hand.yaml").write_text(
        f"{{version: 1, controllers: [{{topic: commands, joints: {joints}}}]}}"
    )
    given = {"hand": tmp_path / "hand.yaml", "joint_gain.index-1": 2}
    with ros_session(tmp_path, [NodeSpec("actuator_node", given)]) as alone:
        assert alone.parameters("actuator_node")["joint_gain.index-1"] == 2


def test_a_dump_loads_again(ros, tmp_path, subject_model_path):
    # `ros2 param set` sends 2 as an integer, and a list of mixed numbers as text.
    for name, value in {"gain": 2, "smoothing": 1e-5, "max_position": "[1, 0.5]"}.items():
        assert set_one(ros, name, value).successful
    tuned = {node: ros.parameters(node) for node in ros.graph.specs}
    assert repr(tuned["actuator_node"]["gain"]) == "2.0"
    assert tuned["actuator_node"]["max_position"] == [1.0, 0.5]
    config, namespace = tmp_path / "dump.yaml", f"{ros.namespace}/again"
    text = "".join(dump(ros, node) for node in tuned)
    config.write_text(text.replace(ros.namespace, namespace))
    specs = control_graph(
        subject_model_path, config=config, simulated_hand=True, namespace=namespace
    )
    with ros_session(tmp_path, specs, namespace) as again:
        assert {node: again.parameters(node) for node in tuned} == tuned
        assert not any("Ignoring" in again.graph.log(node) for node in tuned)
