"""What a node's loop does besides waiting for messages.

Waking a process costs more than most callbacks do, and so does each thing that it waits on.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


class Timer:
    """On the steady clock. Unlike rclpy's, it is not waited on, and resetting it is free."""

    def __init__(self, period: float, callback: Callable[[], Any]) -> None:
        self._period, self._callback = period, callback
        self.reset()

    def reset(self, delay: float | None = None) -> None:
        """Next run after `delay`, or a whole period from now."""
        self.due = time.monotonic() + (self._period if delay is None else delay)

    def cancel(self) -> None:
        self.due = math.inf

    def run(self, now: float) -> None:
        """Periods that were missed are not made up for."""
        self.due += self._period * (1 + (now - self.due) // self._period)
        self._callback()


@dataclass
class Schedule:
    timers: list[Timer] = field(default_factory=list)
    # These subscriptions wake nobody. The first are read before anything else at every wake, and
    # the second a few times a second.
    read_first: list[Any] = field(default_factory=list)
    read_rarely: list[Any] = field(default_factory=list)
