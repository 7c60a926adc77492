"""Scenes as text."""

import math
from collections.abc import Sequence

from rich.text import Text

from safe_emg_core.calibration.interfaces import GO, PAUSE, REPEAT, Gauge, Scene
from safe_emg_core.calibration.monitor import Electrode
from safe_emg_core.text import printable

_KEY_NAMES = {GO: "Enter", PAUSE: "Space", REPEAT: "r"}
_WIDEST = 140
_LABEL = 8
_OTHER_LINES = 10


def draw(scene: Scene, width: int, height: int) -> Text:
    width = max(min(width, _WIDEST), 30)
    text = Text()
    text.append(f"{printable(scene.title)}\n\n", "bold")
    style = "bold white on red" if scene.urgent else "cyan"
    text.append(f" {printable(scene.instruction)} ", style).append("\n\n")
    if scene.gauges:
        cells = width - _LABEL - 2
        text.append(f"{'':{_LABEL}} {'extend, open':<{cells - 11}}flex, close\n", "dim")
        for gauge in scene.gauges:
            text.append(f"{printable(gauge.joint):{_LABEL}.{_LABEL}} ")
            text.append(_track(gauge, cells)).append("\n\n")
    if scene.electrodes:
        text.append(_electrodes(scene.electrodes, width, height - _OTHER_LINES)).append("\n")
    if scene.share is not None:
        text.append(f"{'time':{_LABEL}} [{_bar(scene.share, 30)}]\n", "dim")
    if scene.status:
        text.append(f"{printable(scene.status)}\n", "yellow")
    keys = [f"{_KEY_NAMES[key]}: {meaning}" for key, meaning in scene.keys.items()]
    return text.append("   ".join([*keys, "q: stop"]), "dim")


def verdict_lines(electrodes: Sequence[Electrode]) -> list[str]:
    names = [printable(one.name) for one in electrodes]
    width = max(map(len, names), default=0)
    return [
        f"{name:{width}}  {one.level:9.3g}  {printable(str(one.verdict))}"
        for name, one in zip(names, electrodes)
    ]


def _track(gauge: Gauge, cells: int) -> Text:
    def cell(angle: float, margin: int = 0) -> int:
        low, high = gauge.limits
        return min(max(int((angle - low) / (high - low) * cells), margin), cells - 1 - margin)

    track = ["-"] * cells
    track[cell(0.0)] = "+"
    centre = cell(gauge.cue, margin=2)
    track[centre - 2 : centre + 3] = "[###]"
    if gauge.measured is not None:
        track[cell(gauge.measured)] = "O"
    line = Text("".join(track))
    line.highlight_regex("[-+]+", "dim")
    line.stylize("bold green reverse", centre - 2, centre + 3)
    return line


def _electrodes(electrodes: Sequence[Electrode], width: int, height: int) -> Text:
    """One a line with its remedy, or in columns where that would not fit."""
    name_width = min(max(len(printable(one.name)) for one in electrodes), 16)
    most_columns = max(width // (name_width + 14), 1)
    columns = min(math.ceil(len(electrodes) / max(height, 4)), most_columns)
    rows = math.ceil(len(electrodes) / columns)
    cell_width = width // columns - 1
    bar_width = min(cell_width - name_width - 10, 20)
    text = Text()
    for row in range(rows):
        for one in electrodes[row::rows]:
            verdict = one.verdict
            said = "..." if verdict is None else str(verdict) if columns == 1 else verdict.kind
            sound = verdict is None or verdict.kind == "ok"
            colour = "green" if sound else "yellow" if verdict and verdict.usable else "red"
            cell = Text(f"{printable(one.name):{name_width}.{name_width}} ")
            cell.append(f"[{_bar(one.bar, bar_width)}] {printable(said)}", colour)
            cell.truncate(cell_width, overflow="crop", pad=True)
            text.append(cell).append(" ")
        text.append("\n")
    if columns > 1:
        for one in [one for one in electrodes if one.verdict and one.verdict.detail][:1]:
            text.append(printable(f"{one.name} is {one.verdict}") + "\n", "red")
    return text


def _bar(share: float, cells: int) -> str:
    return f"{'#' * round(min(max(share, 0.0), 1.0) * cells):{cells}}"
