"""From estimates to each controller's command, with every reason to stop."""

import math
from collections.abc import Mapping

from safe_emg_core.control.axis import MAX_LEAD, Axis
from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.feedback import Feedback
from safe_emg_core.control.health import InputHealth
from safe_emg_core.control.joint_map import USUAL_JOINTS, Controller, HandJoint, JointMap
from safe_emg_core.control.settings import ActuatorSettings
from safe_emg_core.control.supervisor import ACTIVE, DISABLED, Supervisor
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import listed

RAMP_SECONDS = 0.3
TRAJECTORY_SECONDS = 0.05  # how far ahead a trajectory's one point lies


class Actuator:
    """`steady` and `clock` are seconds, as InputHealth describes them."""

    def __init__(
        self, hand: JointMap, settings: ActuatorSettings, simulated_time: bool = False
    ) -> None:
        self.supervisor = Supervisor(settings.start_enabled, settings.long_dropout)
        self.feedback = Feedback.of(hand, settings.feedback_timeout)
        self.health = InputHealth(settings.timeout, settings.require_watchdog, simulated_time)
        limits = configured_limits(hand, settings)
        self.axes = {name: Axis(name, hand, settings, limits[name]) for name in hand.followed}
        self._settings = settings
        self._estimates: Mapping[str, Estimate] = {}
        self._stepped_at = self._active_for = 0.0
        self._has_moved = False  # since it was last disabled

    @property
    def is_active(self) -> bool:
        return self.supervisor.state == ACTIVE

    def receive(
        self, estimates: Mapping[str, Estimate], stamp: float, steady: float, clock: float
    ) -> None:
        if self.axes.keys().isdisjoint(estimates):
            self.health.refuse(f"the hand follows none of {listed(estimates)}", steady)
            return
        # If this process was frozen, the silence must be seen before the estimate ends it.
        if silence := self.health.trouble(steady):
            self._supervise(silence, steady, clock)
        if self.health.accept(estimates, stamp, steady, clock):
            self._estimates = estimates
            for name in self.axes.keys() & estimates.keys():
                self.axes[name].set_limits(estimates[name])

    def check(self, steady: float, clock: float) -> None:
        """Bring the state up to date, and halt unless it is active."""
        trouble = self.health.trouble(steady)
        for name, axis in self.axes.items():
            if not trouble and (name in self._estimates or axis.takes_positions):
                trouble = self.feedback.trouble(name, steady)
        self._supervise(trouble, steady, clock)

    def step(self, steady: float, clock: float) -> None:
        """Check, then move towards the latest estimate."""
        self.check(steady, clock)
        if not self.is_active:
            return
        dt = self._lap()
        self._active_for += dt
        gain = self._settings.gain * min(1.0, self._active_for / RAMP_SECONDS)
        for name, axis in self.axes.items():
            measured = self.feedback.position(name) if axis.has_feedback else axis.position
            # Something else may have moved the hand meanwhile, and it must not snap back.
            if not self._has_moved or abs(axis.position - measured) > 2 * MAX_LEAD:
                axis.position = measured
            axis.move(self._estimates.get(name), gain, measured, dt)
        self._has_moved = True

    def command(self, controller: Controller) -> list[float] | None:
        """One value a joint. None leaves a position controller alone while disabled."""
        if controller.output == "velocity":
            return [self._velocity_of(joint) for joint in controller.joints]
        if not self._has_moved:
            return None
        lookahead = TRAJECTORY_SECONDS if controller.output == "trajectory" else 0.0
        return [self._position_of(joint, lookahead) for joint in controller.joints]

    def _supervise(self, trouble: str, steady: float, clock: float) -> None:
        if self.health.follow_clock(steady, clock):
            self.supervisor.interrupt("simulated time jumped back")
        if interruption := self.health.take_interruption():
            self.supervisor.interrupt(interruption)
        self.supervisor.update(trouble, self.health.elapsed)
        if not self.is_active:
            dt, self._active_for = self._lap(), 0.0
            for axis in self.axes.values():
                axis.halt(dt)
            self._has_moved &= self.supervisor.state != DISABLED

    def _lap(self) -> float:
        dt, self._stepped_at = self.health.elapsed - self._stepped_at, self.health.elapsed
        return min(dt, self.health.timeout)

    def _velocity_of(self, joint: HandJoint) -> float:
        axis = self.axes.get(joint.follows or "")
        if axis is None or axis.velocity == 0:
            return 0.0
        # With one finger blocked the mean lags, and the others would run past their limits.
        own = self.feedback.position_by(joint.name)
        if math.isnan(own):
            return joint.factor * axis.velocity
        return joint.factor * axis.limiter.brake(axis.velocity, own, axis.low, axis.high)

    def _position_of(self, joint: HandJoint, lookahead: float) -> float:
        axis = self.axes.get(joint.follows or "")
        return joint.to_hand(0.0 if axis is None else axis.ahead(axis.velocity * lookahead))


def configured_limits(
    hand: JointMap, settings: ActuatorSettings
) -> dict[str, tuple[float | None, float | None]]:
    """Each joint's position limits, with None for those left to the model."""
    order = list(dict.fromkeys((*USUAL_JOINTS, *hand.followed)))
    lows, highs = settings.min_position, settings.max_position
    for name, values in (("min_position", lows), ("max_position", highs)):
        if values and len(values) != len(order):
            raise SafeEmgError(f"The parameter {name} needs one angle each for {listed(order)}.")
    if any(low >= high for low, high in zip(lows, highs)):
        raise SafeEmgError("Each angle of min_position must be below that of max_position.")
    return {
        name: (lows[index] if lows else None, highs[index] if highs else None)
        for index, name in enumerate(order)
    }
