"""The Practise view: a target test that is started from the page."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from rclpy.node import Node

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources.synthetic import UNDIRECTED
from safe_emg_ros.console.board import FRESH, PRACTISE, Board
from safe_emg_ros.console.panels import target_panel
from safe_emg_ros.topics.actuator_watch import ActuatorWatch
from safe_emg_ros.topics.target_link import TargetLink, intent_publisher

_MOST_TARGETS = 200


def show_test(board: Board, link: TargetLink) -> None:
    if link.run is not None and not link.is_done:
        board.put("target", target_panel(link.run), FRESH)
    else:
        board.put("target", None)
    summary = link.summary()
    if len(summary["trials"] if summary else ()) != (board.get("scores") or {}).get("targets", 0):
        board.put("scores", summary)


class PracticeView:
    """The virtual subject, where that is the source, takes the test itself."""

    def __init__(self, node: Node, board: Board, actuator: ActuatorWatch) -> None:
        self._board, self._actuator = board, actuator
        self._intents = intent_publisher(node)
        self._link: TargetLink | None = None
        self._asked: int | None = None  # targets; 0 to end the test
        self._tests = 0
        board.actions["practise"] = self._ask

    def refresh(self) -> None:
        asked, self._asked = self._asked, None
        if self._link is not None:
            show_test(self._board, self._link)
            if self._link.is_done or asked is not None:
                self.close()
        if asked:
            intents = self._intents if self._intents.get_subscription_count() else None
            self._link = TargetLink(
                self._actuator, asked, self._tests, intents, lambda: self._board.is_shown(PRACTISE)
            )
            self._tests += 1
            self._actuator.on_estimates = partial(self._feed, self._actuator.on_estimates)
        self._board.put("practice", {"running": self._link is not None}, FRESH)

    def close(self) -> None:
        if self._link is not None:
            self._link.end(UNDIRECTED)
            self._link = None
            self._board.put("target", None)

    def _feed(self, test: Callable[..., object], *estimates: Any) -> None:
        """A test that cannot be taken must not end this node, and the hand's nodes with it."""
        try:
            test(*estimates)
        except SafeEmgError as error:
            self._board.notify(str(error))
            self.close()

    def _ask(self, request: Mapping[str, Any]) -> None:
        targets = request.get("targets")
        if isinstance(targets, float) and 0 <= targets <= _MOST_TARGETS:
            self._asked = int(targets)
