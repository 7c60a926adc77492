"""The actuator's states, and what moves it between them."""

DISABLED, ACTIVE, STOPPED = "disabled", "active", "stopped"
EMERGENCY = "emergency stop"
WAITING = "waiting to be enabled"
# Input must be sound for this long before the hand moves, so that a backlog can drain.
_PROBATION_SECONDS = 0.1


class Supervisor:
    """Times are seconds on a clock that never goes back."""

    def __init__(self, enabled: bool, long_dropout: float) -> None:
        self.state, self.reason = (STOPPED, "starting") if enabled else (DISABLED, "")
        self.fault = "starting"
        self.alarm = ""  # what is wrong with the hand although it is stopped
        self._long_dropout = long_dropout
        self._enabled = enabled
        self.is_latched = False
        self._last_active: float | None = None  # or last enabled by a person
        self._now = 0.0
        self._sound_since: float | None = None

    def __str__(self) -> str:
        reason = self.reason
        if self.alarm:
            waits = reason.endswith(WAITING)
            parts = [self.is_latched and EMERGENCY, self.alarm, waits and WAITING]
            reason = "; ".join(filter(None, parts))  # type: ignore[arg-type]
        return f"{self.state}: {reason}" if reason else self.state

    def update(self, fault: str, now: float) -> None:
        """`fault` says what is wrong with the input now, and is empty if nothing is."""
        self.fault, self._now = fault, now
        if fault:
            self._sound_since = None
        elif self._sound_since is None:
            self._sound_since = now
        if not self._enabled:
            return
        if fault:
            self.state, self.reason = STOPPED, fault
        if self._last_active is not None and now - self._last_active > self._long_dropout:
            self.interrupt("the actuator stalled" if self.state == ACTIVE else self.reason)
        elif self._sound_since is not None and now - self._sound_since >= _PROBATION_SECONDS:
            if self.state != ACTIVE:
                self.state, self.reason = ACTIVE, ""
            self._last_active = now

    def interrupt(self, reason: str) -> None:
        """Stop until enabled again."""
        if self._enabled:
            self._enabled = False
            self.state, self.reason = STOPPED, f"{reason}; {WAITING}"

    def enable(self) -> str:
        """Returns why it refuses, if it does. A hand must not start at some later, unknown time."""
        if self.is_latched:
            return f"the {EMERGENCY} is latched; reset it first"
        if self.fault:
            return self.fault
        if not self._enabled:
            self._enabled, self._last_active = True, self._now
            self.state, self.reason = STOPPED, "starting"
        return ""

    def stop(self) -> None:
        self._enabled = False
        if not self.is_latched:
            self.state, self.reason = DISABLED, ""

    def emergency_stop(self) -> None:
        self._enabled, self.is_latched = False, True
        self.state, self.reason = STOPPED, EMERGENCY

    def reset(self) -> None:
        if self.is_latched:
            self.is_latched = False
            self.stop()
