"""Starting the source, the link to it and the screen, and ending them all however things go."""

import argparse
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from safe_emg_core.calibration.feed import Feed
from safe_emg_core.calibration.tracker import Tracker
from safe_emg_core.files import PathLike
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.bringup.processes import RunningGraph, require_ros
from safe_emg_ros.cli.live import check_name, noting_signals, own_node
from safe_emg_ros.cli.source_flags import add_source_flags, source_parameters
from safe_emg_ros.cli.terminal.consoles import open_console
from safe_emg_ros.cli.web import NO_PAGE, Page


def add_connection_flags(parser: argparse.ArgumentParser) -> None:
    add_source_flags(parser, required=False)
    parser.add_argument("--namespace", default="", help="for the nodes and their topics")


@contextmanager
def connected(
    arguments: argparse.Namespace, tracker: Tracker | None = None, page: Page = NO_PAGE
) -> Iterator[Feed]:
    """Within this, Ctrl-C raises Stopped, and only at a moment when nothing is half done."""
    source, namespace = source_parameters(arguments), arguments.namespace.strip("/")
    if namespace:
        check_name("--namespace", namespace)
    require_ros()
    specs = [NodeSpec("acquisition_node", source, namespace=namespace)] if source else []
    with (
        noting_signals() as signals,
        tempfile.TemporaryDirectory() as logs,
        RunningGraph(specs, Path(logs)) as graph,
        own_node("guide", namespace) as node,
        page.watching(namespace, notch=getattr(arguments, "notch", None)),
    ):
        from safe_emg_ros.cli.terminal.rig import RosRig

        rig = RosRig(node, graph, tracker.topic if tracker else "")
        with closing(rig), open_console(signals) as console:
            yield Feed(rig, page.beside(console), tracker)


def print_how_to_run(arguments: argparse.Namespace, model_path: PathLike, warning: str = "") -> str:
    """Returns the command that needs no hand. A `warning` takes the place of the other."""
    words = ["safe-emg", "run", "--model", str(model_path), *connection_words(arguments)]
    on_screen = shlex.join([*words, "--simulated-hand", "--web"])
    print(f"To try it on a hand on screen:\n  {on_screen}")
    print(warning or f"To drive the hand:\n  {shlex.join(words)}")
    return on_screen


def connection_words(arguments: argparse.Namespace) -> list[str]:
    """The flags again, for a command that is suggested to the user."""
    words = ["--source", arguments.source] if arguments.source else []
    for assignment in arguments.source_option:
        words += ["--source-option", assignment]
    return words + (["--namespace", arguments.namespace] if arguments.namespace else [])
