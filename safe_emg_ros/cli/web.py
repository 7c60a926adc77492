"""The flag --web, and what a command shows in the console. Without the flag, all of it is idle."""

import argparse
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.cli.terminal.progress import progress_bar

if TYPE_CHECKING:
    from safe_emg_core.calibration.interfaces import Console
    from safe_emg_core.model.model import Model
    from safe_emg_ros.console.board import Board
    from safe_emg_ros.topics.target_link import TargetLink

_RELOAD_SECONDS = 3.0


def add_web_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the console in a browser")
    group.add_argument("--web", action="store_true", help="serve it, and print its address")
    group.add_argument("--web-port", type=int, metavar="N", help="(default: any free port)")
    group.add_argument(
        "--web-host", metavar="ADDRESS", help="0.0.0.0 lets a tablet in (default: 127.0.0.1)"
    )


def web_parameters(arguments: argparse.Namespace) -> dict[str, Any] | None:
    """console_node's parameters, or None if no console is wanted."""
    given = {"web_host": arguments.web_host, "web_port": arguments.web_port}
    given = {name: value for name, value in given.items() if value is not None}
    if given and not arguments.web:
        raise SafeEmgError(f"--{next(iter(given)).replace('_', '-')} needs --web. Add it.")
    return given if arguments.web else None


class Page:
    def __init__(self, board: "Board | None" = None, url: str = "") -> None:
        self.board, self.url = board, url

    def watching(self, namespace: str, **options: Any) -> AbstractContextManager[None]:
        """Show the nodes in `namespace`. Enter it once rclpy has started."""
        if self.board is None:
            return nullcontext()
        from safe_emg_ros.console.views import watching

        return watching(self.board, namespace, **options)

    def beside(self, terminal: "Console") -> "Console":
        if self.board is None:
            return terminal
        from safe_emg_ros.console.guide_screen import GuideScreen

        return GuideScreen(self.board, terminal)

    def open_in_browser(self) -> None:
        """Only for a simulated hand: other users of this machine can read a command line."""
        has_desktop = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        if self.url and has_desktop and sys.stderr.isatty():
            import webbrowser

            threading.Thread(target=webbrowser.open, args=[self.url], daemon=True).start()

    def put(self, panel: str, value: Any) -> None:
        if self.board is not None:
            self.board.put(panel, value)

    @contextmanager
    def training(self) -> Iterator[Callable[[float, str], None]]:
        """`progress_bar`, in the page too."""
        self.put("focus", "calibrate")
        self.put("training", {"share": 0.0, "step": "starting"})
        with progress_bar() as in_terminal:

            def progress(share: float, step: str) -> None:
                in_terminal(share, step)
                self.put("training", {"share": share, "step": step})

            try:
                yield progress
            finally:
                self.put("training", None)

    def show_model(
        self, model: "Model", report: Path | None, notes: Sequence[str] = (), command: str = ""
    ) -> None:
        if self.board is not None:
            from safe_emg_ros.console.panels import model_verdicts

            self.board.report = report
            result = {"joints": model_verdicts(model), "notes": notes, "command": command}
            self.put("result", {**result, "report": report is not None})

    def shows(self, view: str) -> bool:
        """With no console, the terminal shows everything."""
        return self.board is None or self.board.is_shown(view)

    def show_test(self, link: "TargetLink") -> None:
        if self.board is not None:
            from safe_emg_ros.console.practice import show_test

            show_test(self.board, link)

    def linger(self) -> None:
        """Keep a result up for as long as someone is reading it."""
        board, finished, seen_at = self.board, threading.Event(), time.monotonic()
        if board is None or not board.viewers:
            return
        sys.stdout.flush()
        print("Press Finish in the console, close it, or press Ctrl-C.", file=sys.stderr)
        board.actions["finish"] = lambda request: finished.set()
        board.put("lingering", True)
        with suppress(KeyboardInterrupt):
            while not finished.wait(0.1) and time.monotonic() - seen_at < _RELOAD_SECONDS:
                seen_at = time.monotonic() if board.viewers else seen_at


NO_PAGE = Page()


@contextmanager
def web_page(arguments: argparse.Namespace, *views: str) -> Iterator[Page]:
    parameters = web_parameters(arguments)
    if parameters is None:
        yield NO_PAGE
        return
    from safe_emg_ros.console.board import Board
    from safe_emg_ros.console.guard import LOOPBACK
    from safe_emg_ros.console.server import Server

    board, farewell = Board(views), ""
    server = Server(board, parameters.get("web_host", LOOPBACK), parameters.get("web_port", 0))
    try:
        server.announce()
        yield Page(board, server.url)
    except SafeEmgError as error:
        farewell = str(error)
        raise
    finally:
        server.close(farewell)
