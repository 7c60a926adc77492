"""safe-emg rescale"""

import argparse
import shlex
from dataclasses import replace

from safe_emg_core.adaptation.rescale import rescale, routine_for
from safe_emg_core.adaptation.routine import cue_ranges
from safe_emg_core.calibration.guide import Guide
from safe_emg_core.calibration.interfaces import Stopped
from safe_emg_core.calibration.protocol import load_protocol
from safe_emg_core.calibration.routines import record_trials
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.file import check_model_path, load_model, save_model
from safe_emg_core.model.model import Model
from safe_emg_core.signals.recording import Recording
from safe_emg_core.text import printable
from safe_emg_ros.cli.read_flags import add_read_flags, load_recordings, read_options
from safe_emg_ros.cli.terminal.connect import add_connection_flags, connected, connection_words


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="the model to adapt")
    parser.add_argument(
        "recordings", nargs="*", metavar="REC", help="a recording to use in place of the routine"
    )
    parser.add_argument("--out", required=True, metavar="MODEL", help="the model file to write")
    add_connection_flags(parser)
    parser.add_argument(
        "--protocol", default="default", metavar="NAME", help="the one it was calibrated with"
    )
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.recordings and arguments.source:
        raise SafeEmgError("Give either a recording or --source, not both.")
    model = load_model(arguments.model)
    check_model_path(arguments.out)
    if arguments.recordings:
        options = read_options(arguments, model.read_options)
        recordings = load_recordings(arguments.recordings, options)
    else:
        try:
            recordings = _record(arguments, model)
        except Stopped:
            return 130
    result = rescale(model, recordings)
    save_model(result.model, arguments.out)
    width = max(len(printable(name)) for name in model.channels)
    for name, gain in zip(model.channels, result.gain):
        print(f"{printable(name):{width}}  {1 / gain:.2f} times as strong as before")
    print(f"{result.verdict()}\nmodel: {arguments.out}")
    words = connection_words(arguments)
    if result.lacking():
        words += [*arguments.recordings, "--out", arguments.out]
        print(f"To adapt it:\n  {shlex.join(['safe-emg', 'adapt', arguments.model, *words])}")
    else:
        command = ["safe-emg", "run", "--model", arguments.out, *words]
        print(f"To drive the hand:\n  {shlex.join(command)}")
    return 0


def _record(arguments: argparse.Namespace, model: Model) -> list[Recording]:
    protocol = load_protocol(arguments.protocol)
    with connected(arguments) as feed:
        feed.wait_for_signals()
        model.open_stream(feed.latest.channels, feed.latest.rate, feed.latest.enveloped)
        guide = Guide(feed, cue_ranges(model))
        recordings = record_trials(guide, routine_for(model, protocol), protocol.pause)
    return [replace(recording, source="The routine") for recording in recordings]
