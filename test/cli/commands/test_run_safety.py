"""What goes on around the actuator: a held terminal, a second graph and a poor model."""

import os
import pty
import subprocess
import sys
import termios
from dataclasses import replace

import pytest

from ros_support import PATIENCE, ros_session  # isort: skip
from std_msgs.msg import Float64MultiArray

from safe_emg_core.model.file import save_model
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.bringup.processes import RunningGraph


def test_a_poor_model_a_second_run_and_a_held_terminal(tmp_path, subject_model):
    finger = subject_model.evidence["finger"]
    poor = replace(finger, scores={**finger.scores, "closed_loop_position_r2": 0.1})
    evidence = {**subject_model.evidence, "finger": poor}
    save_model(replace(subject_model, evidence=evidence), tmp_path / "poor.model")
    screen, terminal = pty.openpty()
    with ros_session(tmp_path) as ros:
        commands = ros.record(Float64MultiArray, "hand_velocity_controller/commands")
        words = [sys.executable, "-m", "safe_emg_ros", "run", "--model", tmp_path / "poor.model"]
        words += ["--source", "synthetic", "--simulated-hand", "--namespace", ros.namespace]
        first = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=terminal, stderr=terminal)
        try:
            shown = b""
            while b"too poor to drive a hand with finger" not in shown:
                shown += ros.wait_for(lambda: _read(screen), "the warning")

            second = subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE)
            (refusal,) = second.stderr.splitlines()
            assert second.returncode == 2 and f"{ros.namespace}/actuator_node" in refusal
            assert f"process {first.pid}" in refusal

            termios.tcflow(terminal, termios.TCOOFF)  # as Ctrl-S does
            for _ in range(2):
                ros.wait_for(lambda: _moves(ros, commands), "movement")
                assert ros.call("actuator_node/stop").success
                ros.wait_for(lambda: not any(commands[-1].data), "a zero")
            first.terminate()
            assert first.wait(PATIENCE) == 0
        finally:
            first.kill()
            first.wait()
            os.close(screen)
            os.close(terminal)


def _read(screen):
    os.set_blocking(screen, False)
    try:
        return os.read(screen, 4096)
    except BlockingIOError:
        return b""


def _moves(ros, commands):
    ros.call("actuator_node/enable")
    return commands and any(commands[-1].data)


@pytest.mark.long
def test_a_second_actuator_from_anywhere_ends_and_the_first_names_it(tmp_path):
    with ros_session(tmp_path / "first", [NodeSpec("actuator_node")]) as ros:
        ros.wait_for(lambda: ros.health("actuator_node"), "the first")
        spec = NodeSpec("actuator_node", namespace=ros.namespace)
        with RunningGraph([spec], tmp_path / "second") as second:
            assert ros.wait_for(second.ended, "the second's end") == {"actuator_node": 2}
        first = ros.graph.processes["actuator_node"].pid
        assert f"already running, as process {first}" in second.log("actuator_node")
        ros.wait_for(lambda: "a second" in ros.graph.log("actuator_node"), "the first's notice")
        assert not ros.graph.ended()
