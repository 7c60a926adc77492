"""Where the program and its pages meet: the latest panels one way, and actions the other.

Nothing is queued for a page. It asks when it is ready to draw, and gets what has changed since.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from safe_emg_ros.console.traces import Traces

SIGNALS, CALIBRATE, DRIVE, PRACTISE = "signals", "calibrate", "drive", "practise"
FRESH = 0.5  # seconds for which a live panel, or a page's word that it is drawing, holds
_NOTICE_SECONDS = 8.0
_OLDEST_SEEN = 1.0  # seconds
_ALWAYS = ("stop", "emergency_stop")

Action = Callable[[Mapping[str, Any]], object]


@dataclass(eq=False)
class Viewer:
    """One open page."""

    view: str = ""  # that it is drawing; empty while it is hidden
    asked_at: float = -math.inf
    sent: dict[str, Any] = field(default_factory=dict)
    column: int = 0  # of the traces: the first that it lacks


class Board:
    """Any thread may put panels. Actions are called on the server's, and must not wait."""

    def __init__(self, views: tuple[str, ...]) -> None:
        self.actions: dict[str, Action] = {}
        self.viewers: set[Viewer] = set()
        self.traces = Traces()
        self.report: Path | None = None
        self._panels: dict[str, tuple[Any, float]] = {}
        self.put("views", views)

    def put(self, name: str, value: Any, life: float = math.inf) -> None:
        """After `life` seconds the panel is taken off every page, so that none is ever stale."""
        value, before = _as_json(value), self.get(name)
        self._panels[name] = (before if value == before else value, time.monotonic() + life)

    def keep(self, name: str, life: float) -> None:
        """Vouch for a panel again, without the cost of putting it."""
        self._panels[name] = (self._panels.get(name, (None, 0.0))[0], time.monotonic() + life)

    def get(self, name: str) -> Any:
        value, expires = self._panels.get(name, (None, 0.0))
        return value if time.monotonic() < expires else None

    def notify(self, text: str) -> None:
        self.put("notice", text, _NOTICE_SECONDS)

    def is_shown(self, view: str) -> bool:
        now = time.monotonic()
        return any(one.view == view and now - one.asked_at < FRESH for one in list(self.viewers))

    def frame(self, viewer: Viewer, view: str) -> dict[str, Any]:
        """What a page that is about to draw `view` has not had."""
        viewer.view, viewer.asked_at = view, time.monotonic()
        panels = {name: self.get(name) for name in list(self._panels)}
        changed = {name: new for name, new in panels.items() if new is not viewer.sent.get(name)}
        viewer.sent = panels
        frame = {"time": viewer.asked_at, "panels": changed}
        if view == SIGNALS:
            frame["traces"], viewer.column = self.traces.since(viewer.column)
        return frame

    def act(self, name: str, request: Mapping[str, Any]) -> None:
        """`seen` is the time of the frame on screen: a click that was held up must not count."""
        seen = request.get("seen")
        is_recent = isinstance(seen, float) and 0 <= time.monotonic() - seen < _OLDEST_SEEN
        if name not in self.actions:
            return
        if is_recent or name in _ALWAYS:
            self.actions[name](request)
        else:
            self.notify("That came late over the link, and was ignored. Try again.")


def _as_json(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    return [_as_json(item) for item in value] if isinstance(value, list | tuple) else value
