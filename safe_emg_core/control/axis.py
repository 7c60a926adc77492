"""One of the model's joints, as the actuator moves it."""

import math

from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.joint_map import JointMap
from safe_emg_core.control.limiter import Limiter
from safe_emg_core.control.rest import RestPolicy
from safe_emg_core.control.settings import ActuatorSettings

# How far a position command may lead a blocked joint, in rad. It sets the grip, and is all that
# has to unwind before the hand lets go.
MAX_LEAD = 0.3


class Axis:
    def __init__(
        self,
        name: str,
        hand: JointMap,
        settings: ActuatorSettings,
        configured: tuple[float | None, float | None],
    ) -> None:
        self.takes_positions = hand.takes_positions(name)
        self.has_feedback = hand.has_feedback(name)
        self.velocity = 0.0
        self.position = math.nan if self.has_feedback else 0.0  # the integral of the commands
        self.low, self.high = self._reach = hand.reach(name)
        self.limiter = Limiter(settings.max_speed, settings.max_acceleration)
        self._rest_policy = RestPolicy(settings.rest, settings.rest_effort, settings.band_gate)
        self._configured = configured
        self._trained: tuple[float, float] | None = None

    @property
    def has_limits(self) -> bool:
        """They wait for the first estimate, which brings the model's range."""
        return self._trained is not None

    def set_limits(self, estimate: Estimate) -> None:
        low, high = trained = (estimate.low, estimate.high)
        if trained == self._trained:
            return
        self._trained = trained
        floor, ceiling = self._configured
        if floor is not None:
            low, high = floor, max(high, floor)
        if ceiling is not None:
            low, high = min(low, ceiling), ceiling
        self.low, self.high = (min(max(end, self._reach[0]), self._reach[1]) for end in (low, high))

    def move(self, estimate: Estimate | None, gain: float, measured: float, dt: float) -> None:
        """Take one step. `measured` is ignored without feedback."""
        if estimate is None:
            self.halt(dt)
            return
        if not self.takes_positions:
            self.position = measured if self.has_feedback else self.position + self.velocity * dt
        wanted = gain * self._rest_policy.wanted(estimate, dt)
        velocity = self.limiter.limit(wanted, self.velocity, dt, self.position, self.low, self.high)
        if self.takes_positions:
            if self.has_feedback:
                lead = (measured - MAX_LEAD, measured + MAX_LEAD)
                velocity = self.limiter.brake(velocity, self.position, *lead)
            self.position = self.ahead(velocity * dt)
        self.velocity = velocity

    def halt(self, dt: float) -> None:
        if not self.takes_positions:  # The hand kept its last velocity until now.
            self.position += self.velocity * dt
        self.velocity = 0.0

    def ahead(self, distance: float) -> float:
        """The position moved on, but not out of the limits, nor further out than it is."""
        lowest, highest = min(self.low, self.position), max(self.high, self.position)
        return min(max(self.position + distance, lowest), highest)
