"""safe-emg check"""

import argparse
import json
import math
import sys
from contextlib import suppress
from dataclasses import asdict

from safe_emg_core.calibration.guide import faults, watch_electrodes
from safe_emg_core.calibration.interfaces import GO, Stopped
from safe_emg_core.calibration.monitor import Monitor
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import printable
from safe_emg_ros.cli.terminal.connect import add_connection_flags, connected
from safe_emg_ros.cli.terminal.drawing import verdict_lines
from safe_emg_ros.cli.web import add_web_flags, web_page

_UNATTENDED_SECONDS = 5.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_connection_flags(parser)
    parser.add_argument(
        "--duration",
        type=float,
        metavar="S",
        help=f"seconds (default: until Enter, or {_UNATTENDED_SECONDS:g} with no terminal)",
    )
    parser.add_argument("--notch", type=int, choices=(50, 60), help="judge as if hum were removed")
    parser.add_argument("--model", help="also check the gain and the leads against this model")
    parser.add_argument("--json", action="store_true", help="print the verdicts as JSON")
    add_web_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.duration is not None and not arguments.duration >= 1:
        raise SafeEmgError(f"--duration must be at least 1 second, not {arguments.duration:g}.")
    monitor, trouble, link, against_model = Monitor(arguments.notch), "", None, None
    if arguments.model:
        from safe_emg_core.calibration.model_monitor import ModelMonitor
        from safe_emg_core.model.file import load_model

        monitor = against_model = ModelMonitor(load_model(arguments.model), arguments.notch)
    with (
        web_page(arguments, "signals") as page,
        suppress(Stopped),
        connected(arguments, page=page) as feed,
    ):
        seconds = arguments.duration or (math.inf if feed.console.attended else _UNATTENDED_SECONDS)
        feed.wait_for_signals()
        watch_electrodes(feed, monitor, seconds, {GO: "finish"})
        trouble, link = feed.status(), feed.rig.link()
    electrodes = monitor.electrodes(judge_now=True)
    if not electrodes:
        return 130
    if trouble:
        print(printable(f"warning: {trouble}"), file=sys.stderr)
    gain = against_model.gain_complaint if against_model else ""
    notes = against_model.notes() if against_model else []
    if arguments.json:
        result = {
            "rate": feed.latest.rate,
            "electrodes": {one.name: asdict(one.verdict) for one in electrodes if one.verdict},
            "link": link and {**asdict(link), "felt_delay_ms": link.felt_delay_ms},
            "model": against_model and {"gain": gain, "notes": notes},
        }
        print(json.dumps(result, indent=2))
    else:
        usable = len(electrodes) - len(faults(electrodes))
        print(*verdict_lines(electrodes), sep="\n")
        print(f"{usable} of {len(electrodes)} electrodes are usable, at {feed.latest.rate:g} Hz.")
        for line in filter(None, [link, gain and f"The hand would not start: {gain}.", *notes]):
            print(printable(str(line)))
    return 1 if gain or faults(electrodes) else 0
