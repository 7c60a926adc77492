"""Adapt a model to electrodes that were put on again: `safe-emg adapt`, under ros2 launch."""

import shlex
from typing import Any

from safe_emg_ros.bringup.launching import WEB_ARGUMENTS, describe_launch, python_action, web_words
from safe_emg_ros.cli.terminal.operator_keys import terminal_prefix

ARGUMENTS = {
    "model": (None, "The model to adapt. It is not changed."),
    "out": (None, "The model file to write."),
    "source": ("", "The EMG source, such as lsl. Empty: an acquisition_node runs elsewhere."),
    "source_options": ("", "The source's options: KEY=VALUE, separated by spaces."),
    "recordings": ("", "Recordings to use in place of the routine, separated by spaces."),
    "angles": ("", "A tracker's JointState topic. Empty: the wearer follows a cue."),
    "joints": ("", "The tracker's names, or the recordings' columns: NAME=JOINT, with spaces."),
    "electrodes": ("", "The most electrodes for the whole hand. Empty: as it was trained."),
    "namespace": ("", "For the nodes and their topics."),
    **WEB_ARGUMENTS,
}


def build(given: dict[str, str]) -> list[Any]:
    command = ["-m", "safe_emg_ros", "adapt", *web_words(given)]
    for name in ("out", "source", "angles", "electrodes", "namespace"):
        if given[name]:
            command.append(f"--{name}={given[name]}")
    command += [f"--source-option={word}" for word in shlex.split(given["source_options"])]
    command += [f"--joint={word}" for word in shlex.split(given["joints"])]
    command += ["--", given["model"], *shlex.split(given["recordings"])]
    return [python_action("adapt", command, terminal_prefix())]


def generate_launch_description() -> Any:
    return describe_launch(ARGUMENTS, build)
