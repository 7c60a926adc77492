"""The virtual subject drives the simulated hand, on this host only, until Ctrl-C."""

import atexit
import shutil
import tempfile
from pathlib import Path
from typing import Any

from safe_emg_ros.bringup.graph import NodeSpec, demo_graph
from safe_emg_ros.bringup.launching import describe_launch, launch_actions
from safe_emg_ros.bringup.processes import keep_discovery_local
from safe_emg_ros.cli.commands.demo import record_subject_bag

ARGUMENTS = {
    "model": ("", "A model of the virtual subject. Empty: record and train one first."),
    "namespace": ("demo", "Keeps the demo's commands away from a real hand's topics."),
}


def build(given: dict[str, str]) -> list[Any]:
    keep_discovery_local()
    namespace = given["namespace"]
    if given["model"]:
        return launch_actions(demo_graph(given["model"], namespace))
    folder = Path(tempfile.mkdtemp(prefix="safe_emg_demo_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    model = str(folder / "demo.model")
    parameters = {"recordings": [str(record_subject_bag(folder))], "out": model}
    training = NodeSpec("training_node", parameters, namespace=namespace)
    return launch_actions([training], then=launch_actions(demo_graph(model, namespace)))


def generate_launch_description() -> Any:
    return describe_launch(ARGUMENTS, build)
