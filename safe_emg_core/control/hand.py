"""The whole hand: its joints' commands, and what their readings say is wrong with it."""

import math
from collections.abc import Mapping

from safe_emg_core.control.axis import Axis
from safe_emg_core.control.drive import Drive
from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.feedback import Feedback
from safe_emg_core.control.joint_map import Controller, JointMap
from safe_emg_core.control.limiter import Limiter, clip
from safe_emg_core.control.position_drive import PositionDrive
from safe_emg_core.control.velocity_drive import VelocityDrive

_SLOW_SECONDS = 0.03  # Readings that lag by more are too old to decode at.
_PATIENCE = 0.2  # seconds beyond a joint's settling time


class Hand:
    """`steady` is the steady clock, and `now` the hand's own time, which never goes back."""

    def __init__(self, joint_map: JointMap, feedback_timeout: float, simulated_time: bool) -> None:
        self.feedback = Feedback.of(joint_map, feedback_timeout)
        self.axes = {name: Axis(name, joint_map) for name in joint_map.followed}
        self.is_held = False  # whether its position controllers have targets from here
        self.drives: dict[str, list[Drive]] = {}  # by topic, in the controller's order
        self._by_velocity: list[VelocityDrive] = []
        self._by_position: list[PositionDrive] = []
        for controller in joint_map.controllers:
            drives = self.drives.setdefault(controller.topic, [])
            for joint in controller.joints:
                axis = self.axes.get(joint.follows or "")
                sensor = self.feedback.sensors.get(joint.name)
                if controller.output == "velocity":
                    drives.append(drive := VelocityDrive(joint, controller, axis, sensor))
                    self._by_velocity.append(drive)
                else:
                    drives.append(servo := PositionDrive(joint, controller, axis, sensor))
                    self._by_position.append(servo)
        self._all: list[Drive] = [*self._by_velocity, *self._by_position]
        self.sensed = [drive for drive in self._all if drive.sensor]
        self._sensed_of = {n: [d for d in self.sensed if d.axis is a] for n, a in self.axes.items()}
        self._servos_of = {
            name: [drive for drive in self._by_position if drive.axis is axis]
            for name, axis in self.axes.items()
        }
        self._simulated_time = simulated_time
        self._is_moving = False

    def receive(self, estimates: Mapping[str, Estimate]) -> None:
        for name, axis in self.axes.items():
            axis.estimate = estimate = estimates.get(name)
            axis.age = 0.0
            if estimate is not None and axis.trained != (estimate.low, estimate.high):
                axis.set_range(estimate.low, estimate.high)
                for drive in self._sensed_of[name]:
                    drive.expect(estimate.low, estimate.high)

    def forget_readings(self) -> None:
        """The world was set back, so the next ones may be anywhere."""
        for drive in self.sensed:
            drive.tracker.restart(math.nan)

    def observe(self, steady: float, now: float) -> str:
        """Take in the new readings. Returns a reason to wait to be enabled, if they give one."""
        verdict = ""
        for drive in self.sensed:
            drive.observe(steady, now, self._simulated_time)
            found = drive.tracker.contradictions.take_verdict()
            if found and (self.is_held or isinstance(drive, VelocityDrive)):
                verdict = found
            if drive.is_ignored and drive.tracker.moved_at == now:
                drive.is_ignored = False
                if drive.axis:
                    drive.axis.ramp_up()
        return verdict

    def trouble(self, steady: float) -> str:
        """Why the readings that moving needs cannot be gone by; empty if they can."""
        for name, axis in self.axes.items():
            is_needed = axis.estimate or axis.takes_positions
            if is_needed and (trouble := self.feedback.trouble(name, steady)):
                return trouble
        return next(filter(None, (drive.doubt() for drive in self.sensed)), "")

    def alarm(self, now: float) -> str:
        for drive in self.sensed:
            if alarm := drive.tracker.contradictions.alarm(now):
                return alarm
        return ""

    def ignored(self, topic: str) -> list[str]:
        """The joints that a controller is taken to ignore, until any of its joints moves."""
        drives = self.drives[topic]
        return [
            drive.joint.name
            for drive in drives
            if drive.is_ignored and _none_moved(drives, drive.tracker.pushed_at)
        ]

    def move(self, limiter: Limiter, dt: float, now: float) -> None:
        """`limiter` is for the joints that follow nothing."""
        if not self._is_moving:
            self._start()
        for name, axis in self.axes.items():
            window = (-math.inf, math.inf)
            if axis.has_feedback and not axis.takes_positions:
                axis.position = self._predicted(name)
            elif axis.has_feedback:
                # It goes on for as long as any follower can, and the blocked ones stay behind.
                lows, highs = zip(*(drive.window for drive in self._sensed_of[name]))
                window = (min(lows), max(highs))
            axis.move(dt, window)
        for drive in self._all:
            drive.move(drive.axis.limiter if drive.axis else limiter, dt)
        for drives in self.drives.values():
            _find_ignored(drives, now)

    def halt(self, dt: float) -> None:
        for axis in self.axes.values():
            axis.halt(dt)
        for drive in self._all:
            drive.halt()
        self._is_moving = False

    def come_to_rest(self, steady: float, keeps_grasp: bool) -> None:
        for drive in self._by_position:
            if drive.sensor and not (drive.sensor.trouble(steady) or drive.doubt()):
                drive.come_to_rest(keeps_grasp)

    def let_go(self) -> None:
        """Leave the position controllers to others."""
        self.is_held = False
        for drive in self._by_position:
            drive.target, drive.is_ignored = math.nan, False

    def command(self, controller: Controller, seconds_ahead: float) -> list[float] | None:
        if controller.output != "velocity" and not self.is_held:
            return None
        return [drive.command(seconds_ahead) for drive in self.drives[controller.topic]]

    def positions(self) -> dict[str, float]:
        """Where to decode the joints whose readings, if any, do not tell where they are going."""
        positions = {
            n: a.position + a.unfiltered for n, a in self.axes.items() if not a.has_feedback
        }
        for name, drives in self._sensed_of.items():
            unfiltered = self.axes[name].unfiltered
            is_behind = any(d.is_ignored or d.tracker.known_lag > _SLOW_SECONDS for d in drives)
            if self._is_moving and drives and (is_behind or unfiltered):
                positions[name] = self._predicted(name) + unfiltered
        return {name: position for name, position in positions.items() if math.isfinite(position)}

    def _predicted(self, name: str) -> float:
        drives = self._sensed_of[name]
        if len(drives) == 1:
            return drives[0].position
        return sum(drive.position for drive in drives) / len(drives)

    def _start(self) -> None:
        for drive in self._by_position:
            if drive.has_reading:
                drive.start()
        for name, servos in self._servos_of.items():
            axis = self.axes[name]
            if servos and axis.has_feedback:
                starts = [d.target for d in servos if d.sensor] or [self._predicted(name)]
                resumes = self.is_held and not math.isnan(axis.position)
                mean = sum(starts) / len(starts)
                axis.position = clip(axis.position, min(starts), max(starts)) if resumes else mean
        for drive in self._by_position:
            drive.start()
        self._is_moving = self.is_held = True


def _find_ignored(drives: list[Drive], now: float) -> None:
    for drive in drives:
        tracker = drive.tracker
        if drive.has_reading and tracker.is_stalled(now - _PATIENCE) and tracker.never_set_off:
            # A servo would give up its grip, so there the rest of its controller must be still too.
            is_servo = isinstance(drive, PositionDrive)
            drive.is_ignored |= not is_servo or _none_moved(drives, tracker.pushed_at)


def _none_moved(drives: list[Drive], since: float) -> bool:
    return all(drive.tracker.moved_at <= since for drive in drives)
