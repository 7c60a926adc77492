import os
import tempfile
from xml.etree import ElementTree

import pytest

from ros_support import rclpy  # isort: skip
from safe_emg_ros.runtime.transport import transport_profile

RANGE, PROFILE = "ROS_AUTOMATIC_DISCOVERY_RANGE", "FASTDDS_DEFAULT_PROFILES_FILE"
LOCAL = {RANGE: "LOCALHOST"}


def during(monkeypatch, shared_memory=False, **given):
    """The environment while a node is made, and the text of each element of its profile."""
    if "fastrtps" not in rclpy.get_rmw_implementation_identifier():
        pytest.skip("only Fast DDS is configured")
    monkeypatch.setattr(os, "environ", dict(given))
    with transport_profile(shared_memory):
        seen = dict(os.environ)
        paths = [seen[name] for name in seen.keys() - given.keys() if name.endswith("_FILE")]
        nodes = [node for path in paths for node in ElementTree.parse(path).iter()]
    assert given.items() <= os.environ.items() and not any(map(os.path.exists, paths))
    return seen, {node.tag.partition("}")[2]: node.text for node in nodes}


def test_localhost_discovery_is_given_up_only_for_a_loopback_profile(monkeypatch):
    environment, profile = during(monkeypatch, **LOCAL)
    assert environment[RANGE] == "SYSTEM_DEFAULT" and "interfaceWhiteList" in profile
    assert profile["address"] == "127.0.0.1"
    monkeypatch.setattr(tempfile, "tempdir", "/nowhere/to/write")
    environment, profile = during(monkeypatch, **LOCAL)
    assert environment[RANGE] == "LOCALHOST" and not profile


def test_the_other_nodes_keep_their_transports(monkeypatch):
    environment, profile = during(monkeypatch, shared_memory=True, **LOCAL)
    assert environment.keys() == {RANGE, PROFILE} and environment[RANGE] == "LOCALHOST"
    assert "initialAnnouncements" in profile and "userTransports" not in profile


def test_older_releases_get_their_own_names(monkeypatch):
    environment, profile = during(monkeypatch, ROS_DISTRO="jazzy")
    assert "FASTRTPS_DEFAULT_PROFILES_FILE" in environment and "nackSupressionDuration" in profile


def test_the_users_own_profile_and_peers_stay(monkeypatch):
    own = {**LOCAL, PROFILE: "mine.xml"}
    assert during(monkeypatch, **own)[0] == own
    assert during(monkeypatch, **LOCAL, ROS_STATIC_PEERS="arm")[0][RANGE] == "LOCALHOST"
