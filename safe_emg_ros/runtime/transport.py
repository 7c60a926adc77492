"""The nodes' Fast DDS profile. It is written at run time, since its names differ by release."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

from rclpy.utilities import get_rmw_implementation_identifier

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
# For each major version of Fast DDS: the variable that names a profile, and one element's name.
_DIALECTS = {
    2: ("FASTRTPS_DEFAULT_PROFILES_FILE", "nackSupressionDuration"),
    3: ("FASTDDS_DEFAULT_PROFILES_FILE", "nack_supression_duration"),
}
_FIRST_WITH_RANGE = (2, 10)  # Humble's is older, and its ROS knows no discovery range.
_LARGEST_BUFFER = 1 << 22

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
  <receiveBufferSize>{buffer}</receiveBufferSize><maxInitialPeersRange>64</maxInitialPeersRange>
  <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
</transport_descriptor></transport_descriptors>
<participant profile_name="safe_emg" is_default_profile="true"><rtps>
  <userTransports><transport_id>loopback_udp</transport_id></userTransports>
  <useBuiltinTransports>false</useBuiltinTransports>{inbox}
  <builtin>{greetings}
    <metatrafficUnicastLocatorList><locator><udpv4/></locator></metatrafficUnicastLocatorList>
    <initialPeersList>
      <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
    </initialPeersList>
  </builtin>
</rtps></participant>"""

_USUAL = """<participant profile_name="safe_emg" is_default_profile="true">
  <rtps>{inbox}<builtin>{greetings}</builtin>
    <listenSocketBufferSize>{buffer}</listenSocketBufferSize></rtps>
</participant>"""

# Where ROS adds shared memory after all, nothing is received through it.
_UDP_INBOX = "<defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>"


@contextmanager
def transport_profile(shared_memory: bool = False) -> Iterator[None]:
    """Start rclpy and make the node inside this. The user's own profile and peers are left alone.

    Shared memory is avoided. Its files vanish when their owner logs out, and its messages with
    them. Processes also share locks there, and one frozen while holding a lock keeps every message
    from the controller for a second, the zeros that should stop the hand included.

    With `shared_memory`, it may still be sent through. A process that may have made a node before
    must allow that: Fast DDS reads only its first profile, so ours cannot replace ROS's range.
    """
    # Fast DDS also reads a profile of this name from the working directory.
    has_profile = os.path.exists("DEFAULT_FASTDDS_PROFILES.xml") or any(
        os.environ.get(variable) for variable, _ in _DIALECTS.values()
    )
    with ExitStack() as stack:
        if not has_profile and "fastrtps" in get_rmw_implementation_identifier():
            if not os.environ.get(_TRANSPORTS):
                _set_variable(stack, _TRANSPORTS, "UDPv4")
            with suppress(OSError):  # With nowhere to write, the defaults must do.
                _use_profile(shared_memory, stack)
        yield


def _loaded_version() -> tuple[int, int]:
    """Of Fast DDS, or zeros. ROS_DISTRO may be unset, or be another installation's."""
    libraries = Path("/proc/self/maps").read_bytes()
    versions = set(re.findall(rb"/libfast(?:dds|rtps)\.so\.(\d+)\.(\d+)", libraries))
    major, minor = versions.pop() if len(versions) == 1 else (0, 0)
    return int(major), int(minor)


def _receive_buffer() -> int:
    """Bytes, or 0 for the default, which a burst of EMG or a few windows can overflow."""
    try:
        return min(int(Path("/proc/sys/net/core/rmem_max").read_text()), _LARGEST_BUFFER)
    except OSError:
        return 0


def _use_profile(shared_memory: bool, stack: ExitStack) -> None:
    environment, version = os.environ, _loaded_version()
    if version[0] not in _DIALECTS:  # It might pass over the profile, and so over its limits.
        return
    variable, suppression = _DIALECTS[version[0]]
    has_peers = environment.get("ROS_STATIC_PEERS") or environment.get("ROS_DISCOVERY_SERVER")
    local = environment.get(_RANGE) == "LOCALHOST" and version >= _FIRST_WITH_RANGE
    on_loopback = local and not has_peers and not shared_memory
    inbox = _UDP_INBOX if environment[_TRANSPORTS] == "UDPv4" else ""
    participant = _LOOPBACK if on_loopback else _USUAL
    body = participant.format(greetings=_GREETINGS, inbox=inbox, buffer=_receive_buffer())
    body += _WRITER.format(name=suppression)
    file = stack.enter_context(NamedTemporaryFile("w", prefix="safe_emg_", suffix=".xml"))  # noqa: SIM115
    file.write(f'<profiles xmlns="http://www.eprosima.com">{body}</profiles>')
    file.flush()
    _set_variable(stack, variable, file.name)
    if on_loopback:
        _set_variable(stack, _RANGE, "SYSTEM_DEFAULT")


def _set_variable(stack: ExitStack, name: str, value: str) -> None:
    if name in os.environ:
        stack.callback(os.environ.update, {name: os.environ[name]})
    else:
        stack.callback(os.environ.pop, name)
    os.environ[name] = value
