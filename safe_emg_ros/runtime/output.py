"""Standard output and error that never block, whatever the terminal or the pipe behind them does.

rclpy writes its log from C, holding the interpreter's lock, so a queue in Python would not help.
"""

import os
import stat
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_PARTING_SECONDS = 0.5


@contextmanager
def unblocked_output() -> Iterator[None]:
    """Lines wait in a pipe while the terminal is held, and are dropped once that is full."""
    if os.isatty(2):  # ROS would take the pipe for a file.
        os.environ.setdefault("RCUTILS_COLORIZED_OUTPUT", "1")
    with ExitStack() as stack:
        for descriptor in (1, 2):
            with suppress(OSError):  # It is closed.
                if not stat.S_ISREG(os.fstat(descriptor).st_mode):
                    stack.enter_context(_relayed(descriptor))
        yield


@contextmanager
def _relayed(descriptor: int) -> Iterator[None]:
    original = os.dup(descriptor)
    outlet, inlet = os.pipe()
    os.set_blocking(inlet, False)
    os.dup2(inlet, descriptor)
    os.close(inlet)
    relay = threading.Thread(target=_relay, args=(outlet, os.dup(original)), daemon=True)
    relay.start()
    try:
        yield
    finally:
        os.dup2(original, descriptor)
        os.close(original)
        relay.join(_PARTING_SECONDS)


def _relay(source: int, sink: int) -> None:
    while data := os.read(source, 65536):
        with suppress(OSError):  # The terminal is gone.
            while data:
                data = data[os.write(sink, data) :]
    os.close(source)
    os.close(sink)
