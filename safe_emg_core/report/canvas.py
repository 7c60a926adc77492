"""Matplotlib pictures as data URIs.

Titles, legends and every name that a user chose are left to the page, so nothing of theirs is
ever read as mathtext.
"""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.ticker import MaxNLocator

from safe_emg_core.arrays import Floats

_MARGINS = (0.62, 0.12, 0.48, 0.08)  # inches: left, right, bottom, top
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "report",  # Equal models give equal pages.
    "font.size": 9.5,
    "font.sans-serif": ["Arial", "Helvetica", "DejaVu Sans"],
    "axes.edgecolor": "#aab2bd",
    "axes.labelcolor": "#566070",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e9ecf0",
    "xtick.color": "#566070",
    "ytick.color": "#566070",
    "ytick.left": False,
    "lines.linewidth": 1.3,
    "path.simplify_threshold": 0.25,
}


@contextmanager
def report_style() -> Iterator[None]:
    """The same look whatever a user's matplotlibrc says."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


class Canvas:
    """One Axes that draws chart after chart: making an Axes costs more than drawing on it."""

    def __init__(self, width: float, height: float, x_ticks: int) -> None:
        left, right, bottom, top = _MARGINS
        figure = Figure((width, height), frameon=False)
        self._svg = FigureCanvasSVG(figure)
        self.axes: Axes = figure.add_axes(
            (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
        )
        self._x_ticks = x_ticks
        self.axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        # Left to itself, matplotlib lays out every tick again to place these.
        self.axes.xaxis.set_label_coords(0.5, 0.18 / height, figure.transFigure)
        self.axes.yaxis.set_label_coords(0.16 / width, 0.56, figure.transFigure)
        self.axes.set_title("", y=1.0)

    def finish(self, x_label: str, y_label: str, whole_x: bool = False) -> str:
        """The chart drawn so far. The Axes is empty afterwards."""
        axes = self.axes
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.xaxis.set_major_locator(
            MaxNLocator(self._x_ticks, steps=[1, 2, 5, 10], integer=whole_x, min_n_ticks=1)
        )
        picture = io.BytesIO()
        self._svg.print_svg(picture, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        for artist in [*axes.lines, *axes.collections]:
            artist.remove()
        axes.relim()
        axes.set_autoscale_on(True)
        return _data_uri("image/svg+xml", picture)


def heat_map(values: Floats, reach: float) -> str:
    """One pixel a value, first row at the bottom: blue at -reach, white at 0, red at reach."""
    picture = io.BytesIO()
    imsave(picture, values, -reach, reach, "RdBu_r", "png", "lower")
    return _data_uri("image/png", picture)


def _data_uri(kind: str, content: io.BytesIO) -> str:
    return f"data:{kind};base64,{base64.b64encode(content.getvalue()).decode()}"
