"""The nodes' Fast DDS profile. It is written at run time, since its names differ by release."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from tempfile import NamedTemporaryFile

from rclpy.utilities import get_rmw_implementation_identifier

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_PROFILES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")

# A node that is starting often misses the one greeting that each older node sends it, and then
# waits up to 3 s for the next. So each node repeats its greeting while the others start.
_GREETINGS = """<discovery_config><initialAnnouncements>
  <count>30</count><period><sec>0</sec><nanosec>120000000</nanosec></period>
</initialAnnouncements></discovery_config>"""

# At the default of 0, every reliable message wakes a thread just to allow resending it.
_WRITER = """<data_writer profile_name="safe_emg" is_default_profile="true">
  <times><{name}><sec>0</sec><nanosec>50000000</nanosec></{name}></times>
</data_writer>"""

# ROS's own discovery on localhost, less the shared memory that it always adds.
_LOOPBACK = """<transport_descriptors><transport_descriptor>
  <transport_id>loopback_udp</transport_id><type>UDPv4</type>
  <maxInitialPeersRange>64</maxInitialPeersRange>
  <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
</transport_descriptor></transport_descriptors>
<participant profile_name="safe_emg" is_default_profile="true"><rtps>
  <userTransports><transport_id>loopback_udp</transport_id></userTransports>
  <useBuiltinTransports>false</useBuiltinTransports>
  <builtin>{greetings}
    <metatrafficUnicastLocatorList><locator><udpv4/></locator></metatrafficUnicastLocatorList>
    <initialPeersList>
      <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
    </initialPeersList>
  </builtin>
</rtps></participant>"""

_USUAL = """<participant profile_name="safe_emg" is_default_profile="true">
  <rtps><builtin>{greetings}</builtin></rtps>
</participant>"""


@contextmanager
def transport_profile(shared_memory: bool) -> Iterator[None]:
    """Start rclpy and make the node inside this. The user's own profile and peers are left alone.

    The nodes that talk to the hand must do without shared memory. Processes share locks there, and
    one frozen while holding a lock keeps every message from the controller for a second, the zeros
    that should stop the hand included. UDP shares nothing.
    """
    # Fast DDS also reads a profile of this name from the working directory.
    has_profile = any(map(os.environ.get, _PROFILES)) or os.path.exists(
        "DEFAULT_FASTDDS_PROFILES.xml"
    )
    with ExitStack() as stack:
        if not has_profile and "fastrtps" in get_rmw_implementation_identifier():
            if not shared_memory:
                os.environ.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
            with suppress(OSError):  # With nowhere to write, the defaults must do.
                _use_profile(shared_memory, stack)
        yield


def _use_profile(shared_memory: bool, stack: ExitStack) -> None:
    environment, distro = os.environ, os.environ.get("ROS_DISTRO")
    has_peers = environment.get("ROS_STATIC_PEERS") or environment.get("ROS_DISCOVERY_SERVER")
    local = environment.get(_RANGE) == "LOCALHOST" and not has_peers and distro != "humble"
    participant = _LOOPBACK if local and not shared_memory else _USUAL
    # The newer names are unknown before Kilted, and the older ones are deprecated or gone there.
    older = distro in ("humble", "iron", "jazzy")
    writer = _WRITER.format(name="nackSupressionDuration" if older else "nack_supression_duration")
    body = participant.format(greetings=_GREETINGS) + writer
    file = stack.enter_context(NamedTemporaryFile("w", prefix="safe_emg_", suffix=".xml"))  # noqa: SIM115
    file.write(f'<profiles xmlns="http://www.eprosima.com">{body}</profiles>')
    file.flush()
    environment[_PROFILES[older]] = file.name
    stack.callback(environment.pop, _PROFILES[older])
    if participant is _LOOPBACK:
        environment[_RANGE] = "SYSTEM_DEFAULT"
        stack.callback(environment.update, {_RANGE: "LOCALHOST"})
