"""An ideal hand on the same two topics as a ros2_control one. Like that, it has no timeout."""

import math

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from safe_emg_core.cdr import double_arrays
from safe_emg_core.control.joint_map import DEFAULT_MAP, USUAL_JOINTS
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.simulation.hand import SimulatedHand
from safe_emg_ros.runtime.base import BaseNode, Health, run_node
from safe_emg_ros.topics.messages import COMMAND_QOS
from safe_emg_ros.topics.wire import template_of

_ARRAYS = double_arrays(2, len(USUAL_JOINTS))  # positions and velocities


class SimulatedHandNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("simulated_hand_node")
        rate = self.setting("rate", 100.0, "Joint states a second.", minimum=1, maximum=2000)
        lows = self.setting("min_position", (-math.pi,) * 2, "Hard stops [finger, wrist] in rad.")
        highs = self.setting("max_position", (math.pi,) * 2, "Hard stops [finger, wrist] in rad.")
        if len(lows) != 2 or len(highs) != 2 or any(a >= b for a, b in zip(lows, highs)):
            raise SafeEmgError(
                "min_position and max_position must each be [finger, wrist], the first lower."
            )
        self._hand = SimulatedHand(dict(zip(USUAL_JOINTS, zip(lows, highs))))
        self._moved_at = self.clocks()[1]
        self._commands = 0
        blank = JointState(name=list(USUAL_JOINTS), position=[0.0] * 2, velocity=[0.0] * 2)
        self._template = template_of(blank, "position", _ARRAYS.size)
        self._states = self.create_publisher(JointState, "joint_states", 10)
        topic = DEFAULT_MAP.controllers[0].topic
        self.create_subscription(Float64MultiArray, topic, self._on_command, COMMAND_QOS)
        if self.simulated_time:
            self.create_timer(1 / rate, self._publish)
        else:
            self.every(1 / rate, self._publish)

    def health(self) -> Health:
        return Health(values={"commands": self._commands})

    def _advance(self) -> None:
        now = self.clocks()[1]
        self._hand.advance(now - self._moved_at)
        self._moved_at = now

    def _on_command(self, message: Float64MultiArray) -> None:
        self._advance()
        self._commands += 1
        try:
            self._hand.command(message.data)
        except SafeEmgError as error:
            self.get_logger().error(str(error), throttle_duration_sec=5.0)

    def _publish(self) -> None:
        self._advance()
        numbers = _ARRAYS.pack(*self._hand.positions, 2, *self._hand.velocities)
        self._states.publish(self._template.fill(numbers, self.now_ns()))


def main() -> None:
    run_node(SimulatedHandNode)


if __name__ == "__main__":
    main()
