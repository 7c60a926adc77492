"""What a joint's trial move shows: direction, scale, rate and delay, and what to change."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np

from safe_emg_core.control.joint_map import Controller, HandJoint
from safe_emg_core.text import listed, printable

LEAST_TRAVEL = 0.02  # rad; a reading that changes by less has not moved
_DELAYS = np.arange(0.0, 0.6, 0.005)
_DEGREES = math.degrees(1)
_WEAKEST, _NEARLY_ONE = 0.3, (0.75, 1.33)


@dataclass
class Trace:
    times: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def add(self, time: float, value: float) -> None:
        self.times.append(time)
        self.values.append(value)

    def since(self, time: float) -> "Trace":
        first = bisect_left(self.times, time)
        return Trace(self.times[first:], self.values[first:])

    def spread(self, start: float, end: float) -> float:
        """How far apart its values lie in that time, leaving out whole turns."""
        values = self.values[bisect_left(self.times, start) : bisect_left(self.times, end)]
        return float(np.ptp(_unwrapped(values))) if values else 0.0


@dataclass
class Finding:
    joint: str
    gain: float = math.nan  # the travel reported for each unit commanded, as the map reads it
    rate: float = math.nan  # Hz
    delay: float = math.nan  # seconds
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    changes: dict[str, object] = field(default_factory=dict)  # to the joint's line of the map


def judge(
    controller: Controller,
    joint: HandJoint,
    travel: Trace,
    readings: Trace,
    way: int,
    movers: list[str],
    streams: bool,
) -> Finding:
    """`travel` is what was commanded, first in the model's direction `way`."""
    finding = Finding(joint.name)
    seen, other = ("flexed", "extended")[::way]
    finding.notes.append(f"it should have {seen} first; if it {other}, set sign: {-joint.sign}")
    if len(readings.times) < 3:
        if joint.feedback:
            finding.problems.append("no joint state names it; correct its name, or do without")
            finding.changes["feedback"] = False
        return finding
    if not (streams or controller.reports_on_change):
        finding.problems.append(
            f"it reports only when it moves; give {printable(controller.topic)} the line "
            "reports_on_change: true"
        )
    gaps = np.diff(readings.times)
    finding.rate = 1 / max(float(gaps.mean() if streams else np.median(gaps)), 1e-4)
    unwrapped = _unwrapped(readings.values)
    angles = unwrapped / joint.feedback_factor
    if np.ptp(angles) < LEAST_TRAVEL * abs(joint.scale):
        finding.problems.append(_why_still(controller, movers))
        return finding
    gain, delay, misfit = _fit(travel, readings.times, angles)
    if misfit > 0.3:
        finding.problems.append(
            "its readings do not follow the move; a second node may publish the same joint"
        )
        return finding
    finding.gain, finding.delay = gain, delay
    if controller.output != "velocity" and np.ptp(readings.values) > np.ptp(unwrapped) + math.pi:
        finding.problems.append("its angle wraps by a turn, which stops a position output")
    _judge_gain(finding, joint)
    return finding


def _why_still(controller: Controller, movers: list[str]) -> str:
    if movers:
        return f"{listed(movers)} moved instead; list the joints in the controller's own order"
    return (
        f"it did not move; the controller on {printable(controller.topic)} may be inactive or have "
        f"another number of joints, or else the sensor is frozen"
    )


def _judge_gain(finding: Finding, joint: HandJoint) -> None:
    if finding.gain < 0:
        finding.problems.append("its reading goes against the command")
        finding.changes["feedback_sign"] = -joint.feedback_sign
    size = abs(finding.gain)
    scale = size * joint.feedback_scale
    if _NEARLY_ONE[0] < size < _NEARLY_ONE[1]:
        return
    if _WEAKEST < size < 1:
        finding.notes.append(
            f"a weak joint works as it is; if it did move fully, set feedback_scale: {scale:.2g}"
        )
    elif 0.5 < scale / _DEGREES < 2:
        finding.problems.append("it reports degrees")
        finding.changes["feedback_scale"] = round(_DEGREES, 1)
    else:
        finding.problems.append(f"it reports {size:.2g} times the travel commanded")
        finding.changes["feedback_scale"] = float(f"{scale:.2g}")


def _fit(travel: Trace, times: list[float], angles: np.ndarray) -> tuple[float, float, float]:
    """The best gain and delay, and the share of the readings' variance that they leave."""
    commanded = np.interp(np.subtract(times, _DELAYS[:, None]), travel.times, travel.values)
    commanded -= commanded.mean(axis=1, keepdims=True)
    centred = angles - angles.mean()
    products, squares = commanded @ centred, (commanded**2).sum(axis=1) + 1e-18
    best = (products**2 / squares).argmax()
    gain = float(products[best] / squares[best])
    return gain, float(_DELAYS[best]), 1 - gain * products[best] / (centred @ centred)


def _unwrapped(values: list[float]) -> np.ndarray:
    steps = np.diff(values, prepend=values[0])
    turns = np.sign(steps) * (np.abs(np.abs(steps) - math.tau) < 0.2)
    return np.asarray(values - math.tau * turns.cumsum())
