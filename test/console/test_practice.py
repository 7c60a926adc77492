from ros_support import ros_session
from sensor_msgs.msg import JointState

from safe_emg_ros.console.board import PRACTISE, Board
from safe_emg_ros.console.practice import PracticeView
from safe_emg_ros.topics.actuator_watch import ActuatorWatch


def test_a_test_that_the_virtual_user_cannot_take_ends_with_a_notice(tmp_path):
    with ros_session(tmp_path) as ros:
        board, actuator = Board((PRACTISE,)), ActuatorWatch(ros.node)
        view = PracticeView(ros.node, board, actuator)
        intents = ros.record(JointState, "subject/intent")
        ros.wait_for(view._intents.get_subscription_count, "the virtual subject")
        actuator.limits = {"elbow": (0.0, 1.0)}
        board.actions["practise"]({"targets": 3.0})
        view.refresh()
        actuator.on_estimates(0, {})
        assert "the hand has elbow" in board.get("notice")
        ros.wait_for(lambda: intents and intents[0].header.frame_id == "undirected", "its release")
