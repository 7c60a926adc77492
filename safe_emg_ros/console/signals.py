"""The Signals view: traces, the electrodes' verdicts and the link's figures."""

import math
import threading
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node

from safe_emg_core.calibration.monitor import REMEDIES, Electrode, Monitor
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.link import Link
from safe_emg_core.signals.quality import Verdict
from safe_emg_ros.console.board import FRESH, SIGNALS, Board
from safe_emg_ros.console.panels import JUDGED_SECONDS, put_electrodes
from safe_emg_ros.runtime.schedule import Schedule
from safe_emg_ros.topics.messages import subscribe_to_chunks

_DIAGNOSED_SECONDS = 2.5
_UNWATCHED_SECONDS = 3.0
_MOST_UNJUDGED = 8192  # chunks


class SignalsView:
    """Takes the EMG only while it is on screen, since each subscriber delays the others."""

    def __init__(self, node: Node, schedule: Schedule, board: Board, notch: float | None) -> None:
        self._node, self._schedule, self._board = node, schedule, board
        self._monitor = Monitor(notch)
        self._unjudged: deque[Chunk] = deque(maxlen=_MOST_UNJUDGED)
        self._latest: Chunk | None = None
        self._subscription: Any = None
        self._heard_at = self._shown_at = -math.inf
        self._in_use: dict[str, str] = {}  # the windowing node's diagnostics
        schedule.read_first.append(
            node.create_subscription(DiagnosticArray, "/diagnostics", self._note_health, 20)
        )
        # Judging a dense grid takes long enough to freeze the page.
        self._closing = threading.Event()
        self._judge = threading.Thread(target=self._keep_judging, daemon=True)
        self._judge.start()

    def refresh(self) -> None:
        if self._board.is_shown(SIGNALS):
            self._shown_at = time.monotonic()
        is_wanted = time.monotonic() - self._shown_at < _UNWATCHED_SECONDS
        if is_wanted and self._subscription is None:
            self._subscription = subscribe_to_chunks(self._node, self._add)
            self._schedule.read_first.append(self._subscription)
        elif self._subscription is not None and not is_wanted:
            self._schedule.read_first.remove(self._subscription)
            self._node.destroy_subscription(self._subscription)
            self._subscription = None
        if (chunk := self._latest) and self._is_flowing():
            self._board.put("stream", {"channels": chunk.channels, "rate": chunk.rate}, FRESH)

    def close(self) -> None:
        self._closing.set()
        self._judge.join()

    def _is_flowing(self) -> bool:
        return time.monotonic() - self._heard_at < FRESH

    def _add(self, chunk: Chunk) -> None:
        if not self._is_flowing():
            self._board.traces.forget()
        self._latest, self._heard_at = chunk, time.monotonic()
        self._unjudged.append(chunk)
        self._board.traces.add(chunk.samples, chunk.rate, chunk.enveloped)

    def _keep_judging(self) -> None:
        while not self._closing.wait(JUDGED_SECONDS):
            while self._unjudged:
                self._monitor.add(self._unjudged.popleft())
            is_checked = (self._board.get("scene") or {}).get("checking")  # by the guide itself
            if not self._is_flowing():
                self._monitor.reset()
            elif not is_checked:
                electrodes = self._monitor.electrodes(judge_now=True)
                put_electrodes(self._board, [self._as_in_use(one) for one in electrodes])

    def _as_in_use(self, electrode: Electrode) -> Electrode:
        """What stops the hand outranks a verdict that all is well."""
        state = self._in_use.get(f"electrode {electrode.name}", "ok")
        if state == "ok" or (electrode.verdict and not electrode.verdict.usable):
            return electrode
        remedy = REMEDIES.get(state, "check its lead, and its contact with the skin")
        return replace(electrode, verdict=Verdict(state, remedy, usable=False))

    def _note_health(self, message: DiagnosticArray) -> None:
        for status in message.status:
            name = status.name.removeprefix(self._node.get_namespace().rstrip("/"))
            values = {pair.key: pair.value for pair in status.values}
            if name == "/windowing_node":
                self._in_use = values
            elif name == "/acquisition_node":
                trouble = "" if status.level == DiagnosticStatus.OK else status.message
                link = {"figures": _figures(values), "trouble": trouble}
                self._board.put("link", link, _DIAGNOSED_SECONDS)


def _figures(values: Mapping[str, str]) -> list[tuple[str, str]]:
    figures = [("Source", values.get("source", ""))]
    if "measured_rate" in values:
        figures.append(("Measured", f"{float(values['measured_rate']):.1f} Hz"))
    if all(field.name in values for field in fields(Link)):
        link = Link(*(float(values[field.name]) for field in fields(Link)))
        figures += [
            ("Lost", f"{link.loss:.1%}"),
            ("A packet every", f"{link.packet_interval_ms:.0f} ms"),
            ("Felt delay", f"{link.felt_delay_ms:.0f} ms"),
        ]
    elif "dropped" in values:  # A source that makes its own time has no link, but can fall behind.
        dropped, kept = float(values["dropped"]), float(values["samples"])
        figures.append(("Lost", f"{dropped / max(dropped + kept, 1):.1%}"))
    return figures
