"""The guide's screen: live, with keys, in a terminal; plain lines anywhere else."""

import os
import select
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rich.console import Console as RichConsole
from rich.live import Live
from rich.text import Text

from safe_emg_core.calibration.interfaces import GO, PAUSE, REPEAT, Console, Scene, Stopped
from safe_emg_core.text import printable
from safe_emg_ros.cli.terminal.drawing import draw
from safe_emg_ros.cli.terminal.operator_keys import has_keyboard, single_keys

_KEYS = {"\n": GO, "\r": GO, " ": PAUSE, "r": REPEAT}


class PlainConsole:
    """Says each instruction once."""

    attended = False
    _period = 0.2

    def __init__(self, signals: list[int]) -> None:
        self._signals = signals
        self._next = 0.0
        self._said = ("", "")

    def key(self) -> str:
        if self._signals:
            raise Stopped
        return ""

    def is_on_screen(self) -> bool:
        return True

    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    def show(self, scene: Scene) -> None:
        self._next = time.monotonic() + self._period
        lines = (f"{scene.title}. {scene.instruction}.", scene.status)
        if lines[0] != self._said[0]:
            self.say(lines[0])
        if lines[1] and lines[1][:24] != self._said[1][:24]:  # Its figures may keep changing.
            self.say(lines[1])
        self._said = lines

    def say(self, text: str) -> None:
        print(printable(text), file=sys.stderr, flush=True)


class LiveConsole(PlainConsole):
    _period = 0.03

    def __init__(self, signals: list[int], live: Live, attended: bool) -> None:
        super().__init__(signals)
        self._live, self.attended = live, attended

    def key(self) -> str:
        super().key()
        if not self.attended or not select.select([sys.stdin], [], [], 0)[0]:
            return ""
        typed = os.read(sys.stdin.fileno(), 64).decode(errors="replace").lower()
        if typed.startswith("\x1b"):  # an arrow or a function key
            return ""
        if not typed or "q" in typed:
            raise Stopped
        return _KEYS.get(typed[-1], "")

    def show(self, scene: Scene) -> None:
        self._next = time.monotonic() + self._period
        self._live.update(draw(scene, *self._live.console.size), refresh=True)

    def say(self, text: str) -> None:
        self._live.console.print(Text(printable(text)))


@contextmanager
def open_console(signals: list[int]) -> Iterator[Console]:
    screen = RichConsole(stderr=True)
    if not sys.stderr.isatty() or screen.is_dumb_terminal:
        yield PlainConsole(signals)
        return
    attended = has_keyboard()
    with ExitStack() as stack:
        if attended:
            stack.enter_context(single_keys(sys.stdin.fileno()))
        live = Live(console=screen, auto_refresh=False, transient=True, redirect_stdout=False)
        yield LiveConsole(signals, stack.enter_context(live), attended)
