"""safe-emg adapt"""

import argparse
import json
import os
import sys
from contextlib import redirect_stdout
from dataclasses import replace

from safe_emg_core.adaptation.adapt import adapt
from safe_emg_core.adaptation.requirements import check_channels, options_of
from safe_emg_core.adaptation.routine import COUNTDOWN, adapting_trial, cue_ranges
from safe_emg_core.calibration.guide import Guide
from safe_emg_core.calibration.interfaces import Stopped
from safe_emg_core.calibration.protocol import load_protocol
from safe_emg_core.calibration.routines import record_trials
from safe_emg_core.calibration.tracker import Tracker, parse_joint_rules
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.file import check_model_path, load_model
from safe_emg_core.model.model import Model
from safe_emg_core.model.verdict import warning
from safe_emg_core.report.model_with_report import save_with_report
from safe_emg_core.signals.recording import Recording
from safe_emg_core.text import listed, printable
from safe_emg_ros.cli.live import check_name
from safe_emg_ros.cli.read_flags import add_read_flags, load_recordings, read_options
from safe_emg_ros.cli.terminal.connect import add_connection_flags, connected, print_how_to_run
from safe_emg_ros.cli.web import Page, add_web_flags, web_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="the model to adapt; it is not changed")
    parser.add_argument(
        "recordings", nargs="*", metavar="REC", help="a recording to use in place of the routine"
    )
    parser.add_argument("--out", required=True, metavar="NEW", help="the model file to write")
    parser.add_argument(
        "--electrodes", type=int, metavar="N", help="for the whole hand (default: as trained)"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_connection_flags(parser)
    parser.add_argument(
        "--angles", metavar="TOPIC", help="a tracker's JointState topic (default: follow a cue)"
    )
    add_web_flags(parser)
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.recordings and (arguments.source or arguments.angles):
        raise SafeEmgError("Give either a recording, or --source and --angles, not both.")
    model = load_model(arguments.model)
    options_of(model, arguments.electrodes)  # Refuses a wrong budget before anyone moves.
    check_model_path(arguments.out)
    if os.path.exists(arguments.out) and os.path.samefile(arguments.model, arguments.out):
        raise SafeEmgError(
            f"{arguments.out}: is the model to adapt, which is never overwritten. Choose another "
            "--out."
        )
    with web_page(arguments, "signals", "calibrate") as page:
        if arguments.recordings:
            options = read_options(arguments, model.read_options)
            recordings = load_recordings(arguments.recordings, options)
        else:
            try:
                recordings = _record(arguments, model, page)
            except Stopped:
                return 130
        _adapt(arguments, model, recordings, page)
        page.linger()
    return 0


def _record(arguments: argparse.Namespace, model: Model, page: Page) -> list[Recording]:
    trial = adapting_trial(model, load_protocol())
    with connected(arguments, _tracker(arguments, model), page) as feed:
        feed.wait_for_signals()
        model.open_stream(model.channels, feed.latest.rate, feed.latest.enveloped)
        check_channels(model, feed.latest.channels, "The EMG")
        recordings = record_trials(Guide(feed, cue_ranges(model)), [trial], COUNTDOWN)
    return [replace(recording, source="The routine") for recording in recordings]


def _tracker(arguments: argparse.Namespace, model: Model) -> Tracker | None:
    rules = parse_joint_rules(arguments.joint or ())
    if rules and not arguments.angles:
        raise SafeEmgError("--joint names a tracker's joints. Give its topic with --angles.")
    if not arguments.angles:
        return None
    check_name("--angles", arguments.angles)
    if not (all(rules.values()) and rules.keys() <= model.joints.keys()):
        raise SafeEmgError(
            f"--joint: the model moves {listed(model.joints)}. Name those, and leave none out."
        )
    return Tracker(arguments.angles, {joint: rules.get(joint, (joint,)) for joint in model.joints})


def _adapt(
    arguments: argparse.Namespace, model: Model, recordings: list[Recording], page: Page
) -> None:
    with page.training() as progress:
        adapted = adapt(
            model,
            recordings,
            arguments.electrodes,
            lambda share, step: progress(0.85 * share, step),
        )
        saved = save_with_report(adapted, arguments.out, progress)
    adapted = replace(adapted, warnings=saved.warnings)
    with redirect_stdout(sys.stderr if arguments.json else sys.stdout):
        print(f"{adapted.verdict()}\nmodel: {printable(arguments.out)}")
        if saved.report:
            print(f"report: {printable(str(saved.report))}")
        command = print_how_to_run(arguments, arguments.out, warning(adapted.model))
    if arguments.json:
        summary = {**saved.summary(), **adapted.summary(), "model": arguments.out}
        print(json.dumps(summary, indent=2))
    page.show_model(adapted.model, saved.report, adapted.notes(), command)
