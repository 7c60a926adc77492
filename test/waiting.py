"""Waiting for another process or thread."""

import time

PATIENCE = 90.0  # seconds; only a failing test waits this long


def wait_until(condition, explain=lambda: "timed out"):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.02)
    return value
