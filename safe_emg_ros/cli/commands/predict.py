"""safe-emg predict"""

import argparse
import sys

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import printable
from safe_emg_ros.cli.read_flags import add_read_flags, load_recordings, read_options
from safe_emg_ros.cli.terminal.progress import progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument(
        "recordings", nargs="+", metavar="REC", help="a recording, or an EMG and an angle file"
    )
    parser.add_argument("--out", required=True, metavar="CSV")
    parser.add_argument(
        "--closed-loop",
        action="store_true",
        help="drive an ideal hand, which reads only the first angle",
    )
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from safe_emg_core.evaluation.estimates_csv import check_csv_path, write_estimates
    from safe_emg_core.evaluation.mismatch import warnings_for
    from safe_emg_core.evaluation.replay import predict
    from safe_emg_core.model.file import load_model

    model = load_model(arguments.model)
    check_csv_path(arguments.out)
    recordings = load_recordings(arguments.recordings, read_options(arguments, model.read_options))
    for earlier, later in zip(recordings, recordings[1:]):
        if later.segments[0].time[0] <= earlier.segments[-1].time[-1]:
            raise SafeEmgError(
                f"{later.source} starts before {earlier.source} ends, so they cannot share one "
                "time column. Predict one at a time."
            )
    with progress_bar() as progress:
        predictions = [
            predict(model, one, arguments.closed_loop, lambda share: progress(share, "decoding"))
            for one in recordings
        ]
    for warning in warnings_for(model, recordings):
        print(printable(f"warning: {warning}"), file=sys.stderr)
    write_estimates(predictions, arguments.out)
    return 0
