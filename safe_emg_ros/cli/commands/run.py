"""safe-emg run"""

import argparse
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack

from safe_emg_core.control.joint_map import load_joint_map
from safe_emg_ros.bringup.claim import claiming
from safe_emg_ros.bringup.forking import ForkedGraph
from safe_emg_ros.bringup.graph import NodeSpec, control_graph
from safe_emg_ros.bringup.processes import require_ros
from safe_emg_ros.cli.live import check_name, failure_status, noting_signals, parse_remappings
from safe_emg_ros.cli.source_flags import add_source_flags, source_parameters
from safe_emg_ros.cli.terminal.operator_keys import has_keyboard, operator_keys
from safe_emg_ros.cli.web import add_web_flags, web_parameters
from safe_emg_ros.runtime.output import unblocked_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", required=True, help="a model file, from `safe-emg train`")
    add_source_flags(parser, required=False)
    parser.add_argument(
        "--hand", default="", metavar="MAP", help="a joint map: a YAML file or a shipped one's name"
    )
    parser.add_argument("--config", default="", metavar="FILE", help="a ROS parameter file")
    parser.add_argument("--enable", action="store_true", help="move without being enabled first")
    parser.add_argument("--simulated-hand", action="store_true", help="start a simulated hand too")
    parser.add_argument("--record", default="", metavar="BAG", help="record to this new folder")
    parser.add_argument("--namespace", default="", help="for all the nodes and their topics")
    parser.add_argument(
        "--remap", action="append", default=[], metavar="FROM:=TO", help="rename a topic"
    )
    parser.add_argument("--use-sim-time", action="store_true", help="follow /clock")
    add_web_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    require_ros()
    graph = ForkedGraph(_graph(arguments))
    with (
        claiming(arguments.namespace),
        ExitStack() as outlasting,
        noting_signals() as signals,
        graph,
        ExitStack() as stack,
    ):
        # Only after the forks, as it starts threads. The keys then work in a held terminal too.
        outlasting.enter_context(unblocked_output())
        attend: Callable[[float], bool] = _wait
        if has_keyboard():
            attend = stack.enter_context(operator_keys(arguments.namespace))
        elif not (arguments.web or graph.specs["actuator_node"].parameters.get("start_enabled")):
            service = f"/{arguments.namespace.strip('/')}/actuator_node/enable".replace("//", "/")
            print(f"The hand is disabled. Call {service}, or use --enable.", file=sys.stderr)
        while not signals and attend(0.1):
            if status := failure_status(graph):
                return status
    return 0


def _wait(seconds: float) -> bool:
    time.sleep(seconds)
    return True


def _graph(arguments: argparse.Namespace) -> list[NodeSpec]:
    """The nodes to start. What several of them would each complain of is checked here, once."""
    if arguments.namespace.strip("/"):
        check_name("--namespace", arguments.namespace.strip("/"))
    remappings = parse_remappings(arguments.remap)
    load_joint_map(arguments.hand)
    return control_graph(
        arguments.model,
        source=source_parameters(arguments),
        hand=arguments.hand,
        config=arguments.config,
        simulated_hand=arguments.simulated_hand,
        enabled=arguments.enable,
        namespace=arguments.namespace,
        use_sim_time=arguments.use_sim_time,
        remappings=remappings,
        record=arguments.record,
        web=web_parameters(arguments),
    )
