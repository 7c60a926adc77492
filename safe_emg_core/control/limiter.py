"""Limits on one joint's speed, acceleration and position."""

import math
from dataclasses import dataclass

# Close to a limit the gap shrinks at this rate (1/s). Feedback up to 18 ms old does not overshoot.
_APPROACH_RATE = 20.0


def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@dataclass(frozen=True)
class Limiter:
    max_speed: float
    max_acceleration: float

    def limit(
        self,
        wanted: float,
        previous: float,
        dt: float,
        position: float,
        low: float,
        high: float,
        carried: float = 0.0,
    ) -> float:
        """The velocity nearest to `wanted` that is allowed `dt` seconds after `previous`.

        Position outranks acceleration, and what is not a number stops the joint at once.
        `carried` is added to `wanted`, and may keep up a speed that is no longer allowed.
        """
        if not math.isfinite(wanted + previous + dt + position):
            return 0.0
        change = self.max_acceleration * max(dt, 0.0)
        fastest = max(self.max_speed, abs(previous)) if carried else self.max_speed
        velocity = clip(wanted + carried, previous - change, previous + change)
        return self.brake(clip(velocity, -fastest, fastest), position, low, high)

    def brake(
        self, velocity: float, position: float, low: float, high: float, lag: float = 0.0
    ) -> float:
        """Slow a move towards a limit. A move away from it is free, even from beyond it.

        The longer the `lag` of the hand's readings, the less sure its predicted `position`.
        """
        gap = high - position if velocity > 0 else position - low
        if not gap > 0 or velocity == 0:
            return 0.0
        rate = 1 / max(1 / _APPROACH_RATE, lag)
        # The root is the speed from which half the allowed deceleration stops within the gap.
        fastest = min(math.sqrt(self.max_acceleration * gap), rate * gap)
        return math.copysign(min(abs(velocity), fastest), velocity)

    def stopping_distance(self, velocity: float) -> float:
        """Signed, and long enough for a gentle stop."""
        return velocity * max(3 / _APPROACH_RATE, abs(velocity) / self.max_acceleration)
