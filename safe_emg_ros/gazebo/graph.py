"""The nodes that drive the hand in either Gazebo: the usual ones, on simulated time."""

from collections.abc import Mapping
from typing import Any

from safe_emg_core.files import PathLike
from safe_emg_core.shipped import shipped_path
from safe_emg_ros.bringup.graph import NodeSpec, control_graph


def gazebo_graph(
    model: PathLike,
    source: Mapping[str, Any] | None,
    config: PathLike = "",
    web: Mapping[str, Any] | None = None,
) -> list[NodeSpec]:
    hand = shipped_path("gazebo/hand.yaml")
    return control_graph(
        model, source=source, hand=hand, config=config, enabled=True, use_sim_time=True, web=web
    )
