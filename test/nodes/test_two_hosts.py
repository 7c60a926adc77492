"""Acquisition on one host and the rest on another, as two network namespaces and a cable."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager

import pytest
from waiting import wait_until

from safe_emg_ros.bringup.graph import control_graph
from safe_emg_ros.bringup.processes import RunningGraph

IP = shutil.which("ip", path=os.environ["PATH"] + ":/usr/sbin:/sbin")
# Discovery may leave localhost here: the cable is all that either namespace has.
NETWORKED = ["env", "-u", "ROS_LOCALHOST_ONLY", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"]
NETWORKED += ["FASTDDS_BUILTIN_TRANSPORTS=UDPv4"]
# Namespaces share the date, so this host's is shifted where the node reads it.
AN_HOUR_BEHIND = """
import runpy, sys, time
true_ns = time.time_ns
time.time_ns = lambda: true_ns() - 3600 * 10**9
sys.argv = sys.argv[3:]
runpy.run_module(sys.argv[0], run_name="__main__")
"""
LISTENER = """
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64MultiArray
def on_command(message):
    print("moving" if any(message.data) else "still", flush=True)
def on_health(message):
    for pair in message.status[0].values:
        if pair.key == "latency_ms" and pair.value != "unknown":
            print("skewed" if float(pair.value) > 3e6 else "agreeing", flush=True)
rclpy.init()
node = rclpy.create_node("listener")
node.create_subscription(Float64MultiArray, "hand_velocity_controller/commands", on_command, 100)
node.create_subscription(DiagnosticArray, "diagnostics", on_health, 10)
rclpy.spin(node)
"""
PATIENT = {
    "actuator_node": {"timeout": 0.25, "feedback_timeout": 0.25, "long_dropout": 600},
    "watchdog_node": {"timeout": 0.25},
}


@contextmanager
def process(*words):
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as child:
        try:
            yield child
        finally:
            child.kill()


@pytest.fixture
def hosts():
    """For each of two hosts, the words that run a command on it."""
    if os.geteuid() != 0 or not (IP and shutil.which("nsenter")):
        pytest.skip("two network namespaces need root, ip and nsenter")
    with ExitStack() as stack:
        hold = "mount -t tmpfs tmpfs /dev/shm && echo ready && exec sleep 900"
        holders = [stack.enter_context(process("unshare", "-nm", "sh", "-c", hold)) for _ in "ab"]
        if not all(holder.stdout.readline() for holder in holders):
            pytest.skip("network namespaces cannot be made here")
        hosts = [["nsenter", "-n", "-m", f"-t{h.pid}", f"--wd={os.getcwd()}"] for h in holders]
        cable = f"link add end1 type veth peer name end2 netns {holders[1].pid}"
        subprocess.run([*hosts[0], IP, *cable.split()], check=True)
        for number, host in enumerate(hosts, 1):
            for step in (
                f"addr add 10.0.0.{number}/24 dev end{number}",
                "link set lo up",
                f"link set end{number} up",
            ):
                subprocess.run([*host, IP, *step.split()], check=True)
        # The kernel may take a second, and DDS never uses a link that came up after it started.
        wait_until(
            lambda: all(b"state UP" in subprocess.check_output([*h, IP, "link"]) for h in hosts)
        )
        yield [host + NETWORKED for host in hosts]


def test_clocks_may_differ_and_cutting_the_link_stops_the_hand(hosts, subject_model_path, tmp_path):
    arm, hand = hosts
    acquisition, *rest = control_graph(
        subject_model_path,
        source={"source": "synthetic"},
        simulated_hand=True,
        enabled=True,
        parameters=PATIENT,
    )
    heard = []

    def wait_for(condition):
        wait_until(condition, lambda: graph.log("actuator_node"))

    with (
        RunningGraph([acquisition], tmp_path, [*arm, sys.executable, "-c", AN_HOUR_BEHIND]),
        RunningGraph(rest, tmp_path, hand) as graph,
        process(*hand, sys.executable, "-c", LISTENER) as listener,
    ):
        threading.Thread(target=heard.extend, args=[map(str.strip, listener.stdout)]).start()
        wait_for(lambda: "skewed" in heard and heard[-20:] == ["moving"] * 20)
        logged = len(graph.log("actuator_node"))
        subprocess.run([*arm, IP, "link", "set", "end1", "down"], check=True)
        wait_for(lambda: "no EMG" in graph.log("actuator_node")[logged:] and heard[-1] == "still")
        cut = len(heard)
        wait_for(lambda: len(heard) > cut + 25)
        assert "moving" not in heard[cut:]
        subprocess.run([*arm, IP, "link", "set", "end1", "up"], check=True)
        wait_for(lambda: "moving" in heard[cut:])
