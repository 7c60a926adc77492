"""The hand in Gazebo 11, on the two topics of a ros2_control hand, with /clock."""

import math
import threading

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.gazebo.gazebo11 import Gazebo11
from safe_emg_ros.runtime.base import BaseNode, run_node
from safe_emg_ros.topics.messages import COMMAND_QOS, to_stamp


class Gazebo11Node(BaseNode):
    def __init__(self) -> None:
        super().__init__("gazebo11_node")
        grasp = self.setting("grasp", False, "Stand the handle inside the hand's grasp.")
        headless = self.setting("headless", False, "Run the server without Gazebo's window.")
        self._time = self.create_publisher(Clock, "/clock", 1)
        self._states = self.create_publisher(JointState, "joint_states", 10)
        self.create_subscription(
            Float64MultiArray, "hand_velocity_controller/commands", self._command, COMMAND_QOS
        )
        self._gazebo = Gazebo11(grasp, headless, self.get_logger().info)
        self._relay = threading.Thread(target=self._relay_states, daemon=True)
        self._relay.start()
        self.every(0.2, self._watch_server)

    def close(self) -> None:
        self._gazebo.interrupt()
        self._relay.join()
        self._gazebo.close()

    def _command(self, message: Float64MultiArray) -> None:
        joints = self._gazebo.commanded
        if len(message.data) == len(joints) and all(map(math.isfinite, message.data)):
            self._gazebo.command(message.data)
        else:
            self.get_logger().error(
                f"Dropped a command. Send one finite velocity for each of: {', '.join(joints)}.",
                throttle_duration_sec=1.0,
            )

    def _relay_states(self) -> None:
        message = JointState(name=self._gazebo.joints)
        while state := self._gazebo.receive():
            message.header.stamp = to_stamp(state.time_ns)
            message.position, message.velocity = state.positions, state.velocities
            self._time.publish(Clock(clock=message.header.stamp))
            self._states.publish(message)

    def _watch_server(self) -> None:
        status = self._gazebo.server_status()
        if status == 0:
            self.finish()
        elif status is not None:
            raise SafeEmgError(
                f"gzserver ended with status {status}. If another Gazebo is running, end it or "
                "set GAZEBO_MASTER_URI to a free port. Its log is under ~/.gazebo."
            )


def main() -> None:
    run_node(Gazebo11Node)


if __name__ == "__main__":
    main()
