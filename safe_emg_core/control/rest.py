"""From an estimate to the velocity wanted: what the hand does at rest, and when unsure."""

import math

from safe_emg_core.control.estimate import Estimate

REST_MODES = ("neutral", "hold")
_RECENT_SECONDS = 0.3
_SETTLED_SPEED = 0.05  # rad/s, averaged over the recent past
_UNSETTLED_SPEED = 0.3
_WAKING = 1.5  # times rest_effort
_RELAXING = 0.9  # of the recent effort


class RestPolicy:
    """One joint's. Its muscles count as relaxed while their effort is under `rest_effort`."""

    def __init__(self, rest: str, rest_effort: float, band_gate: float) -> None:
        self.tune(rest, rest_effort, band_gate)
        self._recent_effort = self._recent_command = 0.0
        self._settled = False

    def tune(self, rest: str, rest_effort: float, band_gate: float, deadband: float = 0.0) -> None:
        self._holds = rest == "hold"
        self._rest_effort, self._band_gate, self._deadband = rest_effort, band_gate, deadband

    def wanted(self, estimate: Estimate, dt: float) -> float:
        share = min(1.0, dt / _RECENT_SECONDS)
        self._recent_effort += share * (estimate.effort - self._recent_effort)
        self._recent_command += share * (estimate.command - self._recent_command)
        velocity = self._pushed(estimate) if self._holds else self._until_settled(estimate)
        gate = max(self._band_gate * estimate.half_width, self._deadband)
        return velocity * _fade_in(abs(velocity), gate)

    def _until_settled(self, estimate: Estimate) -> float:
        """The model leads a relaxed joint to neutral. Once there, its noise is left out."""
        speed = abs(self._recent_command)
        if estimate.effort > _WAKING * self._rest_effort or speed > _UNSETTLED_SPEED:
            self._settled = False
        elif estimate.effort < self._rest_effort:
            self._settled |= max(speed, abs(estimate.command)) < _SETTLED_SPEED
        return 0.0 if self._settled else estimate.command

    def _pushed(self, estimate: Estimate) -> float:
        """As much of the command as the muscles push for, without the pull back to neutral."""
        # The model has learnt that fading effort means letting go, which is not wanted here.
        relaxing = estimate.effort < _RELAXING * self._recent_effort
        if relaxing or estimate.command * estimate.drive <= 0:
            return 0.0
        speed = min(abs(estimate.command), abs(estimate.drive))
        return math.copysign(speed, estimate.drive) * _fade_in(estimate.effort, self._rest_effort)


def _fade_in(value: float, threshold: float) -> float:
    """0 up to the threshold and 1 from twice it, with no step for the hand to chatter on."""
    return min(max(value / threshold - 1, 0.0), 1.0) if threshold > 0 else 1.0
