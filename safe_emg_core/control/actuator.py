"""From estimates to each controller's command, with every reason to stop."""

from collections.abc import Mapping

from safe_emg_core.control.axis import Limits
from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.hand import Hand
from safe_emg_core.control.health import InputHealth
from safe_emg_core.control.joint_map import USUAL_JOINTS, Controller, JointMap
from safe_emg_core.control.limiter import Limiter
from safe_emg_core.control.settings import ActuatorSettings
from safe_emg_core.control.supervisor import ACTIVE, DISABLED, Supervisor
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import listed, printable

TRAJECTORY_SECONDS = 0.05  # how far ahead a trajectory ends
LONGEST_STEP = 0.015  # Estimates slower than this, or in bursts, are followed by steps of its own.
_PARTING_SECONDS = 0.05  # for which a position controller is told where to rest
_CAUTIOUS_PACE = 0.5
_USUAL_INTERVAL = 0.025  # seconds; with messages that often, a fault ends in zero within 0.1 s
_IF_SILENT_AT_REST = " (if the hand is silent at rest, set reports_on_change in the joint map)"


class Actuator:
    """`steady` and `clock` are seconds, as InputHealth describes them."""

    def __init__(
        self, hand: JointMap, settings: ActuatorSettings, simulated_time: bool = False
    ) -> None:
        self.supervisor = Supervisor(settings.start_enabled, settings.long_dropout)
        self.health = InputHealth(settings.timeout, settings.require_watchdog, simulated_time)
        self.hand = Hand(hand, settings.feedback_timeout, simulated_time)
        self.feedback, self.axes = self.hand.feedback, self.hand.axes
        self.unheard: set[str] = set()  # the command topics that nothing subscribes to
        self._joint_map = hand
        self._stepped_at = self._held_at = 0.0
        self._was_active = self._was_latched = False
        self._caution = ""
        self.tune(settings)

    @property
    def is_active(self) -> bool:
        return self.supervisor.state == ACTIVE

    def tune(self, settings: ActuatorSettings) -> None:
        """Take over the settings that can change while running, without a jerk."""
        limits = configured_limits(self._joint_map, settings)
        self.settings = settings
        self._limiter = Limiter(settings.max_speed, settings.max_acceleration)
        for name, axis in self.axes.items():
            axis.tune(settings, limits[name], _CAUTIOUS_PACE if self._caution else 1.0)

    def receive(
        self, estimates: Mapping[str, Estimate], stamp: float, steady: float, clock: float
    ) -> None:
        if self.axes.keys().isdisjoint(estimates):
            self.health.refuse(f"the hand follows none of {listed(estimates)}", steady)
            return
        # If this process was frozen, the silence must be seen before the estimate ends it.
        if self.health.trouble(steady):
            self.check(steady, clock)
        if self.health.accept(estimates, stamp, steady, clock):
            self.hand.receive(estimates)

    def check(self, steady: float, clock: float) -> None:
        """Bring the state up to date, and halt unless it is active."""
        health, hand, supervisor = self.health, self.hand, self.supervisor
        if health.follow_clock(steady, clock):
            supervisor.interrupt("simulated time jumped back")
            hand.forget_readings()
        now = health.elapsed
        for interruption in (health.take_interruption(), hand.observe(steady, now)):
            if interruption:
                supervisor.interrupt(interruption)
        supervisor.alarm = hand.alarm(now)
        trouble = supervisor.alarm or health.trouble(steady) or hand.trouble(steady)
        if "joint state" in trouble and not supervisor.alarm:  # here, or relayed by inference
            trouble += _IF_SILENT_AT_REST
        supervisor.update(trouble, now)
        if not self.is_active:
            self._halt(steady, now)
        self._was_active, self._was_latched = self.is_active, supervisor.is_latched

    def step(self, steady: float, clock: float) -> None:
        """Check, then move towards the latest estimate."""
        self.check(steady, clock)
        if not self.is_active:
            return
        if self.health.caution != self._caution:
            self._caution = self.health.caution
            self.tune(self.settings)
        self.hand.move(self._limiter, self._lap(), self.health.elapsed)
        self._held_at = self.health.elapsed
        cautions = [self._not_following(), self._caution and f"at half speed, {self._caution}"]
        self.supervisor.reason = "; ".join(filter(None, cautions))

    def command(self, controller: Controller, seconds_ahead: float = 0.0) -> list[float] | None:
        """One value a joint. None leaves a position controller alone while disabled."""
        return self.hand.command(controller, seconds_ahead)

    def slow_stop(self) -> str:
        """How long a fault can take to stop the hand, if the hand or the EMG link is slow."""
        sensed = [drive for drive in self.hand.sensed if drive.axis and drive.has_reading]
        intervals = [self.health.interval, *(drive.tracker.rhythm.interval for drive in sensed)]
        if max(intervals) < _USUAL_INTERVAL:
            return ""
        timeouts = [d.sensor.timeout for d in sensed if d.sensor and not d.sensor.on_change]
        lag = max((drive.tracker.known_lag for drive in sensed), default=0.0)
        return f"a stop can take {max([self.health.timeout, *timeouts]) + LONGEST_STEP + lag:.2f} s"

    def _halt(self, steady: float, now: float) -> None:
        self.hand.halt(self._lap())
        is_latched = self.supervisor.is_latched
        if self._was_active or (is_latched and not self._was_latched):
            self.hand.come_to_rest(steady, keeps_grasp=not is_latched)
            self._held_at = now
        if self.supervisor.state == DISABLED and now - self._held_at > _PARTING_SECONDS:
            self.hand.let_go()

    def _lap(self) -> float:
        dt, self._stepped_at = self.health.elapsed - self._stepped_at, self.health.elapsed
        return min(dt, self.health.timeout)

    def _not_following(self) -> str:
        for topic in self.hand.drives:
            if ignored := self.hand.ignored(topic):
                cause = (
                    f"nothing subscribes to {printable(topic)}, so its controller is not loaded"
                    if topic in self.unheard
                    else f"the controller on {printable(topic)} may be inactive, not loaded or "
                    "have another number of joints, or else the sensor is frozen"
                )
                return f"the hand does not follow with {listed(ignored)}: {cause}"
        return ""


def configured_limits(hand: JointMap, settings: ActuatorSettings) -> dict[str, Limits]:
    """Each joint's position limits, with None for those left to the model."""
    order = list(dict.fromkeys((*USUAL_JOINTS, *hand.followed)))
    lows, highs = settings.min_position, settings.max_position
    if len(order) > len(hand.followed) and len(hand.followed) in (len(lows), len(highs)):
        order = list(hand.followed)  # A hand that lacks the usual joints need not list them.
    for name, values in (("min_position", lows), ("max_position", highs)):
        if values and len(values) != len(order):
            raise SafeEmgError(f"The parameter {name} needs one angle each for {listed(order)}.")
    if any(low >= high for low, high in zip(lows, highs)):
        raise SafeEmgError("Each angle of min_position must be below that of max_position.")
    return {
        name: (lows[index] if lows else None, highs[index] if highs else None)
        for index, name in enumerate(order)
    }
