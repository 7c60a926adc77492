"""Setting up Fast DDS: quick discovery, and no shared memory for the nodes that talk to the hand.

Processes share locks there. A node frozen while holding one keeps every message from the controller
for a second, the zeros that should stop the hand included. UDP shares nothing.
"""

import os

from rclpy.utilities import get_rmw_implementation_identifier

from safe_emg_core.shipped import shipped_path

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_PROFILES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")


def set_up_transport(shared_memory: bool) -> None:
    """Call before rclpy.init. Transports or peers that the user has set up are left alone."""
    environment = os.environ
    # Fast DDS also reads a profile of this name from the working directory.
    has_profile = any(map(environment.get, _PROFILES)) or os.path.exists(
        "DEFAULT_FASTDDS_PROFILES.xml"
    )
    if has_profile or "fastrtps" not in get_rmw_implementation_identifier():
        return
    profile, distro = "quick_discovery", environment.get("ROS_DISTRO")
    if not shared_memory:
        environment.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
        # For discovery on localhost, ROS adds shared memory whatever that variable says.
        has_peers = environment.get("ROS_STATIC_PEERS") or environment.get("ROS_DISCOVERY_SERVER")
        if environment.get(_RANGE) == "LOCALHOST" and not has_peers and distro != "humble":
            profile, environment[_RANGE] = "loopback_udp", "SYSTEM_DEFAULT"
    # The newer name is unknown before Kilted, and the older one is deprecated there.
    older = distro in ("humble", "iron", "jazzy")
    environment[_PROFILES[older]] = str(shipped_path(f"config/fastdds_{profile}.xml"))
