"""safe-emg demo"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import listed, printable
from safe_emg_ros.bringup.graph import demo_graph
from safe_emg_ros.bringup.processes import RunningGraph, keep_discovery_local, require_ros
from safe_emg_ros.cli.live import failure_status, noting_signals, own_node
from safe_emg_ros.cli.terminal.progress import progress_bar

if TYPE_CHECKING:
    from safe_emg_core.model.model import Model
    from safe_emg_ros.cli.terminal.demo_view import Spectator

TRAINING_SECONDS = 60.0
_SECONDS_TO_MOVE = 120.0  # A first start compiles, perhaps on a slow machine.
_SECONDS_TO_DISCOVER = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration", type=float, default=20.0, metavar="S", help="seconds to drive the hand for"
    )
    parser.add_argument("--out", metavar="DIR", help="keep the bag, model, report and logs here")


def run(arguments: argparse.Namespace) -> int:
    if not arguments.duration > 0:
        raise SafeEmgError("--duration must be a number of seconds above 0.")
    require_ros()
    keep_discovery_local()
    with tempfile.TemporaryDirectory(prefix="safe_emg_demo_") as scratch:
        folder = Path(arguments.out or scratch)
        model_path = folder / "demo.model"
        model = _train(record_subject_bag(folder), model_path)
        with noting_signals() as signals, own_node("demo") as node:
            status, spectator = _drive(node, model_path, arguments.duration, signals)
    if status == 0:
        for name, joint in model.joints.items():
            print(f"channels chosen for {name}: {listed(joint.selected)}")
        print(*spectator.summary(), sep="\n")
        if arguments.out:
            print(f"model: {printable(str(model_path))}, beside its bag and report")
    return status


def record_subject_bag(folder: Path) -> Path:
    """Record the virtual subject, beside any earlier recording."""
    from safe_emg_core.recordings.formats.bags.writer import write_bag
    from safe_emg_core.simulation.record import record_subject

    print(f"Recording {TRAINING_SECONDS:g} s of the virtual subject.", file=sys.stderr)
    bag, number = folder / "subject", 1
    while os.path.lexists(bag):
        number += 1
        bag = folder / f"subject_{number}"
    write_bag([record_subject(TRAINING_SECONDS)], bag)
    return bag


def _train(bag: Path, model_path: Path) -> "Model":
    from safe_emg_core.recordings.read import read_recordings
    from safe_emg_core.report.model_with_report import train_to_file

    print("Training from the bag.", file=sys.stderr)
    with progress_bar() as progress:
        return train_to_file(read_recordings([bag]), model_path, progress=progress).model


def _drive(
    node: Any, model_path: Path, duration: float, signals: list[int]
) -> tuple[int, "Spectator"]:
    from safe_emg_ros.cli.terminal.demo_view import Spectator, showing
    from safe_emg_ros.runtime.executor import Executor

    print("Starting the nodes.", file=sys.stderr)
    namespace = _free_namespace(node)
    spectator, executor = Spectator(node, namespace), Executor(node)
    specs = demo_graph(model_path, namespace)
    give_up = time.monotonic() + _SECONDS_TO_MOVE
    with RunningGraph(specs, model_path.parent / "logs") as graph, showing(spectator) as refresh:
        next_look = 0.0
        while not signals and spectator.elapsed < duration:
            executor.spin_once()
            if time.monotonic() < next_look:
                continue
            next_look = time.monotonic() + 0.05
            refresh()
            if status := failure_status(graph):
                return status, spectator
            if node.count_publishers(f"{namespace}/joint_states") > 1:
                raise SafeEmgError("Another hand appeared on the demo's topics. Run it again.")
            if not spectator.elapsed and time.monotonic() > give_up:
                print(f"safe-emg: the hand never moved ({spectator.state}).", file=sys.stderr)
                return 1, spectator
    return 0, spectator


def _free_namespace(node: Any) -> str:
    """The usual topics, unless a hand is on them already: it may be a real one."""
    time.sleep(_SECONDS_TO_DISCOVER)
    if not (node.count_publishers("/joint_states") or node.count_publishers("/emg/raw")):
        return ""
    namespace = f"/demo_{os.getpid()}"
    print(f"The usual topics are in use, so the demo's are under {namespace}.", file=sys.stderr)
    return namespace
