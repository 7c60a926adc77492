"""Finding a second node of the same name, on any host.

ROS's list of nodes will not do, as a killed node stays in it for a while. Only a live one speaks.
"""

import os
import socket
import time
from collections.abc import Callable

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import printable
from safe_emg_ros.runtime.base import BaseNode

_TOPIC = "~/identity"
_QOS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def refuse_namesakes(node: BaseNode, on_newcomer: Callable[[str], object]) -> None:
    """The later of two ends with an error, and the earlier is told who that was."""
    name = f"{node.get_namespace().rstrip('/')}/{node.get_name()}"
    own = (time.time_ns(), f"process {os.getpid()} on {printable(socket.gethostname())}")

    def meet(message: String) -> None:
        started, _, who = message.data.partition(" ")
        other = (int(started), printable(who)) if started.isdecimal() else own
        if other < own:
            raise SafeEmgError(
                f"{name} is already running, as {other[1]}. "
                "End that one first, or give this one its own namespace."
            )
        if other > own:
            on_newcomer(f"a second {name} was started, as {other[1]}")

    node.create_publisher(String, _TOPIC, _QOS).publish(String(data=f"{own[0]} {own[1]}"))
    node.schedule.read_rarely.append(node.create_subscription(String, _TOPIC, meet, _QOS))
