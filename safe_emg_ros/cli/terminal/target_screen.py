"""What the target test shows: a track for each joint while it runs, then the scores."""

from typing import Any

from rich.text import Text

from safe_emg_core.simulation.target_run import TargetRun
from safe_emg_core.simulation.targets import Trial
from safe_emg_core.text import printable

_LABEL_WIDTH = 10
_HOLD_WIDTH = 20
_SCORES = (
    ("completion", "Completion", "{:.0%}"),
    ("time", "Time to target", "{:.2f} s"),
    ("path_efficiency", "Path efficiency", "{:.0%}"),
    ("overshoots", "Overshoots", "{:.2f} a target"),
    ("throughput", "Throughput", "{:.2f} bit/s"),
)


def scene(run: TargetRun, width: int) -> Text:
    test = run.test
    target = test.target if run.is_showing else None
    heading = f"Target {len(test.trials) + 1} of {test.count}: move each O into its === and hold."
    text = Text(heading if target else "Relax, and get ready.")
    cells = max(min(width, 140) - _LABEL_WIDTH - 2, 20)
    text.append(f"\n\n{'':{_LABEL_WIDTH}} {'extend':<{cells - 4}}flex\n", "dim")
    for index, (joint, limits) in enumerate(test.ranges.items()):
        position, track, colour = run.positions[index], ["-"] * cells, "dim"
        if target:
            centre, tolerance = target.centre[index], target.tolerance[index]
            first, last = (_cell(centre + side * tolerance, limits, cells) for side in (-1, 1))
            track[first : last + 1] = "=" * (last + 1 - first)
            colour = "green" if abs(position - centre) <= tolerance else "yellow"
        track[_cell(position, limits, cells)] = "O"
        line = Text("".join(track))
        line.highlight_regex("=+", f"{colour} reverse")
        line.highlight_regex("O", "bold")
        text.append(f"{printable(joint):{_LABEL_WIDTH}.{_LABEL_WIDTH}} ").append(line).append(
            "\n\n"
        )
    held = round(test.held(run.time) * _HOLD_WIDTH)
    return text.append(f"{'hold':{_LABEL_WIDTH}} [{'#' * held:{_HOLD_WIDTH}}]")


def outcome(number: int, trial: Trial) -> str:
    return f"Target {number}: " + (
        f"reached in {trial.time:.2f} s" if trial.completed else "missed"
    )


def scores(summary: dict[str, Any]) -> str:
    lines = [f"{'Targets':16} {summary['targets']} ({summary['user']} user)"]
    for key, label, form in _SCORES:
        lines.append(f"{label:16} {'-' if summary[key] is None else form.format(summary[key])}")
    if summary["stops"]:
        lines.append(f"{'Stops':16} {summary['stops']}, by a fault or an operator: scores suffer")
    return "\n".join(lines)


def _cell(angle: float, limits: tuple[float, float], cells: int) -> int:
    low, high = limits
    return min(max(int((angle - low) / (high - low) * cells), 0), cells - 1)
