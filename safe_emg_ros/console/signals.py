"""The Signals view: traces, the electrodes' verdicts and the link's figures."""

import math
import threading
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node

from safe_emg_core.calibration.monitor import Monitor
from safe_emg_core.signals.chunk import Chunk
from safe_emg_ros.console.board import FRESH, SIGNALS, Board
from safe_emg_ros.console.panels import JUDGED_SECONDS, put_electrodes
from safe_emg_ros.topics.messages import subscribe_to_chunks

_DIAGNOSED_SECONDS = 2.5
_MOST_UNJUDGED = 8192  # chunks
# The key in the acquisition's diagnostics, its label and its form.
_FIGURES = (
    ("measured_rate", "Measured", "{:.1f} Hz"),
    ("loss", "Lost", "{:.1%}"),
    ("packet_interval_ms", "A packet every", "{:.0f} ms"),
    ("delay_ms", "Link delay", "{:.0f} ms"),
)


class SignalsView:
    def __init__(self, node: Node, board: Board, notch: float | None) -> None:
        self._board, self._monitor = board, Monitor(notch)
        self._acquisition = f"{node.get_namespace().rstrip('/')}/acquisition_node"
        self._unjudged: deque[Chunk] = deque(maxlen=_MOST_UNJUDGED)
        self._latest: Chunk | None = None
        self._heard_at = -math.inf
        self.subscriptions: list[Any] = [
            subscribe_to_chunks(node, self._add),
            node.create_subscription(DiagnosticArray, "/diagnostics", self._show_link, 20),
        ]
        # Judging a dense grid takes long enough to freeze the page.
        self._closing = threading.Event()
        self._judge = threading.Thread(target=self._keep_judging, daemon=True)
        self._judge.start()

    def refresh(self) -> None:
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
            if self._board.is_shown(SIGNALS) and self._is_flowing() and not is_checked:
                put_electrodes(self._board, self._monitor.electrodes(judge_now=True))

    def _show_link(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == self._acquisition:
                figures = _figures({pair.key: pair.value for pair in status.values})
                trouble = "" if status.level == DiagnosticStatus.OK else status.message
                link = {"figures": figures, "trouble": trouble}
                self._board.put("link", link, _DIAGNOSED_SECONDS)


def _figures(values: Mapping[str, str]) -> list[tuple[str, str]]:
    figures = [("Source", values.get("source", ""))]
    for key, label, form in _FIGURES:
        with suppress(KeyError, ValueError):  # Not every source has each, nor at once.
            figures.append((label, form.format(float(values[key]))))
    return figures
