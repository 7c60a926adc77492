import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from ros_support import PATIENCE, node_processes, ros_session  # isort: skip
from std_msgs.msg import Float64MultiArray

from safe_emg_ros.cli.main import main

SAFE_EMG = [sys.executable, "-m", "safe_emg_ros"]


@contextmanager
def running(ros, log, model, **streams):
    words = [*SAFE_EMG, "run", "--model", model, "--source", "synthetic", "--simulated-hand"]
    words += ["--namespace", ros.namespace, "--remap", "hand_velocity_controller/commands:=moves"]
    with open(log, "w") as file:
        child = subprocess.Popen(words, stderr=file, start_new_session=True, **streams)
    try:
        yield child
    finally:
        child.kill()
        child.wait()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_run_moves_once_enabled_and_leaves_a_zero_and_no_orphan(
    tmp_path, subject_model_path, ending
):
    log = tmp_path / "run.log"
    with ros_session(tmp_path) as ros:
        commands = ros.record(Float64MultiArray, "moves")

        def moves():
            ros.call("actuator_node/enable")
            return commands and any(commands[-1].data)

        with running(ros, log, subject_model_path, stdin=subprocess.DEVNULL) as child:
            ros.wait_for(moves, "movement")
            assert len(node_processes(ros.namespace)) == 6
            for _ in range(2):
                os.killpg(child.pid, ending)
            assert child.wait(PATIENCE) == (0 if ending == signal.SIGINT else -ending)
            ros.wait_for(lambda: not node_processes(ros.namespace), "the nodes to end")
        ros.wait_for(lambda: not any(commands[-1].data), "a last zero")
    assert "Traceback" not in log.read_text()


def test_run_refuses_a_damaged_model_before_starting_anything(tmp_path, capfd):
    (tmp_path / "bad.model").write_text("not a model")
    assert main(["run", "--model", str(tmp_path / "bad.model"), "--source", "synthetic"]) == 2
    [line] = capfd.readouterr().err.splitlines()
    assert "bad.model" in line


def test_the_demo_trains_follows_and_sums_up_outside_a_terminal(tmp_path):
    words = [*SAFE_EMG, "demo", "--duration", "4", "--out", "kept"]
    demo = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert demo.returncode == 0, demo.stderr
    assert "\x1b" not in demo.stderr + demo.stdout and "R²" not in demo.stdout
    assert re.search(r"channels chosen for wrist: emg_\d+", demo.stdout)
    assert re.search(r"latency .*: [\d.]+ ms", demo.stdout)
    errors = re.findall(r"tracking error of \w+: ([\d.]+)", demo.stdout)
    assert len(errors) == 2 and max(map(float, errors)) < 30
    assert {"subject", "demo.model", "logs"} <= {
        path.name for path in (tmp_path / "kept").iterdir()
    }
