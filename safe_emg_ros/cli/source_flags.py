"""The flags that choose an EMG source."""

import argparse
from typing import Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.bringup.source_parameters import SOURCES, parse_source


def add_source_flags(parser: argparse.ArgumentParser, required: bool = True) -> None:
    otherwise = "" if required else " (default: listen to a running acquisition_node)"
    parser.add_argument(
        "--source",
        required=required,
        metavar="NAME",
        help=f"{', '.join(SOURCES)}, or a plug-in{otherwise}",
    )
    parser.add_argument(
        "--source-option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="an option of the source, such as port=/dev/ttyACM0; may be repeated",
    )


def source_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """acquisition_node's parameters; empty if no source was named."""
    if arguments.source is not None:
        return parse_source(arguments.source, arguments.source_option)
    if arguments.source_option:
        raise SafeEmgError("--source-option needs --source. Name the source too.")
    return {}
