"""A bare rclpy node for latency.py: bare_relay.py FROM TO BYTES stock|raw."""

import sys

import rclpy
from rclpy.serialization import serialize_message
from std_msgs.msg import Float32MultiArray, Float64MultiArray

DEPTH = 1000  # The driver pairs replies with messages by their order, so none may be lost.


def main() -> None:
    source, target, size, kind = sys.argv[1:]
    rclpy.init()
    node = rclpy.create_node("relay_" + target.replace("/", "_"))
    message = Float64MultiArray(data=[0.5] * (int(size) // 8))
    reply = serialize_message(message) if kind == "raw" else message
    publisher = node.create_publisher(Float64MultiArray, target, DEPTH)
    taken = Float32MultiArray if source.endswith("driver") else Float64MultiArray
    node.create_subscription(
        taken, source, lambda _: publisher.publish(reply), DEPTH, raw=kind == "raw"
    )
    if kind == "stock":
        rclpy.spin(node)
        return
    from safe_emg_ros.runtime.executor import Executor

    executor = Executor(node)
    while True:
        executor.spin_once()


if __name__ == "__main__":
    main()
