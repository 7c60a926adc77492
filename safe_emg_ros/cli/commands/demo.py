"""safe-emg demo"""

import argparse
import math
import os
import shlex
import shutil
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
from safe_emg_ros.cli.web import Page, add_web_flags, web_page

if TYPE_CHECKING:
    from safe_emg_core.model.model import Model
    from safe_emg_ros.cli.terminal.demo_view import Spectator

TRAINING_SECONDS = 60.0
_SECONDS = 20.0
_SECONDS_TO_MOVE = 120.0  # A first start compiles, perhaps on a slow machine.
_SECONDS_TO_DISCOVER = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration",
        type=float,
        metavar="S",
        help=f"seconds to drive the hand for (default: {_SECONDS:g}, or with --web until Ctrl-C)",
    )
    parser.add_argument("--out", metavar="DIR", help="keep the bag, model, report and logs here")
    add_web_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.duration is not None and not arguments.duration > 0:
        raise SafeEmgError("--duration must be a number of seconds above 0.")
    duration = arguments.duration or (math.inf if arguments.web else _SECONDS)
    require_ros()
    keep_discovery_local()
    with (
        tempfile.TemporaryDirectory(prefix="safe_emg_demo_") as scratch,
        web_page(arguments, "signals", "calibrate", "drive", "practise") as page,
    ):
        page.open_in_browser()
        folder = Path(arguments.out or scratch)
        model_path = folder / "demo.model"
        model = _train(folder, model_path, page)
        with noting_signals() as signals, own_node("demo") as node:
            namespace = _free_namespace(node)
            with page.watching(namespace):
                page.put("focus", "drive")
                status, spectator = _drive(node, namespace, model_path, duration, signals)
    if status == 0:
        for name, joint in model.joints.items():
            print(f"channels chosen for {name}: {listed(joint.selected)}")
        print(*spectator.summary(), sep="\n")
        if arguments.out:
            print(f"model: {printable(str(model_path))}, beside its bag and report")
        if not arguments.web:
            print(f"To see the hand in a browser: {_program()} demo --web", file=sys.stderr)
    return status


def _program() -> str:
    """After `make demo` it is not on the PATH."""
    script = Path(sys.executable).with_name("safe-emg")
    return (
        "safe-emg" if shutil.which("safe-emg") or not script.exists() else shlex.quote(str(script))
    )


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


def _train(folder: Path, model_path: Path, page: Page) -> "Model":
    from safe_emg_core.recordings.read import read_recordings
    from safe_emg_core.report.model_with_report import train_to_file

    bag = record_subject_bag(folder)
    print("Training from the bag.", file=sys.stderr)
    with page.training() as progress:
        training = train_to_file(read_recordings([bag]), model_path, progress=progress)
    page.show_model(training.model, training.report)
    return training.model


def _drive(
    node: Any, namespace: str, model_path: Path, duration: float, signals: list[int]
) -> tuple[int, "Spectator"]:
    from safe_emg_ros.cli.terminal.demo_view import Spectator, showing
    from safe_emg_ros.runtime.executor import Executor

    print("Starting the nodes.", file=sys.stderr)
    spectator = Spectator(node, namespace)
    specs = demo_graph(model_path, namespace)
    give_up = time.monotonic() + _SECONDS_TO_MOVE
    with (
        Executor(node) as executor,
        RunningGraph(specs, model_path.parent / "logs") as graph,
        showing(spectator) as refresh,
    ):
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
