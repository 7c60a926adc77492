"""Whether the actuator's input can be trusted.

Silence is timed on the steady clock, which nothing can pause or set. `clock` is the time that
the hand lives in: simulated time where that is in use, and otherwise the steady clock again.
"""

import math
from collections.abc import Mapping

from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.lateness import Lateness
from safe_emg_core.control.settings import TIMEOUT
from safe_emg_core.signals.rhythm import Rhythm

_NEVER = -math.inf
_CAUSE_SECONDS = 1.0  # how long a cause explains the silence after it


class InputHealth:
    """With a `timeout` of 0, that for estimates follows the rhythm of their link."""

    def __init__(self, timeout: float, require_watchdog: bool, simulated_time: bool) -> None:
        self.timeout = timeout or TIMEOUT  # the silence between estimates that stops the hand
        self.caution = ""  # what decoding is going on without; the hand is then to go slowly
        self.lateness = Lateness(self.timeout)
        self.dropped = 0
        self.has_watchdog = False
        self.elapsed = 0.0  # on `clock`, leaving out its jumps back
        self._rhythm, self._learns = Rhythm(), not timeout
        self._heartbeat_timeout = self.timeout  # for the watchdog and simulated time
        self._interruption = ""
        self._require_watchdog = require_watchdog
        self._simulated_time = simulated_time
        self._estimate_at = self._cause_at = self._watchdog_at = self._ticked_at = _NEVER
        self._cause = "no estimates yet"
        self._refused = True
        self._watchdog_tripped = False
        self._clock: float | None = None

    @property
    def interval(self) -> float:
        """Seconds between estimates, or between their bursts."""
        return self._rhythm.interval

    def take_interruption(self) -> str:
        """A reason, given once, for which the hand must wait to be enabled again."""
        reason, self._interruption = self._interruption, ""
        return reason

    def follow_clock(self, steady: float, clock: float) -> bool:
        """Returns whether the clock jumped back."""
        if clock == self._clock or (self._clock is None and clock == 0):
            return False
        step = 0.0 if self._clock is None else clock - self._clock
        self.elapsed += max(step, 0.0)
        self._clock, self._ticked_at = clock, steady
        return step < 0

    def accept(
        self, estimates: Mapping[str, Estimate], stamp: float, steady: float, clock: float
    ) -> bool:
        self._rhythm.hear(steady)
        if self._learns:
            self.timeout = self.lateness.max_age = self._rhythm.timeout(TIMEOUT)
        late = self.lateness.is_late(stamp, clock)
        # Only a person can tell whether that was a clock being set, or old EMG.
        if self.lateness.new_normal:
            self._interruption = f"estimates {self.lateness.new_normal}"
        if late:
            # The one before it may still be fresh, as in a device's burst of samples.
            self._cause, self._cause_at = "estimates arrived late", steady
        elif not all(math.isfinite(sum(estimate)) for estimate in estimates.values()):
            self.refuse("an estimate is not a number", steady)
        else:
            self._estimate_at, self._cause_at, self._refused = steady, _NEVER, False
            return True
        self.dropped += 1
        return False

    def refuse(self, cause: str, steady: float) -> None:
        """Stop trusting the last estimate at once."""
        self._cause, self._cause_at, self._refused = cause, steady, True

    def hear_watchdog(self, tripped: bool, steady: float) -> None:
        self.has_watchdog, self._watchdog_tripped, self._watchdog_at = True, tripped, steady

    def trouble(self, steady: float) -> str:
        if self._simulated_time and steady - self._ticked_at > self._heartbeat_timeout:
            return "no simulated time on /clock" if self._clock is None else "simulated time paused"
        if self._refused or steady - self._estimate_at > self.timeout:
            if steady - self._cause_at < _CAUSE_SECONDS:
                return self._cause
            return "no estimates yet" if self._estimate_at == _NEVER else "estimates stopped"
        if self.has_watchdog or self._require_watchdog:
            if steady - self._watchdog_at > self._heartbeat_timeout:
                return "the watchdog is silent"
            # It is sending zeros, and two senders must not take turns at the hand.
            if self._watchdog_tripped:
                return "the watchdog does not hear the actuator"
        return ""
