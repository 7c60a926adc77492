"""safe-emg study"""

import argparse
import json
import textwrap
from typing import Any

from safe_emg_ros.cli.terminal.progress import progress_bar

# Heading and format, by figure. The others are in the JSON only.
_SELECTION_COLUMNS = {
    "size": ("size", ".2f"),
    "tpr": ("TPR", ".0%"),
    "fpr": ("FPR", ".0%"),
    "new_mse": ("MSE", "#.3g"),
}
_BAND_COLUMNS = {
    "in_sample_coverage": ("in sample", ".3f"),
    "coverage": ("new rows", ".3f"),
    "width": ("width", ".3f"),
    "width_over_floor": ("/ floor", ".2f"),
}
_HEADINGS = {"snr": "SNR", "c": "C", "replicates": "runs"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", choices=("toy", "coverage", "correlated-noise", "postures"))
    parser.add_argument(
        "--replicates",
        type=int,
        metavar="N",
        help="for each setting (default: toy and coverage 100, correlated-noise 5, postures 1)",
    )
    parser.add_argument(
        "--competitor-replicates",
        type=int,
        metavar="N",
        help="how many of those the three competitors also run (default: toy 10, others 1)",
    )
    parser.add_argument("--preset", choices=("default", "paper"), default="default")
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument(
        "--jobs", type=int, default=-1, metavar="N", help="worker processes (default: one a core)"
    )
    parser.add_argument("--json", action="store_true", help="print every figure as JSON")


def run(arguments: argparse.Namespace) -> int:
    from safe_emg_core.simulation.studies.runner import run_study

    with progress_bar() as progress:
        result = run_study(
            arguments.study,
            replicates=arguments.replicates,
            competitor_replicates=arguments.competitor_replicates,
            preset=arguments.preset,
            seed=arguments.seed,
            jobs=arguments.jobs,
            progress=progress,
        )
    print(json.dumps(result, indent=2) if arguments.json else describe(result))
    return 0


def describe(result: dict[str, Any]) -> str:
    lines = result["lines"]
    labels = [key for key in lines[0] if key not in ("ours", "paper")]
    columns = _SELECTION_COLUMNS if "method" in labels else _BAND_COLUMNS
    table = [[_HEADINGS.get(key, key) for key in labels] + [name for name, _ in columns.values()]]
    for line in lines:
        figures = [_beside_paper(line, figure, style) for figure, (_, style) in columns.items()]
        table.append([str(line[key]) for key in labels] + figures)
    widths = [max(map(len, column)) for column in zip(*table)]
    rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
    heading = (
        f"{result['description']} Means over the runs, with the paper's in brackets. "
        f"Preset {result['preset']}, seed {result['seed']}."
    )
    return "\n".join([textwrap.fill(heading, 80), "", *rows])


def _beside_paper(line: dict[str, Any], figure: str, style: str) -> str:
    ours, paper = format(line["ours"][figure], style), line["paper"].get(figure)
    return ours if paper is None else f"{ours} ({paper:{style}})"
