"""One of the model's joints, as the actuator moves it."""

import math

from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.joint_map import JointMap
from safe_emg_core.control.limiter import Limiter, clip
from safe_emg_core.control.rest import RestPolicy
from safe_emg_core.control.settings import ActuatorSettings

# How far a position command may lead a blocked joint, in rad. It sets the grip, and is all that
# has to unwind before the hand lets go.
MAX_LEAD = 0.3
RAMP_SECONDS = 0.3
_FADE_SECONDS = 0.15  # the time constant with which a change of settings takes effect
_FRESH_SECONDS, _HELD_SECONDS = 0.05, 0.15
_STILL = 1e-3  # rad/s
Limits = tuple[float | None, float | None]  # None is left to the model.


class Axis:
    def __init__(self, name: str, hand: JointMap) -> None:
        self.takes_positions = hand.takes_positions(name)
        self.has_feedback = hand.has_feedback(name)
        self.estimate: Estimate | None = None  # the latest
        self.age = 0.0  # of that, in seconds of movement
        self.velocity = 0.0
        self.position = math.nan if self.has_feedback else 0.0  # the integral of the commands
        self.low, self.high = self.bounds = self._reach = hand.reach(name)
        self.trained: tuple[float, float] | None = None  # comes with the first estimate
        self._name = name
        self._rest_policy = RestPolicy("neutral", 0.0, 0.0)
        self._ramp = self._smoothed = self._carried = self._wanted = self._smoothing = 0.0

    @property
    def unfiltered(self) -> float:
        """The travel that smoothing has yet to let through."""
        return self._smoothing * self.velocity

    def tune(self, settings: ActuatorSettings, configured: Limits, pace: float) -> None:
        """`pace` multiplies the gain and the speed limit."""
        self.limiter = Limiter(pace * settings.max_speed, settings.max_acceleration)
        self._gain = pace * settings.gain * settings.joint_gain.get(self._name, 1.0)
        self._smoothing_set = settings.smoothing
        self._rest_policy.tune(
            settings.rest, settings.rest_effort, settings.band_gate, settings.deadband
        )
        self._configured, self._is_retuned = configured, True
        if self.trained:
            self.set_range(*self.trained)

    def set_range(self, low: float, high: float) -> None:
        """The model's range, which the settings override and the joint map narrows."""
        self.trained = (low, high)
        floor, ceiling = self._configured
        if floor is not None:
            low, high = floor, max(high, floor)
        if ceiling is not None:
            low, high = min(low, ceiling), ceiling
        self.low, self.high = low, high = clip(low, *self._reach), clip(high, *self._reach)
        # A limit that is drawn in just ahead of a moving joint leaves it room to slow down.
        stop = self.position + self.limiter.stopping_distance(self.velocity)
        self.bounds = (
            min(low, max(self.bounds[0], stop)) if self.velocity < 0 else low,
            max(high, min(self.bounds[1], stop)) if self.velocity > 0 else high,
        )

    def ramp_up(self) -> None:
        self._ramp = 0.0

    def move(self, dt: float, window: tuple[float, float]) -> None:
        """Take one step. On a position output, the hand's readings keep it within `window`."""
        estimate = self.estimate
        if estimate is None:
            self.halt(dt)
            return
        if not (self.takes_positions or self.has_feedback):
            self.position += self.velocity * dt
        # A command that is held, as between bursts, would carry the joint past its aim.
        held = math.exp(-max(self.age - _FRESH_SECONDS, 0.0) / _HELD_SECONDS)
        wanted = self._shaped(held * self._rest_policy.wanted(estimate, dt), dt)
        self.age += dt
        # The change that new settings make is carried, and fades.
        if self._is_retuned:
            self._carried += self._wanted - wanted if self.velocity else 0.0
            self._is_retuned = False
        self._carried = _settled(self._carried * math.exp(-dt / _FADE_SECONDS))
        self._wanted = wanted
        velocity = self.limiter.limit(
            wanted, self.velocity, dt, self.position, *self.bounds, self._carried
        )
        if self.takes_positions:
            free = self.ahead(velocity * dt)
            before, self.position = self.position, clip(free, *window)
            if self.position != free and dt > 0:
                velocity = clip((self.position - before) / dt, *sorted((0.0, velocity)))
        if velocity * self.velocity <= 0:
            self.bounds = (self.low, self.high)
        self.velocity = velocity

    def halt(self, dt: float) -> None:
        if not (self.takes_positions or self.has_feedback):  # It kept its velocity until now.
            self.position += self.velocity * dt
        self.velocity = self._ramp = self._smoothed = self._carried = 0.0
        self._smoothing = self._smoothing_set

    def ahead(self, distance: float) -> float:
        """The position moved on, but not out of the limits, nor further out than it is."""
        (low, high), position = self.bounds, self.position
        return clip(position + distance, min(low, position), max(high, position))

    def _shaped(self, velocity: float, dt: float) -> float:
        self._ramp = min(1.0, self._ramp + dt / RAMP_SECONDS)
        fastest = self.limiter.max_speed
        velocity = clip(self._ramp * self._gain * velocity, -fastest, fastest)
        # It moves the position that is decoded at, so it too must change gradually.
        fading = (self._smoothing - self._smoothing_set) * math.exp(-dt / _FADE_SECONDS)
        self._smoothing = self._smoothing_set + _settled(fading)
        if self._smoothing:
            kept = math.exp(-dt / self._smoothing)
            velocity += _settled(kept * (self._smoothed - velocity), velocity)
        self._smoothed = velocity
        return velocity


def _settled(remainder: float, base: float = 0.0) -> float:
    """What decays must end, so that a hand at rest gets exact zeros."""
    return remainder if base or abs(remainder) > _STILL else 0.0
