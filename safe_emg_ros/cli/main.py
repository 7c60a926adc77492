"""The safe-emg entry point."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from safe_emg_core import __version__
from safe_emg_core.errors import SafeEmgError

# Each is a module of commands/ with add_arguments(parser) and run(arguments) -> exit status.
COMMANDS = {
    "demo": "train on a virtual subject and drive a simulated hand",
    "check": "show live levels and a verdict for each electrode",
    "calibrate": "guide a wearer through a recording, then train",
    "adapt": "fit a model to electrodes that were put on again",
    "rescale": "give a model new gains, and nothing else",
    "check-hand": "move a new hand a little, and check its joint map",
    "run": "drive a hand from a model and an EMG source",
    "inspect": "say what a recording holds",
    "convert": "write recordings as one rosbag",
    "train": "fit a model to recordings",
    "predict": "write a model's estimates for a recording as CSV",
    "evaluate": "score a model on recordings",
    "report": "remake a model's HTML report",
    "target-test": "measure online control by reaching for targets",
    "study": "rerun the paper's experiments",
}


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Not every locale can print a name such as µV.
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="safe-emg", description="Move a robot hand with forearm muscles."
    )
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    try:
        for name, summary in COMMANDS.items():
            subparser = subparsers.add_parser(name, help=summary, description=summary)
            # Only the chosen command is imported: the offline ones must run without ROS.
            if words[:1] == [name]:
                module = importlib.import_module(
                    f"safe_emg_ros.cli.commands.{name.replace('-', '_')}"
                )
                module.add_arguments(subparser)
                subparser.set_defaults(run=module.run)
        arguments = parser.parse_args(words)
        return int(arguments.run(arguments))
    except SafeEmgError as error:
        print(f"safe-emg: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("safe-emg: out of memory. Use a shorter recording, or allow more.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # The reader left, as `| head` does; keep the exit's flush quiet.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
