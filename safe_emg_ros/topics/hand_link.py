"""What the nodes that face the hand share: its joint map, its feedback and its command topics."""

import array
import struct
import time
from collections.abc import Sequence

from builtin_interfaces.msg import Duration
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from safe_emg_core.cdr import double_arrays
from safe_emg_core.control.actuator import TRAJECTORY_SECONDS, Actuator
from safe_emg_core.control.feedback import Feedback
from safe_emg_core.control.joint_map import Controller, JointMap, load_joint_map
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import listed, printable
from safe_emg_ros.runtime.base import BaseNode
from safe_emg_ros.topics.messages import COMMAND_QOS, JOINT_STATE_QOS
from safe_emg_ros.topics.wire import Reader, template_of

STATE_TOPIC = "actuator_node/state"
INTEGRATED_TOPIC = "actuator_node/integrated_positions"
ACTUATOR_HEARTBEAT_TOPIC = "actuator_node/heartbeat"
WATCHDOG_HEARTBEAT_TOPIC = "watchdog_node/tripped"
CHECK_PERIOD = 0.01
_MEAN_WAIT = CHECK_PERIOD / 2  # of a joint state, for the wake at which it is read
_PARTING_SECONDS = 0.05


def hand_setting(node: BaseNode) -> JointMap:
    description = "A joint map: a YAML file, or a shipped one's name. Empty: finger and wrist."
    return load_joint_map(node.setting("hand", "", description))


def subscribe_to_feedback(node: BaseNode, feedback: Feedback, topic: str = "joint_states") -> None:
    def describe(message: JointState) -> tuple[list[str], struct.Struct]:
        return list(message.name), double_arrays(1, len(message.position))

    reader = Reader(JointState, "position", describe)

    def update(raw: bytes) -> None:
        _, (names, positions), data, start = reader.read(raw)
        feedback.update(names, positions.unpack_from(data, start), time.monotonic() - _MEAN_WAIT)

    subscription = node.create_subscription(JointState, topic, update, JOINT_STATE_QOS, raw=True)
    node.schedule.read_first.append(subscription)


def publishers_of(node: Node, topic: str = "joint_states") -> str:
    found = node.get_publishers_info_by_topic(node.resolve_topic_name(topic))
    return listed(sorted(f"{one.node_namespace.rstrip('/')}/{one.node_name}" for one in found))


class Output:
    """One controller's command topic."""

    def __init__(self, node: BaseNode, controller: Controller) -> None:
        self._node, self.controller = node, controller
        self._message: JointTrajectory | None = None
        if controller.output == "trajectory":
            # A stamp of zero means now, on whichever clock the controller has. The first point is
            # due at once, as Humble's controller would set off from the measured angles otherwise,
            # and get no further before the next message replaces this one.
            ahead = Duration(nanosec=round(TRAJECTORY_SECONDS * 1e9))
            points = [JointTrajectoryPoint(), JointTrajectoryPoint(time_from_start=ahead)]
            names = [joint.name for joint in controller.joints]
            self._message = JointTrajectory(joint_names=names, points=points)
        self._numbers = double_arrays(1, len(controller.joints))
        blank = Float64MultiArray(data=[0.0] * len(controller.joints))
        self._template = template_of(blank, "data", self._numbers.size)
        try:
            self._publisher = node.create_publisher(
                type(self._message or blank), controller.topic, COMMAND_QOS
            )
        except NameValidationException as error:
            raise SafeEmgError(
                f"The joint map's topic {printable(controller.topic)} is not a valid name. "
                "Use letters, digits, underscores and slashes."
            ) from error

    @property
    def is_heard(self) -> bool:
        """By anything but a recorder."""
        listeners = self._node.get_subscriptions_info_by_topic(self._publisher.topic_name)
        recorders = sum("recorder" in listener.node_name for listener in listeners)
        return bool(self._publisher.get_subscription_count() > recorders)

    def follow(self, actuator: Actuator) -> None:
        values = actuator.command(self.controller)
        if self._message is None:
            self.send(values)
        else:
            self.send(values, actuator.command(self.controller, TRAJECTORY_SECONDS))

    def send(self, values: Sequence[float] | None, ahead: Sequence[float] | None = None) -> None:
        """`ahead` is where a trajectory ends, if not at `values`."""
        if values is None:
            return
        if self._message is None:
            self._publisher.publish(self._template.fill(self._numbers.pack(*values)))
        else:
            for point, positions in zip(self._message.points, (values, ahead or values)):
                point.positions = array.array("d", positions)
            self._publisher.publish(self._message)


def send_last(commands: Sequence[tuple[Output, Sequence[float] | None]]) -> None:
    """Repeat the commands for a moment, since nothing resends a lost one after the exit."""
    for _ in range(round(_PARTING_SECONDS / CHECK_PERIOD)):
        for output, values in commands:
            output.send(values)
        time.sleep(CHECK_PERIOD)
