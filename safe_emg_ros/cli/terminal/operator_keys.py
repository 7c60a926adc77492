"""Single keys that call the actuator's services, for a terminal with no `ros2` command."""

import os
import select
import signal
import sys
import termios
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from safe_emg_ros.cli.live import own_node

HELP = "Keys: e enable, space stop, x emergency stop, r reset, q quit"
_SERVICES = {"e": "enable", " ": "stop", "x": "emergency_stop", "r": "reset"}


def has_keyboard() -> bool:
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (OSError, ValueError, AttributeError):
        return False


def terminal_prefix() -> list[str]:
    """Launch gives its processes pipes, but a wearer needs the screen and an operator the keys."""
    on_terminal = ["sh", "-c", 'exec "$@" </dev/tty >/dev/tty 2>&1', "sh"]
    return on_terminal if has_keyboard() and sys.stdout.isatty() else []


@contextmanager
def operator_keys(namespace: str) -> Iterator[Callable[[float], bool]]:
    """Yield a function that acts on keys for some seconds, and is false once asked to quit."""
    import rclpy
    from std_srvs.srv import Trigger

    def show_refusal(future: Any) -> None:
        if not future.result().success:
            print(f"Refused: {future.result().message}.", file=sys.stderr)

    def attend(seconds: float) -> bool:
        rclpy.spin_once(node, timeout_sec=0)
        if not select.select([keyboard], [], [], seconds)[0]:
            return True
        keys = os.read(keyboard, 64).decode(errors="replace").lower()
        # An arrow's escape sequence or pasted text must not enable the hand.
        keys = keys if len(keys) == 1 else keys.translate(str.maketrans("er", "??"))
        for key in filter(clients.__contains__, keys):
            if clients[key].service_is_ready():
                clients[key].call_async(Trigger.Request()).add_done_callback(show_refusal)
            else:
                print("The actuator is not running yet.", file=sys.stderr)
        return bool(keys) and "q" not in keys

    keyboard = sys.stdin.fileno()
    with own_node("operator", namespace) as node, single_keys(keyboard):
        clients = {
            key: node.create_client(Trigger, f"actuator_node/{service}")
            for key, service in _SERVICES.items()
        }
        print(HELP, file=sys.stderr)
        yield attend


@contextmanager
def single_keys(keyboard: int) -> Iterator[None]:
    before = termios.tcgetattr(keyboard)
    # Ctrl-Z would leave the hand running with nobody at these keys.
    on_suspend = signal.signal(signal.SIGTSTP, signal.SIG_IGN)
    try:
        tty.setcbreak(keyboard)
        yield
    finally:
        signal.signal(signal.SIGTSTP, on_suspend)
        with suppress(termios.error):  # The terminal may be gone.
            termios.tcsetattr(keyboard, termios.TCSANOW, before)  # It may be held, too.
