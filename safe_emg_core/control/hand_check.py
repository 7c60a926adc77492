"""Trying a newly connected hand: each joint out and back by a little, whatever it reports."""

import math
from collections.abc import Generator, Iterable, Iterator

import numpy as np

from safe_emg_core.control.findings import LEAST_TRAVEL, Finding, Trace, judge
from safe_emg_core.control.joint_map import Controller, HandJoint, JointMap
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.signals.rhythm import LONGEST_INTERVAL
from safe_emg_core.text import listed, printable

STROKE = 0.15  # rad of the model's
STROKE_SECONDS = 1.0
_PAUSE_SECONDS = 1.0
_TOO_FAR = 0.5  # A reading that has gone this far ends the stroke, whatever its unit.
_LEEWAY = 0.5
_STREAMING = 3  # reports before the first move; a hand that sent fewer may be silent at rest


class HandCheck:
    """Call `hear` with every joint state, and send what `step` returns until `is_done`."""

    def __init__(self, hand: JointMap) -> None:
        self.findings: list[Finding] = []
        self.names: set[str] = set()  # of all the joints that were heard of
        self.is_done = False
        self._hand = hand
        self._traces = {joint.name: Trace() for joint in hand.hand_joints}
        self._commands: dict[str, float] = {}
        self._script: Iterator[None] = iter(())
        self._now = 0.0

    def hear(self, names: Iterable[str], positions: Iterable[float], now: float) -> None:
        for name, position in zip(names, positions):
            self.names.add(name)
            if name in self._traces and math.isfinite(position):
                self._traces[name].add(now, position)

    def reading(self, joint: HandJoint) -> float:
        """In the units of its commands; NaN if there has been none."""
        values = self._traces[joint.name].values
        return values[-1] / joint.feedback_factor if values else math.nan

    def obstacle(self, controller: Controller) -> str:
        """Why a position controller cannot be sent the hand's own angles to start from."""
        for joint in controller.joints if controller.output != "velocity" else ():
            reading, name = self.reading(joint), printable(joint.name)
            if math.isnan(reading):
                return f"no joint state names {name}, so its first target would be a jump"
            low, high = (
                end if math.isfinite(end) else math.copysign(2, end) for end in joint.reach
            )
            if not low - _LEEWAY < joint.to_model(reading) < high + _LEEWAY:
                return (
                    f"{name} reads {reading:.1f}, which is no safe first target. If that is in "
                    "degrees, give it feedback_scale: 57.3; if it is true, correct min and max"
                )
        return ""

    def begin(self, controllers: Iterable[Controller]) -> None:
        self._script = self._try_all([c for c in controllers if not self.obstacle(c)])

    def step(self, now: float) -> dict[Controller, list[float]]:
        """The commands. Raises SafeEmgError if the hand must not be moved any further."""
        self._now = now
        next(self._script, None)
        return self.commands()

    def commands(self) -> dict[Controller, list[float]]:
        return {
            controller: [self._commands.get(joint.name, 0.0) for joint in controller.joints]
            for controller in self._hand.controllers
            if controller.output == "velocity" or controller.joints[0].name in self._commands
        }

    def halt(self) -> None:
        """Zero every velocity. Positions stay at their last targets."""
        for controller in self._hand.controllers:
            if controller.output == "velocity":
                self._commands.update((joint.name, 0.0) for joint in controller.joints)

    def _try_all(self, controllers: list[Controller]) -> Iterator[None]:
        streaming = {name for name, trace in self._traces.items() if len(trace.times) >= _STREAMING}
        for controller in controllers:
            if controller.output != "velocity":
                self._commands.update(
                    (joint.name, self.reading(joint)) for joint in controller.joints
                )
                yield from self._pause()
            for joint in controller.joints:
                if joint.follows:
                    yield from self._try(controller, joint, joint.name in streaming)
        self.is_done = True

    def _try(self, controller: Controller, joint: HandJoint, streams: bool) -> Iterator[None]:
        trace, travel, began = self._traces[joint.name], Trace(), self._now
        travel.add(began, 0.0)
        # Towards flexion, unless the joint's limit is too near.
        way = -1 if joint.to_model(self.reading(joint)) + STROKE > joint.reach[1] else 1
        way_shown, since = way, began
        seconds = yield from self._stroke(controller, joint, travel, way, STROKE_SECONDS, streams)
        turned = self._now
        yield from self._stroke(controller, joint, travel, -way, seconds, streams)
        least = LEAST_TRAVEL * abs(joint.scale * joint.feedback_factor)
        if trace.spread(began, turned) < least < trace.spread(turned, self._now):
            way_shown, since = -way, turned  # It began at a hard stop, and has yet to go back.
            yield from self._stroke(controller, joint, travel, way, seconds, streams)
        movers = [
            other.name
            for other in self._hand.hand_joints
            if self._traces[other.name].spread(since, self._now) > STROKE / 2 * abs(joint.scale)
        ]
        self.findings.append(
            judge(controller, joint, travel, trace.since(since), way_shown, movers, streams)
        )

    def _stroke(
        self,
        controller: Controller,
        joint: HandJoint,
        travel: Trace,
        way: int,
        seconds: float,
        streams: bool,
    ) -> Generator[None, None, float]:
        """Move smoothly, for at most `seconds`, and pause. Returns for how long it moved."""
        trace, began, start = self._traces[joint.name], self._now, travel.values[-1]
        distance, home = way * joint.factor * STROKE, self._commands.get(joint.name, 0.0)
        is_velocity = controller.output == "velocity"
        too_far = _TOO_FAR * abs(joint.scale * joint.feedback_factor)
        while (time := self._now - began) < seconds:
            if streams and self._now - trace.times[-1] > 1.5 * LONGEST_INTERVAL:
                raise SafeEmgError(f"Joint states of {printable(joint.name)} stopped.")
            if start == 0 and trace.spread(began, self._now) > too_far:
                break
            speed = distance * (1 - math.cos(math.tau * time / STROKE_SECONDS)) / STROKE_SECONDS
            covered, sent_at = travel.values[-1] - start, self._now
            self._commands[joint.name] = speed if is_velocity else home + covered
            travel.add(sent_at, start + covered)
            yield
            travel.add(self._now, start + covered + speed * (self._now - sent_at))
        self._commands[joint.name] = 0.0 if is_velocity else home + travel.values[-1] - start
        yield from self._pause()
        travel.add(self._now, travel.values[-1])
        return min(time, seconds)

    def _pause(self) -> Iterator[None]:
        end = self._now + _PAUSE_SECONDS
        while self._now < end:
            yield
        restless = []
        for joint in self._hand.hand_joints:
            last = np.unwrap(self._traces[joint.name].since(end - _PAUSE_SECONDS / 2).values)
            drift = abs(last[-1] - last[0]) if len(last) else 0.0
            is_steady = (
                drift > np.abs(np.diff(last)).sum() / 2 and np.count_nonzero(np.diff(last)) > 1
            )
            if is_steady and drift > LEAST_TRAVEL * abs(joint.scale * joint.feedback_factor):
                restless.append(joint.name)
        if restless:
            raise SafeEmgError(f"{listed(restless)} moves against a zero command: cut the power.")
