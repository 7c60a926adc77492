"""`safe-emg inspect`: say what a recording holds, and whether it can be trained on."""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

from safe_emg_core.recordings.read import open_files
from safe_emg_core.recordings.stream import counted
from safe_emg_core.recordings.summary import summarise
from safe_emg_core.text import listed, printable
from safe_emg_ros.cli.read_flags import add_read_flags, read_options
from safe_emg_ros.cli.terminal.progress import progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", metavar="REC", nargs="+", help="a bag or a data file")
    parser.add_argument("--json", action="store_true", help="print JSON, with every channel's name")
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    options = read_options(arguments)
    with progress_bar() if sys.stderr.isatty() else nullcontext() as progress:
        summary = summarise(open_files(arguments.recordings, options, progress), options)
    for warning in summary["warnings"]:
        print(printable(f"warning: {warning}"), file=sys.stderr)
    if arguments.json:
        print(json.dumps(summary, indent=2))
    else:
        print("\n".join(map(printable, _lines(summary))))
    return 0


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    yield f"Format: {summary['format']}"
    width = max((len(stream["name"]) for stream in summary["streams"]), default=0)
    for stream in summary["streams"]:
        rate = f"{stream['rate']:.6g} Hz" if stream["rate"] else "no rate"
        names = stream["channels"]
        channels = f"{counted(len(names), 'channel')}: {listed(names, 40)}" if names else ""
        line = (
            f"  {stream['name']:<{width}}  {rate:>11}  {stream['samples']:>8} samples  {channels}"
        )
        yield line.rstrip()

    if emg := summary["emg"]:
        electrodes = emg["electrodes"]
        pieces = f" in {emg['stretches']} stretches" if emg["stretches"] > 1 else ""
        yield ""
        yield (
            f"EMG: {counted(len(electrodes), 'channel')}, "
            f"{'enveloped' if emg['enveloped'] else 'raw'}, {emg['rate']:.6g} Hz, "
            f"{emg['seconds']:.1f} s{pieces}, {emg['unit'] or 'unit not stated'}"
        )
        if good := [name for name, verdict in electrodes.items() if verdict["kind"] == "ok"]:
            yield f"  ok: {listed(good, 40)}"
        for name, verdict in electrodes.items():
            if verdict["kind"] != "ok":
                fate = "" if verdict["usable"] else " (left out of training)"
                yield f"  {name}: {verdict['kind']}: {verdict['detail']}{fate}"
    for joint, angle in summary["joints"].items():
        low, high = angle["low"], angle["high"]
        yield (
            f"{joint}: {low:.2f} to {high:.2f} rad ({math.degrees(low):.0f} to "
            f"{math.degrees(high):.0f} degrees), {angle['seconds']:.1f} s"
        )
    if summary["problem"]:
        yield ""
        yield f"Not ready to train on: {summary['problem']}"
    elif not summary["joints"]:
        yield ""
        yield "No angles. To train, add an angle file, or name a column with --joint NAME=COLUMN."
