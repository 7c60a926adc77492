"""Which sockets a real node opens, and what it can do without."""

import os
import subprocess
import sys

import pytest

from ros_support import PATIENCE, rclpy  # isort: skip
from safe_emg_ros.runtime import transport

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
LOCAL = {RANGE: "LOCALHOST"}
pytestmark = pytest.mark.skipif(
    "fastrtps" not in rclpy.get_rmw_implementation_identifier(),
    reason="only Fast DDS is configured",
)
ADDRESSES_OF_A_NODE = """
import glob, os, rclpy
from safe_emg_ros.runtime.context import starting_ros
with starting_ros([]):
    node = rclpy.create_node("probe")
mine = {os.path.realpath(path).rpartition("[")[2][:-1] for path in glob.glob("/proc/self/fd/*")}
rows = [line.split() for line in open("/proc/self/net/udp")]
print(*(row[1].partition(":")[0] for row in rows if row[9] in mine))
"""


def during(monkeypatch, **given):
    """The environment while a node is made."""
    monkeypatch.setattr(os, "environ", dict(given))
    with transport.transport_profile():
        seen = dict(os.environ)
    assert os.environ == given
    return seen


@pytest.mark.skipif(os.environ.get("ROS_DISTRO") == "humble", reason="Humble has no such range")
def test_a_node_kept_to_localhost_listens_there_alone_whatever_ros_distro_says():
    environment = {name: value for name, value in os.environ.items() if name != "ROS_DISTRO"}
    probes = [
        subprocess.Popen(
            [sys.executable, "-c", ADDRESSES_OF_A_NODE],
            env={**environment, **LOCAL, **distro},
            stdout=subprocess.PIPE,
            text=True,
        )
        for distro in ({}, {"ROS_DISTRO": "jazzy"}, {"ROS_DISTRO": "kilted"})
    ]
    for probe in probes:
        assert set(probe.communicate(timeout=PATIENCE)[0].split()) == {"0100007F"}


@pytest.mark.parametrize("version", [(0, 0), (2, 6), (4, 0)])
def test_the_range_stays_where_our_profile_may_not_take_its_place(monkeypatch, version):
    monkeypatch.setattr(transport, "_loaded_version", lambda: version)
    assert during(monkeypatch, **LOCAL)[RANGE] == "LOCALHOST"


def test_the_users_own_range_profile_and_peers_stay(monkeypatch):
    own = {**LOCAL, "FASTDDS_DEFAULT_PROFILES_FILE": "mine.xml"}
    assert during(monkeypatch, **own) == own
    for given in (
        {**LOCAL, "ROS_STATIC_PEERS": "arm"},
        {RANGE: "OFF"},
        {"ROS_LOCALHOST_ONLY": "1"},
        {"FASTDDS_BUILTIN_TRANSPORTS": "SHM"},
    ):
        assert given.items() <= during(monkeypatch, **given).items()
