"""safe-emg evaluate"""

import argparse
import json
import sys

from safe_emg_core.text import printable
from safe_emg_ros.cli.read_flags import add_read_flags, load_recordings, read_options
from safe_emg_ros.cli.terminal.progress import progress_bar

_LABELS = {
    "closed_loop_position_r2": "closed-loop position R²",
    "closed_loop_position_rmse": "closed-loop position error, rad RMS",
    "closed_loop_velocity_r2": "closed-loop velocity R²",
    "open_loop_velocity_r2": "open-loop velocity R²",
    "band_coverage": "coverage of the 95% band",
    "band_width": "mean width of the band, rad/s",
    "speed_at_rest": "mean speed at rest, rad/s",
    "delay": "delay behind the true joint, s",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("recordings", nargs="+", metavar="REC", help="a bag or a data file")
    parser.add_argument("--json", action="store_true", help="print the scores as JSON")
    parser.add_argument(
        "--without", metavar="NAME", help="score with this electrode predicted from the others"
    )
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from safe_emg_core.evaluation.mismatch import warnings_for
    from safe_emg_core.evaluation.scoring import evaluate
    from safe_emg_core.model.file import load_model

    model = load_model(arguments.model)
    recordings = load_recordings(arguments.recordings, read_options(arguments, model.read_options))
    with progress_bar() as progress:
        joints = evaluate(model, recordings, progress, arguments.without)
    for warning in warnings_for(model, recordings, arguments.without):
        print(printable(f"warning: {warning}"), file=sys.stderr)
    if arguments.json:
        print(json.dumps({"joints": joints}, indent=2))
        return 0
    for name, scores in joints.items():
        print(printable(name))
        for key, label in _LABELS.items():
            print(f"  {label:<38}{'no rest' if scores[key] is None else f'{scores[key]:7.3f}'}")
    return 0
