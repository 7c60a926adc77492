"""safe-emg calibrate"""

import argparse
import shlex
import sys
import time
from pathlib import Path

from safe_emg_core.calibration.guide import Guide
from safe_emg_core.calibration.interfaces import Stopped
from safe_emg_core.calibration.protocol import load_protocol
from safe_emg_core.calibration.routines import record_session
from safe_emg_core.calibration.session import Session, Setup
from safe_emg_core.calibration.tracker import Tracker, parse_joint_rules
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.model import verdict
from safe_emg_core.recordings.read import read_recordings, what_was_taken
from safe_emg_core.report.model_with_report import train_to_file
from safe_emg_core.text import listed, printable
from safe_emg_core.training.train import TrainingOptions
from safe_emg_ros.cli.live import check_name
from safe_emg_ros.cli.terminal.connect import (
    add_connection_flags,
    connected,
    connection_words,
    print_how_to_run,
)
from safe_emg_ros.cli.web import Page, add_web_flags, web_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_connection_flags(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="(default: calibration_DATE_TIME)")
    parser.add_argument("--protocol", metavar="NAME", help="default, quick or a YAML file")
    parser.add_argument(
        "--angles", metavar="TOPIC", help="a tracker's JointState topic (default: follow a cue)"
    )
    parser.add_argument(
        "--joint",
        action="append",
        default=[],
        metavar="NAME=JOINT",
        help="the tracker's name for a joint; several are averaged, -JOINT turns the sign, and "
        "none leaves the joint out",
    )
    parser.add_argument("--resume", action="store_true", help="go on with the calibration in --out")
    parser.add_argument(
        "--repeat", type=int, nargs="+", default=[], metavar="N", help="resume, and redo trial N"
    )
    parser.add_argument("--preset", choices=list(PRESETS), default="default")
    parser.add_argument("--electrodes", type=int, metavar="N", help="electrodes for the whole hand")
    parser.add_argument("--max-channels", type=int, metavar="N", help="electrodes for each joint")
    parser.add_argument("--notch", type=int, choices=(50, 60), help="remove mains hum")
    add_web_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    options = TrainingOptions(  # Checked before anyone moves.
        arguments.preset, arguments.max_channels, arguments.notch, electrodes=arguments.electrodes
    )
    session = _resumed(arguments) if arguments.resume or arguments.repeat else _new(arguments)
    with web_page(arguments, "signals", "calibrate") as page:
        try:
            if numbers := sorted({*session.remaining(), *arguments.repeat}):
                _record(arguments, session, numbers, page)
            _train(arguments, session, options, page)
        except (Stopped, KeyboardInterrupt):
            print(f"Stopped. {_how_to_resume(arguments, session)}".strip(), file=sys.stderr)
            return 130
        except SafeEmgError as error:
            raise SafeEmgError(f"{error}\n{_how_to_resume(arguments, session)}".strip()) from error
        page.linger()
    return 0


def _new(arguments: argparse.Namespace) -> Session:
    protocol, rules = load_protocol(arguments.protocol or "default"), _rules(arguments)
    if unknown := set(rules) - set(protocol.joints):
        raise SafeEmgError(
            f"--joint names {listed(sorted(unknown))}, but the protocol moves "
            f"{listed(protocol.joints)}. Name one of those."
        )
    protocol = protocol.without([joint for joint, names in rules.items() if not names])
    joints = {joint: rules.get(joint, (joint,)) for joint in protocol.joints}
    folder = arguments.out or Path(time.strftime("calibration_%Y%m%d_%H%M%S"))
    return Session.start(folder, Setup(protocol, arguments.angles or "", joints))


def _rules(arguments: argparse.Namespace) -> dict[str, tuple[str, ...]]:
    rules = parse_joint_rules(arguments.joint)
    if arguments.angles:
        check_name("--angles", arguments.angles)
    elif any(rules.values()):
        raise SafeEmgError("--joint names a tracker's joints. Give its topic with --angles.")
    return rules


def _resumed(arguments: argparse.Namespace) -> Session:
    if arguments.out is None:
        raise SafeEmgError("Say which calibration to go on with: --out DIR.")
    session = Session.resume(arguments.out)
    setup, count = session.setup, len(session.trials)
    if not all(1 <= number <= count for number in arguments.repeat):
        raise SafeEmgError(f"--repeat: this calibration's trials are numbered 1 to {count}.")
    rules = parse_joint_rules(arguments.joint)
    left_out = [joint for joint, names in rules.items() if not names]
    if (
        arguments.angles not in (None, setup.angles)
        or any(setup.joints.get(joint, ()) != names for joint, names in rules.items())
        or (
            arguments.protocol
            and load_protocol(arguments.protocol).without(left_out) != setup.protocol
        )
    ):
        raise SafeEmgError(
            f"{session.folder}: was begun with another --protocol, --angles or --joint. It "
            "remembers them: leave them out."
        )
    return session


def _record(
    arguments: argparse.Namespace, session: Session, numbers: list[int], page: Page
) -> None:
    setup = session.setup
    tracker = Tracker(setup.angles, setup.joints) if setup.angles else None
    with connected(arguments, tracker, page) as feed:
        feed.wait_for_signals()
        if not session.finished():
            session.write_setup()  # Finds a folder that cannot be written before anyone moves.
        record_session(Guide(feed, setup.protocol.joints), session, numbers, arguments.notch)


def _train(
    arguments: argparse.Namespace, session: Session, options: TrainingOptions, page: Page
) -> None:
    recordings = read_recordings([session.trial_folder])
    for recording in recordings:
        for warning in recording.warnings:
            print(printable(f"{Path(recording.source).name}: {warning}"), file=sys.stderr)
    print(what_was_taken(recordings[-1:]), file=sys.stderr)  # All trials have one layout.
    with page.training() as progress:
        training = train_to_file(recordings, session.model_path, options, progress)
    print(*training.warnings, verdict.describe(training.model, scores=False), sep="\n")
    print(f"recording: {session.trial_folder}\nmodel: {session.model_path}")
    if training.report:
        print(f"report: {training.report}")
    command = print_how_to_run(arguments, session.model_path, verdict.warning(training.model))
    page.show_model(training.model, training.report, training.warnings, command)


def _how_to_resume(arguments: argparse.Namespace, session: Session) -> str:
    if not session.finished():
        return ""
    command = ["safe-emg", "calibrate", "--resume", "--out", str(session.folder)]
    command += connection_words(arguments) + ["--web"] * arguments.web
    for flag in ("notch", "electrodes", "max_channels", "preset"):
        if getattr(arguments, flag) not in (None, "default"):
            command += [f"--{flag.replace('_', '-')}", str(getattr(arguments, flag))]
    saved = f"{len(session.finished())} of {len(session.trials)} trials are saved"
    return f"{saved}. To go on:\n  {shlex.join(command)}"
