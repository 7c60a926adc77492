"""The virtual subject drives the simulated hand, on this host only, until Ctrl-C."""

import atexit
import shutil
import tempfile
from pathlib import Path
from typing import Any

from safe_emg_ros.bringup.graph import NodeSpec, demo_graph
from safe_emg_ros.bringup.launching import (
    WEB_ARGUMENTS,
    describe_launch,
    launch_actions,
    launch_web,
    python_action,
)
from safe_emg_ros.bringup.processes import keep_discovery_local

ARGUMENTS = {
    "model": ("", "A model of the virtual subject. Empty: record and train one first."),
    "namespace": ("demo", "Keeps the demo's commands away from a real hand's topics."),
    **WEB_ARGUMENTS,
}
RECORD = """import pathlib, sys
from safe_emg_ros.cli.commands.demo import record_subject_bag
record_subject_bag(pathlib.Path(sys.argv[1]))"""


def build(given: dict[str, str]) -> list[Any]:
    keep_discovery_local()
    namespace, web = given["namespace"], launch_web(given)
    if given["model"]:
        return launch_actions(demo_graph(given["model"], namespace, web))
    folder = Path(tempfile.mkdtemp(prefix="safe_emg_demo_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    model = str(folder / "demo.model")
    parameters = {"recordings": [str(folder / "subject")], "out": model}
    training = NodeSpec("training_node", parameters, namespace=namespace)
    drive = launch_actions(demo_graph(model, namespace, web))
    train_and_drive = launch_actions([training], then=drive)
    return [python_action("record", ["-c", RECORD, str(folder)], then=train_and_drive)]


def generate_launch_description() -> Any:
    return describe_launch(ARGUMENTS, build)
