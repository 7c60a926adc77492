"""safe-emg train"""

import argparse
import json
import sys

from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.text import printable
from safe_emg_ros.cli.read_flags import add_read_flags, load_recordings, read_options
from safe_emg_ros.cli.terminal.progress import progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", metavar="REC", help="a bag or a data file")
    parser.add_argument("--out", required=True, metavar="MODEL", help="the model file to write")
    parser.add_argument("--preset", choices=list(PRESETS), default="default")
    parser.add_argument("--electrodes", type=int, metavar="N", help="electrodes for the whole hand")
    parser.add_argument("--max-channels", type=int, metavar="N", help="electrodes for each joint")
    parser.add_argument("--notch", type=int, choices=(50, 60), help="remove mains hum")
    parser.add_argument(
        "--no-sitting", action="store_true", help="leave out the envelopes that `adapt` needs"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from safe_emg_core.model.file import check_model_path
    from safe_emg_core.report.model_with_report import train_to_file
    from safe_emg_core.training.train import TrainingOptions

    options = TrainingOptions(
        arguments.preset,
        arguments.max_channels,
        arguments.notch,
        keep_sitting=not arguments.no_sitting,
        electrodes=arguments.electrodes,
    )
    check_model_path(arguments.out)
    reading = read_options(arguments)
    recordings = load_recordings(arguments.recordings, reading)
    with progress_bar() as progress:
        training = train_to_file(recordings, arguments.out, options, progress, reading.remembered())
    print(training.verdict(), file=sys.stderr if arguments.json else sys.stdout)
    if arguments.json:
        print(json.dumps({**training.summary(), "model": arguments.out}, indent=2))
    else:
        print(f"model: {printable(arguments.out)}")
        if training.report:
            print(f"report: {printable(str(training.report))}")
    return 0
