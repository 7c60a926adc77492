import time

import pytest

from ros_support import ros_session  # isort: skip
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from safe_emg_core.control.estimate import Estimate
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.topics.decoding_messages import EstimatePublisher

THREE_CONTROLLERS = """
controllers:
  - topic: thumb/commands
    joints: [{name: thumb, follows: finger, scale: 0.5, sign: -1, feedback: false}]
  - topic: fingers/commands
    output: position
    joints: [{name: spread, offset: 0.2}, {name: index, follows: finger, feedback: false}]
  - topic: arm/joint_trajectory
    output: trajectory
    joints: [{name: flexion, follows: wrist, offset: 1.0, max: 1.1}]
"""


def test_a_joint_map_drives_each_kind_of_controller(tmp_path):
    (tmp_path / "hand.yaml").write_text(THREE_CONTROLLERS)
    parameters = {"hand": tmp_path / "hand.yaml", "start_enabled": True, "long_dropout": 600}
    with ros_session(tmp_path, [NodeSpec("actuator_node", parameters)]) as ros:
        thumb = ros.record(Float64MultiArray, "thumb/commands")
        fingers = ros.record(Float64MultiArray, "fingers/commands")
        arm = ros.record(JointTrajectory, "arm/joint_trajectory")
        integrated = ros.record(JointState, "actuator_node/integrated_positions")
        estimates = EstimatePublisher(ros.node)
        estimates.use(["finger", "wrist"])
        states = ros.node.create_publisher(JointState, "joint_states", 10)

        def feed():
            states.publish(JointState(name=["flexion"], position=[1.0]))
            estimates.publish(time.time_ns(), [Estimate(0, 1, 0.1, 1, 1, 1, -0.6, 0.6, 0)] * 2)

        ros.node.create_timer(0.01, feed)
        ros.wait_for(lambda: integrated and integrated[-1].position[0] > 0.599, "the limit")
        ros.wait_for(lambda: arm and fingers and fingers[-1].data[1] > 0.599, "commands")
        assert -0.5 <= min(command.data[0] for command in thumb[:]) < 0
        assert list(fingers[-1].data) == pytest.approx([0.2, 0.6], abs=1e-3)
        assert arm[-1].joint_names == ["flexion"]
        assert list(arm[-1].points[0].positions) == pytest.approx([1.1], abs=1e-3)


def test_bad_parameters_each_get_one_clear_message(tmp_path):
    cases = {
        "actuator_node": ({"max_sped": 1}, "max_speed?"),
        "watchdog_node": ({"timeout": -1}, "timeout is -1. It must be at least"),
        "inference_node": ({}, "The parameter model is not set"),
        "training_node": ({"recordings": "absent_bag", "out": tmp_path / "m"}, "absent_bag"),
    }
    with ros_session(
        tmp_path, [NodeSpec(name, given) for name, (given, _) in cases.items()]
    ) as ros:
        for name, (_, message) in cases.items():
            assert ros.wait_for_exit(name) == 2
            assert message in ros.graph.log(name) and "Traceback" not in ros.graph.log(name)


def test_settings_change_while_running_and_a_bad_one_changes_nothing(tmp_path):
    (tmp_path / "hand.yaml").write_text(
        "controllers: [{topic: commands, joints: [{name: a, follows: finger, feedback: false},"
        " {name: b, follows: wrist, feedback: false}]}]"
    )
    parameters = {"hand": tmp_path / "hand.yaml", "start_enabled": True, "long_dropout": 600}
    with ros_session(tmp_path, [NodeSpec("actuator_node", parameters)]) as ros:
        commands, estimates = ros.record(Float64MultiArray, "commands"), EstimatePublisher(ros.node)
        estimates.use(["finger", "wrist"])
        estimate = Estimate(0, 1, 0.1, 1, 1, 1, -1e3, 1e3, 0)
        ros.node.create_timer(0.01, lambda: estimates.publish(time.time_ns(), [estimate] * 2))
        ros.wait_for(lambda: commands and list(commands[-1].data) == [1, 1], "movement")
        assert ros.set_parameters("actuator_node", gain=2, **{"joint_gain.wrist": 0.25}).successful
        ros.wait_for(lambda: list(commands[-1].data) == [2, 0.5], "the new gains")
        refusal = ros.set_parameters("actuator_node", gain=3.0, min_position=[0.0])
        assert not refusal.successful and "one angle each" in refusal.reason
        assert ros.set_parameters("actuator_node", deadband=0.1).successful
        assert ros.parameters("actuator_node")["gain"] == 2
        assert not ros.set_parameters("actuator_node", timeout=5.0).successful
