"""Hands that are slow, blocked or wired wrongly, with no hard stops, and a wearer to drive them.

The same hands run in simulated time for the core's tests, and over DDS for the node's.
"""

import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from safe_emg_core.control.actuator import TRAJECTORY_SECONDS, Actuator
from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.joint_map import Controller, HandJoint, JointMap
from safe_emg_core.control.settings import ActuatorSettings

LOW, HIGH = -0.55, 0.95  # the trained range
TICK = 1 / 600


@dataclass
class OddHand:
    """Its joints all follow `finger`. Any field may be changed while it runs."""

    output: str = "velocity"
    start: tuple = (0.0,)
    rate: float = 100.0  # of its reports, and of its looks at the command
    delay: float = 0.0  # of its commands
    report_delay: float = 0.0
    strength: float = 1.0  # the share of a commanded velocity that it makes
    sluggishness: float = 0.0  # its time constant
    fastest: float = math.inf
    stiction: float = 0.0  # the slowest command that moves it
    noise: float = 0.0
    reads: Callable = float  # from its true angle to the one reported
    blocked: dict = field(default_factory=dict)  # the highest angle, by joint number
    listens: bool = True  # If not, its last command stands.
    on_change: bool = False
    rival_rate: float = 0.0  # of a second publisher, which sends zeros

    def __post_init__(self):
        self.names = [f"joint_{number}" for number in range(len(self.start))]
        self.angles, self.speeds = list(self.start), [0.0] * len(self.start)
        self.command = [0.0] * len(self.start) if self.output == "velocity" else list(self.start)
        self.now = self._cycle_at = self._rival_at = 0.0
        self._commands, self._reports, self._path = deque(), deque(), None
        self._reported, self._random = None, random.Random(0)

    def joint_map(self, **options):
        joints = tuple(HandJoint(name, follows="finger") for name in self.names)
        return JointMap((Controller("commands", joints, self.output, **options),))

    def send(self, command):
        """Values, or for a trajectory a list of (seconds from its start, values)."""
        self._commands.append((self.now + self.delay, command))

    def freeze(self):
        frozen = self.reads(self.angles[0])
        self.reads = lambda angle: frozen

    def advance(self, dt):
        """Returns the reports that are due."""
        self.now += dt
        self._move(dt)
        if self.now >= self._cycle_at - 1e-9:
            self._cycle_at = max(self._cycle_at + 1 / self.rate, self.now)
            self._cycle()
        due = []
        while self._reports and self._reports[0][0] <= self.now:
            due.append(self._reports.popleft()[1])
        if self.rival_rate and self.now >= self._rival_at:
            self._rival_at = self.now + 1 / self.rival_rate + 0.001
            due.append([0.0] * len(self.names))
        return due

    def _move(self, dt):
        share = 1 - math.exp(-dt / self.sluggishness) if self.sluggishness else 1.0
        for joint, (angle, command) in enumerate(zip(self.angles, self.command)):
            if self.output == "velocity":
                wanted = self.strength * command if abs(command) >= self.stiction else 0.0
                speed = self.speeds[joint] + share * (wanted - self.speeds[joint])
            else:
                speed = share * (command - angle) / dt
            self.speeds[joint] = speed = min(max(speed, -self.fastest), self.fastest)
            self.angles[joint] = min(angle + speed * dt, self.blocked.get(joint, math.inf))

    def _cycle(self):
        report = [self.reads(angle) + self._random.gauss(0, self.noise) for angle in self.angles]
        if not (self.on_change and report == self._reported):
            self._reports.append((self.now + self.report_delay, report))
        self._reported, latest = report, None
        while self._commands and self._commands[0][0] <= self.now:
            latest = self._commands.popleft()[1]
        if self.listens and self.output == "trajectory":
            self._follow_path(latest)
        elif self.listens and latest is not None:
            self.command = list(latest)

    def _follow_path(self, points):
        """As Humble's controller does: a new one starts now, from the measured angles."""
        if points is not None:
            lead_in = [(0.0, list(self.angles))] if points[0][0] > 0 else []
            self._path = (self.now, *zip(*lead_in, *points))
        if self._path:
            began, times, values = self._path
            self.command = [np.interp(self.now - began, times, each) for each in zip(*values)]


def wish(target, position):
    """What a model gives for a wearer who wants the angle `target`."""
    command = 6 * (target - position) + 2 * (target > HIGH) - 2 * (target < LOW)
    command = min(max(command, min(0, 20 * (LOW - position))), max(0, 20 * (HIGH - position)))
    effort = min(1.0, 2 * abs(target))
    return Estimate(position, command, 0.2, command, 6 * target, effort, LOW, HIGH, 0.0)


class Loop:
    """An actuator, a hand and the part of the inference node, in simulated time."""

    def __init__(self, hand, joint_map=None, **settings):
        self.hand, self.joint_map = hand, joint_map or hand.joint_map()
        settings = ActuatorSettings(**{"start_enabled": True, **settings})
        self.actuator = Actuator(self.joint_map, settings)
        self.supervisor = self.actuator.supervisor
        self.angles, self.commands, self.states = [], [], []  # at every step of the actuator

    @property
    def state(self):
        return str(self.supervisor)

    @property
    def past_the_range(self):
        return max(np.max(self.angles) - HIGH, LOW - np.min(self.angles))

    def run(self, seconds, wearer=0.0):
        """`wearer` is an angle, or makes an estimate of a position. Returns the angles."""
        first = len(self.angles)
        for _ in range(round(seconds * 120)):
            for _ in range(5):
                for report in self.hand.advance(TICK):
                    self.actuator.feedback.update(self.hand.names, report, self.hand.now)
            self._step(wearer if callable(wearer) else lambda position: wish(wearer, position))
        return np.array(self.angles[first:])

    def _step(self, wearer):
        actuator, now, controller = self.actuator, self.hand.now, self.joint_map.controllers[0]
        position = actuator.hand.positions().get("finger", actuator.feedback.position("finger"))
        if math.isfinite(position):
            actuator.receive({"finger": wearer(position)}, now, now, now)
        actuator.step(now, now)
        if (command := actuator.command(controller)) is not None:
            self.commands.append(command)
            if controller.output == "trajectory":
                ahead = actuator.command(controller, TRAJECTORY_SECONDS)
                command = [(0.0, command), (TRAJECTORY_SECONDS, ahead)]
            self.hand.send(command)
        self.angles.append(list(self.hand.angles))
        self.states.append(self.state)
