"""Guide a wearer through a recording, then train: `safe-emg calibrate`, under ros2 launch."""

import shlex
from typing import Any

from safe_emg_ros.bringup.launching import (
    WEB_ARGUMENTS,
    describe_launch,
    flag,
    python_action,
    web_words,
)
from safe_emg_ros.cli.terminal.operator_keys import terminal_prefix

ARGUMENTS = {
    "source": ("", "The EMG source, such as lsl. Empty: an acquisition_node runs elsewhere."),
    "source_options": ("", "The source's options: KEY=VALUE, separated by spaces."),
    "out": ("", "The folder for the bags, the model and the report."),
    "protocol": ("", "default, quick or a YAML file."),
    "angles": ("", "A tracker's JointState topic. Empty: the wearer follows a cue."),
    "joints": ("", "The tracker's names: NAME=JOINT, separated by spaces."),
    "notch": ("", "50 or 60, to remove mains hum."),
    "electrodes": ("", "The most electrodes for the whole hand."),
    "resume": ("false", "Go on with the calibration in `out`."),
    "namespace": ("", "For the nodes and their topics."),
    **WEB_ARGUMENTS,
}


def build(given: dict[str, str]) -> list[Any]:
    command = ["-m", "safe_emg_ros", "calibrate", *web_words(given)]
    for name in ("source", "out", "protocol", "angles", "notch", "electrodes", "namespace"):
        if given[name]:
            command.append(f"--{name}={given[name]}")
    command += [f"--source-option={word}" for word in shlex.split(given["source_options"])]
    command += [f"--joint={word}" for word in shlex.split(given["joints"])]
    if flag(given, "resume"):
        command.append("--resume")
    return [python_action("calibrate", command, terminal_prefix())]


def generate_launch_description() -> Any:
    return describe_launch(ARGUMENTS, build)
