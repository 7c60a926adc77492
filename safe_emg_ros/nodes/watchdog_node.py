"""Sends zero velocities for as long as the actuator is dead or hung."""

from rclpy.serialization import serialize_message
from std_msgs.msg import Bool, Empty

from safe_emg_core.control.settings import TIMEOUT
from safe_emg_ros.runtime.base import ERROR, OK, BaseNode, Health, run_node
from safe_emg_ros.topics import hand_link
from safe_emg_ros.topics.messages import HEARTBEAT_QOS

_TRIPPED, _WATCHING = (serialize_message(Bool(data=value)) for value in (True, False))


class WatchdogNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("watchdog_node")
        timeout = self.setting(
            "timeout",
            TIMEOUT,
            "Seconds without the actuator's heartbeat before sending zeros.",
            minimum=0.04,
            maximum=10,
        )
        # Position and trajectory controllers stop by themselves when commands do.
        self._zeros = [
            (hand_link.Output(self, controller), [0.0] * len(controller.joints))
            for controller in hand_link.hand_setting(self).controllers
            if controller.output == "velocity"
        ]
        self._tripped = True
        self._trips = 0
        self._heartbeats = self.create_publisher(
            Bool, hand_link.WATCHDOG_HEARTBEAT_TOPIC, HEARTBEAT_QOS
        )
        self.create_subscription(
            Empty, hand_link.ACTUATOR_HEARTBEAT_TOPIC, self._on_heartbeat, HEARTBEAT_QOS, raw=True
        )
        self._deadline = self.every(timeout, self._trip)
        self._repeats = self.every(2 * hand_link.CHECK_PERIOD, self._send_zeros)

    def health(self) -> Health:
        reached = [output.controller.topic for output, _ in self._zeros if output.is_heard]
        values = {"trips": self._trips, "reaches": " ".join(reached)}
        if self._tripped:
            return Health(ERROR, "the actuator is silent; sending zeros", values)
        return Health(OK, "watching", values)

    def close(self) -> None:
        # The actuator may have died a moment ago. If it lives, this makes it stop too.
        self._heartbeats.publish(_TRIPPED)
        hand_link.send_last(self._zeros)

    def _on_heartbeat(self, message: bytes) -> None:
        self._deadline.reset()
        if self._tripped:
            self._tripped = False
            self._repeats.cancel()
        self._heartbeats.publish(_WATCHING)

    def _trip(self) -> None:
        if not self._tripped:
            self._tripped = True
            self._send_zeros()
            self._repeats.reset()
            self._trips += 1
            self.get_logger().warning("The actuator is silent; sending zeros.")

    def _send_zeros(self) -> None:
        for output, zeros in self._zeros:
            output.send(zeros)
        self._heartbeats.publish(_TRIPPED)


def main() -> None:
    run_node(WatchdogNode)


if __name__ == "__main__":
    main()
