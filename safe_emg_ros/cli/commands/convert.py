"""`safe-emg convert`: write recordings as one rosbag."""

import argparse

from safe_emg_core.recordings.formats.bags.writer import check_unused, write_bag
from safe_emg_core.text import listed, printable
from safe_emg_ros.cli.read_flags import add_read_flags, load_recordings, read_options
from safe_emg_ros.cli.terminal.progress import progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", metavar="REC", nargs="+", help="a bag or a data file")
    parser.add_argument("--out", metavar="BAG", required=True, help="the folder to create")
    parser.add_argument(
        "--storage",
        choices=("sqlite3", "mcap"),
        default="sqlite3",
        help="sqlite3, the default, opens in every ROS 2 from Humble on",
    )
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    check_unused(arguments.out)
    recordings = load_recordings(arguments.recordings, read_options(arguments))
    with progress_bar() as progress:
        write_bag(recordings, arguments.out, storage=arguments.storage, progress=progress)
    first = recordings[0]
    joints = dict.fromkeys(joint for recording in recordings for joint in recording.angles)
    print(
        f"Wrote {printable(arguments.out)}: {sum(one.duration for one in recordings):.1f} s of "
        f"{len(first.channels)}-channel {'enveloped' if first.enveloped else 'raw'} EMG at "
        f"{first.rate:g} Hz; angles: {listed(joints) or 'none'}."
    )
    return 0
