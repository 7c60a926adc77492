"""The flags that say what a recording does not, shared by every command that reads one."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import read_recordings, what_was_taken
from safe_emg_core.recordings.selection import DEFAULT_JOINTS
from safe_emg_core.signals.recording import Recording
from safe_emg_core.text import printable
from safe_emg_ros.cli.terminal.progress import progress_bar


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what the recording does not say")
    group.add_argument(
        "--emg",
        metavar="PATTERN",
        action="append",
        help="the EMG: columns such as 'ch*' or 'FCR,ECR', a stream, or TOPIC[:FIELD]",
    )
    group.add_argument(
        "--joint",
        metavar="NAME=COLUMN",
        action="append",
        help="a joint's angle; several columns are averaged, and none leaves the joint out",
    )
    group.add_argument("--rate", metavar="HZ", type=float, help="the EMG's samples a second")
    group.add_argument(
        "--angle-rate", metavar="HZ", type=float, help="that of angles with no times of their own"
    )
    group.add_argument("--time", metavar="COLUMN", help="the time column")
    group.add_argument(
        "--channels", metavar="N", type=int, help="channels in a message of several samples"
    )
    group.add_argument(
        "--offset", metavar="SECONDS", type=float, default=0.0, help="added to the angles' times"
    )
    for setting, opposite, meaning, opposite_meaning in (
        ("envelope", "raw", "the EMG is already rectified and smoothed", "the EMG is raw"),
        ("degrees", "radians", "the angles are in degrees", "the angles are in radians"),
    ):
        pair = group.add_mutually_exclusive_group()
        for flag, value, text in ((setting, True, meaning), (opposite, False, opposite_meaning)):
            pair.add_argument(
                f"--{flag}", dest=setting, action="store_const", const=value, help=text
            )


def read_options(
    arguments: argparse.Namespace, remembered: Mapping[str, Any] | None = None
) -> ReadOptions:
    """The flags given, over the settings that a model remembers."""
    joints: dict[str, str] = {}
    for text in arguments.joint or ():
        name, equals, pattern = (part.strip() for part in text.partition("="))
        if not equals:
            raise SafeEmgError(
                f"--joint {printable(text)}: give a name and a column, as in --joint finger=mcp."
            )
        name = name.lower() if name.lower() in DEFAULT_JOINTS else name
        joints[name] = f"{joints[name]},{pattern}" if joints.get(name) else pattern
    options = ReadOptions(
        emg=",".join(arguments.emg) if arguments.emg else None,
        joints=joints,
        rate=arguments.rate,
        envelope=arguments.envelope,
        degrees=arguments.degrees,
        channels=arguments.channels,
        time=arguments.time,
        offset=arguments.offset,
        angle_rate=arguments.angle_rate,
    )
    return options if remembered is None else options.with_remembered(remembered)


def load_recordings(paths: Sequence[PathLike], options: ReadOptions) -> list[Recording]:
    """Read with a progress bar in a terminal, then print the warnings and what was taken."""
    with progress_bar() if sys.stderr.isatty() else nullcontext() as progress:
        recordings = read_recordings(paths, options, progress)
    for recording in recordings:
        for warning in recording.warnings:
            print(printable(f"warning: {recording.source}: {warning}"), file=sys.stderr)
    print(what_was_taken(recordings), file=sys.stderr)
    return recordings
