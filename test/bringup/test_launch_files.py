"""The launch files, under the real `ros2 launch`. They need a built and sourced workspace."""

import os
import runpy
import signal
import subprocess
from contextlib import contextmanager

import pytest

from ros_support import PATIENCE, node_processes, ros_session  # isort: skip
from std_msgs.msg import Float64MultiArray

from safe_emg_core.shipped import shipped_path

pytest.importorskip("ros2launch", reason="`ros2 launch` comes only with a ROS 2 installation")

CONTROL = ["windowing_node", "inference_node", "actuator_node", "watchdog_node"]
TWO_HANDS = """<launch>
  <arg name="model"/><arg name="source" default="synthetic"/>
  <push_ros_namespace namespace="$(var robot)"/>
  <include file="$(find-pkg-share safe_emg_ros)/launch/hand.launch.py">
    <arg name="model" value="$(var model)"/><arg name="namespace" value="left"/>
    <arg name="enable" value="true"/><arg name="simulated_hand" value="true"/>
  </include>
  <include file="$(find-pkg-share safe_emg_ros)/launch/hand.launch.py">
    <arg name="model" value="$(var model)"/><arg name="namespace" value="right"/>
  </include>
</launch>"""


@contextmanager
def launched(*words):
    command = ["ros2", "launch", *map(str, words)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as launch:
        try:
            yield launch
        finally:
            launch.kill()


@pytest.mark.parametrize(
    ("name", "given", "executables"),
    [
        ("hand", {"model": "m"}, CONTROL),
        ("hand", {"model": "m", "source": "synthetic"}, ["acquisition_node", *CONTROL]),
        ("hand", {"model": "m", "web": "true", "web_port": "8000"}, [*CONTROL, "console_node"]),
        ("demo", {"model": "m"}, ["acquisition_node", *CONTROL, "simulated_hand_node"]),
        ("train", {"recordings": "a b", "out": "m"}, ["training_node"]),
    ],
)
def test_a_launch_file_starts_its_nodes(name, given, executables):
    file = runpy.run_path(str(shipped_path(f"launch/{name}.launch.py")))
    declared = file["generate_launch_description"]().get_launch_arguments()
    assert {argument.name for argument in declared} == file["ARGUMENTS"].keys()
    defaults = {argument: default for argument, (default, _) in file["ARGUMENTS"].items()}
    actions = file["build"]({**defaults, **given})
    assert [action.node_executable for action in actions] == executables


def test_two_includes_share_only_their_parents_arguments_and_end_with_the_launch(
    tmp_path, subject_model_path
):
    parent, config = tmp_path / "two.launch.xml", tmp_path / "nodes.yaml"
    model = tmp_path / os.fsdecode(b"M\xfcller.model")
    model.write_bytes(subject_model_path.read_bytes())
    parent.write_text(TWO_HANDS)
    with ros_session(tmp_path) as ros:
        config.write_text(f"{ros.namespace}/right/actuator_node: {{ros__parameters: {{gain: 2}}}}")
        commands = ros.record(Float64MultiArray, "left/hand_velocity_controller/commands")
        words = [f"model:={model}", f"config:={config}", f"robot:={ros.namespace}"]
        with launched(parent, *words) as launch:
            ros.wait_for(lambda: commands and any(commands[-1].data), "movement")
            left, right = (ros.parameters(f"{side}/actuator_node") for side in ("left", "right"))
            assert (left["start_enabled"], right["start_enabled"]) == (True, False)
            assert (left["gain"], right["gain"]) == (1.0, 2.0)
            assert len(node_processes(ros.namespace)) == 6 + 5
            launch.send_signal(signal.SIGTERM)
            ros.wait_for(lambda: not node_processes(ros.namespace), "the nodes to end")
        ros.wait_for(lambda: not any(commands[-1].data), "a last zero")


@pytest.mark.parametrize(
    "words",
    [
        ["train.launch.py", "recordings:=absent", "out:=absent.model"],
        ["calibrate.launch.py", "source:=absent"],
        ["adapt.launch.py", "model:=absent", "out:=new.model"],
        ["hand.launch.py", "model:=absent"],
    ],
)
def test_a_failure_is_the_launchs_own(words):
    with launched("safe_emg_ros", *words) as launch:
        assert launch.wait(PATIENCE) == 1
