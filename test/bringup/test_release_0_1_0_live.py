"""The calibration and the parameter file of release 0.1.0, on the running nodes."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ros_support import PATIENCE, ros_session
from std_msgs.msg import Float64MultiArray

STORED = Path(__file__).parents[1] / "stored" / "release_0_1_0"
SAFE_EMG = [sys.executable, "-m", "safe_emg_ros"]
SOURCE = ["--source", "synthetic", "--source-option", "rate=240"]
SOURCE += ["--source-option", "channel_count=8"]


def test_its_model_drives_a_hand_with_its_parameter_file(tmp_path):
    with ros_session(tmp_path) as ros:
        commands = ros.record(Float64MultiArray, "hand_velocity_controller/commands")
        words = ["run", "--model", STORED / "calibration" / "hand.model", "--simulated-hand"]
        words += ["--config", STORED / "nodes.yaml", "--namespace", ros.namespace, *SOURCE]
        with subprocess.Popen([*SAFE_EMG, *words], stdin=subprocess.DEVNULL) as run:

            def moves():
                ros.call("actuator_node/enable")
                return any(any(command.data) for command in commands[:])

            try:
                ros.wait_for(moves, "movement")
            finally:
                run.terminate()
    assert run.returncode == 0


@pytest.mark.long
def test_its_calibration_is_resumed(tmp_path):
    folder = shutil.copytree(STORED / "calibration", tmp_path / "calibration")
    shutil.rmtree(folder / "trials" / "01_rest")
    (folder / "hand.model").unlink()
    words = ["calibrate", "--out", folder, "--resume", *SOURCE]
    subprocess.run([*SAFE_EMG, *words], stdin=subprocess.DEVNULL, check=True, timeout=PATIENCE)
    assert len(list((folder / "trials").iterdir())) == 3 and (folder / "hand.model").is_file()
