"""An ideal hand on the topics of a joint map. Like a ros2_control one, it has no timeout."""

import math
from functools import partial

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from safe_emg_core.cdr import double_arrays
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.simulation.hand import SimulatedHand
from safe_emg_core.text import listed
from safe_emg_ros.runtime.base import BaseNode, Health, run_node
from safe_emg_ros.topics.hand_link import hand_setting
from safe_emg_ros.topics.messages import COMMAND_QOS
from safe_emg_ros.topics.wire import template_of


class SimulatedHandNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("simulated_hand_node")
        rate = self.setting("rate", 100.0, "Joint states a second.", minimum=1, maximum=2000)
        joint_map = hand_setting(self)
        names = [joint.name for joint in joint_map.hand_joints]
        count, stops = len(names), "Hard stops in rad, in the joint map's order."
        lows = self.setting("min_position", (-math.pi,) * count, stops)
        highs = self.setting("max_position", (math.pi,) * count, stops)
        if not len(lows) == len(highs) == count or any(a >= b for a, b in zip(lows, highs)):
            raise SafeEmgError(
                f"min_position and max_position must each be [{listed(names)}], the first lower."
            )
        limits = dict(zip(names, zip(lows, highs)))
        self._parts = []
        for controller in joint_map.controllers:
            part = SimulatedHand({joint.name: limits[joint.name] for joint in controller.joints})
            kind = JointTrajectory if controller.output == "trajectory" else Float64MultiArray
            obey = partial(self._on_command, part, controller.output)
            self.create_subscription(kind, controller.topic, obey, COMMAND_QOS)
            self._parts.append(part)
        self._readings = np.array([joint.feedback_factor for joint in joint_map.hand_joints])
        self._moved_at = self.clocks()[1]
        self._commands = 0
        self._arrays = double_arrays(2, count)  # positions and velocities
        blank = JointState(name=names, position=[0.0] * count, velocity=[0.0] * count)
        self._template = template_of(blank, "position", self._arrays.size)
        self._states = self.create_publisher(JointState, "joint_states", 10)
        if self.simulated_time:
            self.create_timer(1 / rate, self._publish)
        else:
            self.every(1 / rate, self._publish)

    def health(self) -> Health:
        return Health(values={"commands": self._commands})

    def _advance(self) -> None:
        now = self.clocks()[1]
        for part in self._parts:
            part.advance(now - self._moved_at)
        self._moved_at = now

    def _on_command(
        self, part: SimulatedHand, output: str, message: Float64MultiArray | JointTrajectory
    ) -> None:
        self._advance()
        self._commands += 1
        try:
            if output == "velocity":
                part.command(message.data)
            elif output == "position":
                part.place(message.data)
            elif message.points:
                part.place(message.points[0].positions)
        except SafeEmgError as error:
            self.get_logger().error(str(error), throttle_duration_sec=5.0)

    def _publish(self) -> None:
        self._advance()
        positions = np.concatenate([part.positions for part in self._parts]) * self._readings
        velocities = np.concatenate([part.velocities for part in self._parts]) * self._readings
        numbers = self._arrays.pack(*positions, len(velocities), *velocities)
        self._states.publish(self._template.fill(numbers, self.now_ns()))


def main() -> None:
    run_node(SimulatedHandNode)


if __name__ == "__main__":
    main()
