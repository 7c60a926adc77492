"""The actuator's trust in its estimates, on clocks that the test turns."""

import numpy as np
import pytest

from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.health import InputHealth

ESTIMATES = {"finger": Estimate(0, 1, 0.2, 1, 1, 1, -1, 2, 0)}
FRAME = 1 / 120


def feed(health, start, seconds, interval=FRAME, late=0.0):
    """Returns the time of the last burst, and the trouble seen just before each."""
    troubles = []
    for now in start + np.arange(0, seconds, interval):
        troubles.append(health.trouble(now))
        for age in FRAME * np.arange(round(interval / FRAME))[::-1]:
            health.accept(ESTIMATES, now - age - late, now, now)
    return now, troubles


@pytest.mark.parametrize("interval", [FRAME, 0.02, 0.05, 0.08, 0.12, 0.25])
def test_a_link_is_borne_at_its_own_rhythm_and_its_end_is_seen(interval):
    health = InputHealth(0.0, False, False)
    last, troubles = feed(health, 0, 3, interval)
    assert not any(troubles[5:]) and not health.take_interruption()
    assert health.trouble(last + max(0.08, 2 * interval + 0.035)) == "estimates stopped"


def test_a_timeout_that_is_set_rules():
    _, troubles = feed(InputHealth(0.075, False, False), 0, 3, 0.12)
    assert all(troubles)


def test_the_watchdog_is_held_to_its_own_pace_on_a_bursty_link():
    health = InputHealth(0.0, False, False)
    last, _ = feed(health, 0, 3, 0.12)
    health.hear_watchdog(False, last)
    assert health.trouble(last + 0.08) == "the watchdog is silent"


@pytest.mark.parametrize(("pause", "reason"), [(0.3, "steadily 0.30 s late"), (0, "jumped back")])
def test_a_new_delay_is_only_taken_as_normal_by_enabling_again(pause, reason):
    health = InputHealth(0.0, False, False)
    feed(health, 0, 1)
    _, troubles = feed(health, 1 + pause, 3, late=0.3)
    assert reason in health.take_interruption()
    assert not troubles[-1] and not health.take_interruption()
