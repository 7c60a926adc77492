"""Drive a hand whose controller is running already. It starts disabled."""

from typing import Any

from safe_emg_ros.bringup.graph import control_graph
from safe_emg_ros.bringup.launching import (
    WEB_ARGUMENTS,
    describe_launch,
    flag,
    launch_actions,
    launch_source,
    launch_web,
)

ARGUMENTS = {
    "model": (None, "A model file, from `safe-emg train`."),
    "source": ("", "The EMG source, such as lsl. Empty: an acquisition_node runs elsewhere."),
    "source_options": ("", "The source's options: KEY=VALUE, separated by spaces."),
    "hand": ("", "A joint map: mia, inspire_rh56 or a YAML file."),
    "config": ("", "A ROS parameter file, like config/nodes.yaml."),
    "enable": ("false", "Move without being enabled first."),
    "simulated_hand": ("false", "Start a simulated hand too."),
    "record": ("", "A new folder, to record a bag to."),
    "namespace": ("", "For all the nodes and their topics."),
    "use_sim_time": ("false", "Follow /clock."),
    **WEB_ARGUMENTS,
}


def build(given: dict[str, str]) -> list[Any]:
    graph = control_graph(
        given["model"],
        source=launch_source(given),
        hand=given["hand"],
        config=given["config"],
        simulated_hand=flag(given, "simulated_hand"),
        enabled=flag(given, "enable"),
        namespace=given["namespace"],
        use_sim_time=flag(given, "use_sim_time"),
        record=given["record"],
        web=launch_web(given),
    )
    return launch_actions(graph)


def generate_launch_description() -> Any:
    return describe_launch(ARGUMENTS, build)
