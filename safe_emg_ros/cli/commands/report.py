"""safe-emg report"""

import argparse

from safe_emg_core.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument(
        "--out", metavar="PAGE", help="the page to write (default: MODEL with the suffix .html)"
    )


def run(arguments: argparse.Namespace) -> int:
    from safe_emg_core.model.file import load_model
    from safe_emg_core.report.file import write_report

    page = write_report(load_model(arguments.model), arguments.model, arguments.out)
    print(f"report: {printable(str(page))}")
    return 0
