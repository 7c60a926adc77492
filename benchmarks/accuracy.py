"""Accuracy on the public recordings in SAFE_EMG_DATA's accuracy/ and hands/, beside other decoders.

Each decoder is fitted on a case's train_*.csv and scored on its test_*.csv. The true position is
the angle after a zero-phase second-order 6 Hz Butterworth, and the true velocity its gradient,
both read at the time of each estimate. The first 0.5 s of each file is left out, a case's files
are pooled, and a case's score is the mean over its joints.

The ridges see every channel's square-root envelope, with a penalty from blocked cross-validation.
LibEMG extracts its HTD features (MAV, ZC, SSC, WL) from 150 ms every 40 ms, and fits its own
linear or gradient-boosted regressor with its default settings.

In closed loop a velocity is integrated from the first angle. A position is taken up at once, and
its change is the velocity. Either way the hand stays within the training range.
"""

import argparse
import os
import sys
from pathlib import Path

import numpy as np
from accuracy_decoders import DECODERS, Case, score_decoders

GROUPS = ("accuracy", "hands")
MEASURES = {  # title, factor, format
    "open_loop_velocity_r2": ("Open-loop velocity R²", 1, ".3f"),
    "closed_loop_position_r2": ("Closed-loop position R²", 1, ".3f"),
    "verdict_r2": ("The verdict's R²", 1, ".3f"),
    "closed_loop_velocity_r2": ("Closed-loop velocity R²", 1, ".3f"),
    "channel_share": ("Channels kept", 1, ".0%"),
    "band_coverage": ("Coverage of the 95% band", 1, ".3f"),
    "speed_at_rest": ("Motion at rest (°/s)", 180 / np.pi, ".1f"),
    "delay": ("Delay (ms)", 1000, ".0f"),
}
SUMMARIES = {"mean": np.mean, "median": np.median, "least": np.min}
TARGETS = [  # group, decoder, measure, summary, at least, at most
    ("accuracy", "default", "closed_loop_position_r2", "mean", 0.76, None),
    ("accuracy", "default", "closed_loop_velocity_r2", "mean", 0.59, None),
    ("accuracy", "default", "open_loop_velocity_r2", "mean", 0.58, None),
    ("accuracy", "default", "channel_share", "mean", None, 0.70),
    ("accuracy", "default", "band_coverage", "mean", 0.92, 0.98),
    ("accuracy", "linear", "closed_loop_position_r2", "median", 0.76, None),
    ("accuracy", "linear", "channel_share", "median", None, 0.50),
    ("hands", "default", "closed_loop_position_r2", "mean", 0.80, None),
    ("hands", "default", "closed_loop_velocity_r2", "mean", 0.40, None),
    ("hands", "default", "closed_loop_velocity_r2", "least", 0.0, None),
    ("hands", "default-half", "closed_loop_position_r2", "mean", 0.75, None),
]
Scores = dict[str, dict[str, dict]]  # by case, decoder and measure


def main() -> None:
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    data = Path(os.environ.get("SAFE_EMG_DATA", default))
    files = [path for group in GROUPS for path in sorted(data.glob(f"{group}/*/train_*.csv"))]
    folders = {path.parent.name: path.parent for path in files}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for flag, choices in (("--cases", list(folders)), ("--decoders", DECODERS)):
        parser.add_argument(
            flag,
            nargs="+",
            choices=choices,
            default=choices,
            metavar="NAME",
            help=f"any of {', '.join(choices)} (default: all)",
        )
    arguments = parser.parse_args()
    if not folders:
        parser.error(f"{data}: no cases. Set SAFE_EMG_DATA to the folder that holds accuracy/.")

    for group in GROUPS:
        scores = {}
        for name in arguments.cases:
            if folders[name].parent.name == group:
                print(f"Fitting {name}", file=sys.stderr)
                scores[name] = score_decoders(Case.read(folders[name]), arguments.decoders)
        if scores:
            print_group(group, scores, arguments.decoders)


def print_group(group: str, scores: Scores, decoders: list[str]) -> None:
    def summary(decoder: str, key: str, kind: str = "mean") -> float | None:
        values = [case[decoder].get(key) for case in scores.values()]
        known = [value for value in values if value is not None]
        return float(SUMMARIES[kind](known)) if known else None

    print(f"## {group}/\n")
    for kind in ("mean", "median"):
        print_table(
            f"The {kind} over {len(scores)} cases",
            ["Decoder", *(title for title, _, _ in MEASURES.values())],
            [[d, *(shown(key, summary(d, key, kind)) for key in MEASURES)] for d in decoders],
        )
    rows = [
        target_row(decoder, key, kind, summary(decoder, key, kind), *limits)
        for own_group, decoder, key, kind, *limits in TARGETS
        if own_group == group and decoder in decoders
    ]
    if rows:
        print_table("Targets", ["Decoder", "Measure", "Target", "Measured", "Met"], rows)
    for key, (title, _, _) in MEASURES.items():
        rows = [
            [name, *(shown(key, case[name].get(key)) for case in scores.values())]
            for name in decoders
            if summary(name, key) is not None
        ]
        if rows:
            print_table(title, ["Decoder", *scores], rows)
    if "default" in decoders:
        rows = []
        for name, case in scores.items():
            held_out, test = (case["default"][k] for k in ("verdict_r2", "closed_loop_position_r2"))
            rows.append([name, f"{held_out:.3f}", f"{test:.3f}", f"{held_out - test:+.3f}"])
        print_table("The default's verdict", ["Case", "Held-out R²", "Test R²", "Excess"], rows)


def shown(key: str, value: float | None) -> str:
    _, factor, style = MEASURES[key]
    return "–" if value is None else format(factor * value, style)


def target_row(
    decoder: str, key: str, kind: str, value: float, low: float | None, high: float | None
) -> list[str]:
    limits = {"at least": low, "at most": high}
    target = ", ".join(f"{word} {shown(key, x)}" for word, x in limits.items() if x is not None)
    met = (low is None or value >= low) and (high is None or value <= high)
    measure = f"{MEASURES[key][0]}, {kind}"
    return [decoder, measure, target, shown(key, value), "yes" if met else "**no**"]


def print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    print(f"### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


if __name__ == "__main__":
    main()
