"""`safe-emg run` and a lone node where they are not at home: under a service manager, say."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from ros_support import PATIENCE, node_processes, ros_session  # isort: skip
from std_msgs.msg import Float64MultiArray

from safe_emg_core.shipped import shipped_path
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.bringup.processes import command_line

SAFE_EMG = [sys.executable, "-m", "safe_emg_ros"]
OWN_SHM = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs tmpfs /dev/shm && exec "$@"', "sh"]


@contextmanager
def started(words, log, **variables):
    homeless = {k: v for k, v in os.environ.items() if k not in ("HOME", "ROS_HOME", "ROS_LOG_DIR")}
    with open(log, "w") as file:
        child = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=file, stderr=file, env=homeless | variables
        )
    try:
        yield child
    finally:
        child.terminate()
        child.wait()


def run_words(ros, model):
    words = [*SAFE_EMG, "run", "--model", model, "--source", "synthetic", "--simulated-hand"]
    return [*words, "--namespace", ros.namespace]


def wait_for_movement(ros, commands):
    commands.clear()

    def moves():
        ros.call("actuator_node/enable")
        return sum(any(command.data) for command in commands) > 20

    ros.wait_for(moves, "movement")


def test_run_needs_no_home_and_takes_any_file_name_and_the_shipped_config(
    tmp_path, subject_model_path
):
    model = shutil.copy(subject_model_path, tmp_path / os.fsdecode(b"M\xfcller 'x'.model"))
    log = tmp_path / "run.log"
    with ros_session(tmp_path) as ros:
        commands = ros.record(Float64MultiArray, "hand_velocity_controller/commands")
        words = [*run_words(ros, model), "--config", shipped_path("config/nodes.yaml")]
        with started(words, log) as run:
            wait_for_movement(ros, commands)
            ros.wait_for(lambda: "ller" in ros.health("inference_node").get("model", ""))
            shown = ros.parameters("inference_node")["model"]
            assert ros.set_parameters("inference_node", model=shown).successful
            ros.wait_for(lambda: "Now using" in log.read_text(), "the model to load again")
    assert run.returncode == 0
    assert "Traceback" not in log.read_text() and "Ignoring" not in log.read_text()


@pytest.mark.long
@pytest.mark.parametrize("variables", [{}, {"ROS_STATIC_PEERS": "127.0.0.1"}])
def test_the_emg_outlives_dev_shm(tmp_path, subject_model_path, variables):
    """With peers, ROS adds shared memory whatever our profile says."""
    if subprocess.run([*OWN_SHM, "true"], capture_output=True).returncode:
        pytest.skip("a /dev/shm of its own needs root")
    with ros_session(tmp_path) as ros:
        commands = ros.record(Float64MultiArray, "hand_velocity_controller/commands")
        words = [*OWN_SHM, *run_words(ros, subject_model_path)]
        with started(words, tmp_path / "run.log", HOME=str(tmp_path), **variables) as run:
            wait_for_movement(ros, commands)
            folder = Path(f"/proc/{run.pid}/root/dev/shm")
            assert folder.stat().st_dev != Path("/dev/shm").stat().st_dev
            for file in folder.iterdir():
                file.unlink()
            samples = int(ros.wait_for(lambda: ros.health("windowing_node"))["samples"])
            ros.wait_for(lambda: int(ros.health("windowing_node")["samples"]) > samples + 4000)
            wait_for_movement(ros, commands)


def test_check_needs_no_home_that_can_be_written(tmp_path):
    words = [*SAFE_EMG, "check", "--source", "synthetic", "--duration", "1", "--namespace", "home"]
    with started(words, tmp_path / "check.log", HOME="/proc/version") as check:
        assert check.wait(PATIENCE) == 0, (tmp_path / "check.log").read_text()


def test_a_node_ends_with_whatever_started_it(tmp_path):
    with ros_session(tmp_path) as ros:
        node = command_line(NodeSpec("watchdog_node", namespace=ros.namespace))
        with started(["sh", "-c", '"$@"; :', "sh", *node], tmp_path / "node.log"):
            ros.wait_for(lambda: ros.health("watchdog_node"), "the node to start")
        ros.wait_for(lambda: not node_processes(ros.namespace), "the node to end")
