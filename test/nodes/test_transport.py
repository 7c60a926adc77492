import os

import pytest

from ros_support import rclpy  # isort: skip
from safe_emg_ros.nodes.transport import set_up_transport

RANGE, PROFILE = "ROS_AUTOMATIC_DISCOVERY_RANGE", "FASTDDS_DEFAULT_PROFILES_FILE"


def after(monkeypatch, shared_memory=False, **given):
    if "fastrtps" not in rclpy.get_rmw_implementation_identifier():
        pytest.skip("only Fast DDS is configured")
    monkeypatch.setattr(os, "environ", dict(given))
    set_up_transport(shared_memory)
    return os.environ


def test_localhost_discovery_is_given_up_only_for_a_loopback_profile(monkeypatch):
    environment = after(monkeypatch, **{RANGE: "LOCALHOST"})
    assert environment[RANGE] == "SYSTEM_DEFAULT"
    with open(environment[PROFILE]) as profile:
        assert "<interfaceWhiteList><address>127.0.0.1</address></" in profile.read()


def test_the_other_nodes_only_greet_more_often(monkeypatch):
    environment = after(monkeypatch, shared_memory=True, **{RANGE: "LOCALHOST"})
    assert environment.keys() == {RANGE, PROFILE} and environment[RANGE] == "LOCALHOST"
    with open(environment[PROFILE]) as profile:
        assert "initialAnnouncements" in (text := profile.read()) and "ransport" not in text


def test_the_users_own_profile_and_peers_stay(monkeypatch):
    own = {RANGE: "LOCALHOST", PROFILE: "mine.xml"}
    assert after(monkeypatch, **own) == own
    assert after(monkeypatch, **{RANGE: "LOCALHOST"}, ROS_STATIC_PEERS="arm")[RANGE] == "LOCALHOST"
