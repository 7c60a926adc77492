"""safe-emg target-test"""

import argparse
import json
import os
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.live import Live
from rich.text import Text

from safe_emg_core.control.supervisor import ACTIVE
from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.bringup.graph import NodeSpec, control_graph
from safe_emg_ros.bringup.processes import RunningGraph, keep_discovery_local, require_ros
from safe_emg_ros.cli.live import check_name, failure_status, noting_signals, own_node
from safe_emg_ros.cli.source_flags import add_source_flags, source_parameters
from safe_emg_ros.cli.terminal import target_screen
from safe_emg_ros.cli.web import Page, add_web_flags, web_page

if TYPE_CHECKING:
    from safe_emg_ros.runtime.executor import Executor
    from safe_emg_ros.topics.target_link import TargetLink

SECONDS_TO_FIND = 10.0  # an actuator that is running already
SECONDS_TO_MOVE = 180.0  # where nobody is there to enable the hand; a first start compiles
_FRAME_SECONDS = 1 / 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        help="test this model on the built-in hand (default: test the nodes that are running, "
        "with Gazebo or a real hand)",
    )
    add_source_flags(parser, required=False)
    parser.add_argument("--config", default="", metavar="FILE", help="a ROS parameter file")
    parser.add_argument(
        "--virtual-user", action="store_true", help="steer the synthetic source, with no person"
    )
    parser.add_argument("--targets", type=int, default=24, metavar="N", help="default: 24")
    parser.add_argument("--seed", type=int, default=0, help="picks the targets (default: 0)")
    parser.add_argument("--namespace", default="", help="of the nodes that are running")
    parser.add_argument("--json", action="store_true", help="print every trial too, as JSON")
    add_web_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    require_ros()
    # The built-in hand gets topics of its own, since a real one may be on the usual ones.
    namespace = f"target_test_{os.getpid()}" if arguments.model else arguments.namespace.strip("/")
    specs = _own_graph(arguments, namespace) if arguments.model else []
    with web_page(arguments, "signals", "drive", "practise") as page:
        page.put("focus", "practise")
        status, summary = _test(arguments, specs, namespace, page)
        if summary:  # An early end keeps the finished trials.
            print(
                json.dumps(summary, indent=2) if arguments.json else target_screen.scores(summary)
            )
        if status == 0:
            page.linger()
    return status


def _test(
    arguments: argparse.Namespace, specs: list[NodeSpec], namespace: str, page: Page
) -> tuple[int, dict[str, Any] | None]:
    from safe_emg_ros.runtime.executor import Executor
    from safe_emg_ros.topics.actuator_watch import ActuatorWatch
    from safe_emg_ros.topics.target_link import TargetLink, intent_publisher

    with ExitStack() as stack:
        signals = stack.enter_context(noting_signals())
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="safe_emg_")))
        graph = stack.enter_context(RunningGraph(specs, logs))
        node = stack.enter_context(own_node("target_test", f"/{namespace}"))
        stack.enter_context(page.watching(namespace, config=arguments.config, practice=False))
        intents = intent_publisher(node) if arguments.virtual_user else None
        link = TargetLink(
            ActuatorWatch(node),
            arguments.targets,
            arguments.seed,
            intents,
            lambda: arguments.virtual_user or page.shows("practise"),
        )
        stack.callback(link.end)
        executor = stack.enter_context(Executor(node))
        status = _conduct(link, executor, graph, signals, arguments.virtual_user, page)
    return status, link.summary()


def _check(arguments: argparse.Namespace) -> None:
    if arguments.targets < 1 or arguments.seed < 0:
        raise SafeEmgError("--targets must be 1 or more, and --seed 0 or more.")
    if arguments.namespace.strip("/"):
        check_name("--namespace", arguments.namespace.strip("/"))
    if arguments.model and arguments.namespace:
        raise SafeEmgError("--namespace finds running nodes, but --model starts them. Use one.")
    if not arguments.model and (arguments.source or arguments.source_option or arguments.config):
        raise SafeEmgError("Running nodes keep their own source and config. Add --model.")
    if arguments.virtual_user and arguments.source not in (None, "synthetic"):
        raise SafeEmgError("The virtual user needs the source synthetic. Leave out --source.")


def _own_graph(arguments: argparse.Namespace, namespace: str) -> list[NodeSpec]:
    from safe_emg_core.model.file import load_model

    load_model(arguments.model)  # so that a bad file gets one message, not one a node
    if arguments.virtual_user:
        arguments.source = "synthetic"
        keep_discovery_local()
    unseen_noise = {"synthetic.seed": arguments.seed + 1}
    specs = control_graph(
        arguments.model,
        source=source_parameters(arguments),
        config=arguments.config,
        simulated_hand=True,
        enabled=True,
        namespace=namespace,
        # This hand can hurt nobody, and there is no operator to enable it again.
        parameters={
            "actuator_node": {"long_dropout": 3600.0},
            "acquisition_node": unseen_noise if arguments.virtual_user else {},
        },
    )
    if specs[0].executable != "acquisition_node":
        raise SafeEmgError("--model needs EMG. Add --source NAME, or --virtual-user.")
    return specs


def _conduct(
    link: "TargetLink",
    executor: "Executor",
    graph: RunningGraph,
    signals: list[int],
    unattended: bool,
    page: Page,
) -> int:
    """Show targets until the last is done; the command's exit status."""
    console = Console(stderr=True, highlight=False, markup=False)
    told, said, next_frame, moved = 0, "", 0.0, time.monotonic()
    with Live(console=console, auto_refresh=False, transient=True) as screen:
        while not signals:
            executor.spin_once()
            now, run, state = time.monotonic(), link.run, link.actuator.state
            if now < next_frame:
                continue
            next_frame = now + _FRAME_SECONDS
            if status := failure_status(graph):
                return status
            page.show_test(link)
            if run is not None:
                for trial in run.test.trials[told:]:
                    told += 1
                    console.print(target_screen.outcome(told, trial))
            if link.is_done:
                return 0
            moved = max(moved, link.moved_at)
            if not (state or graph.specs) and now - moved > SECONDS_TO_FIND:
                raise SafeEmgError(
                    "No actuator_node is running. Start the nodes first, give their --namespace, "
                    "or use --model for the built-in hand."
                )
            if unattended and now - moved > SECONDS_TO_MOVE:
                print(f"safe-emg: the hand does not move ({state}).", file=sys.stderr)
                return 1
            if not (unattended or page.shows("practise")):
                shown = Text("Open the console's Practise view to go on.")
            elif run is not None and state == ACTIVE:
                shown = target_screen.scene(run, console.width) if console.is_terminal else Text()
            else:
                reason = state if state not in ("", ACTIVE) else "connecting"
                shown = Text(f"Waiting for the hand ({reason}).")
            if console.is_terminal:
                screen.update(shown, refresh=True)
            elif shown.plain not in ("", said):
                console.print(said := shown.plain)
    return 130
