"""A protocol's trials: what the wearer is asked to do at each moment."""

import re
from dataclasses import dataclass, field

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.calibration.protocol import Move, Protocol
from safe_emg_core.signals.recording import MAXIMAL, REST

MOVEMENT = "movement"
_STILL = 0.8  # seconds at each end of a movement; more than any reaction lag at its end
_RETURN = 0.7
_BEAT = 1.2  # seconds from one end of the range to the other
_RELAX = "Relax"


@dataclass(frozen=True)
class Prompt:
    start: float
    text: str
    effort: float = 0.0  # 1 for a maximal contraction


@dataclass(frozen=True)
class Trial:
    kind: str  # REST, MAXIMAL or MOVEMENT
    title: str
    briefing: str
    seconds: float
    posture: str
    prompts: tuple[Prompt, ...]
    paths: dict[str, Floats] = field(default_factory=dict)  # joint -> (2, knots): times, angles

    @property
    def name(self) -> str:
        """The title, fit for a file's name."""
        return re.sub(r"[^a-z0-9]+", "_", self.title.lower()).strip("_")[:60]

    def prompt_at(self, time: float) -> Prompt:
        return [prompt for prompt in self.prompts if prompt.start <= max(time, 0)][-1]

    def cue(self, joint: str, times: Floats) -> Floats:
        """The angle shown, easing from knot to knot."""
        if joint not in self.paths:
            return np.zeros(len(times))
        knot_times, angles = self.paths[joint]
        knots = np.arange(len(angles))
        share, knot = np.modf(np.interp(times, knot_times, knots))
        return np.interp(knot + (1 - np.cos(np.pi * share)) / 2, knots, angles)


def plan_trials(protocol: Protocol) -> list[Trial]:
    moves = [(posture, move) for posture in protocol.postures for move in protocol.movements]
    return [
        rest_trial(protocol),
        maximal_trial(protocol),
        *(movement_trial(protocol, move, at, seed) for seed, (at, move) in enumerate(moves)),
    ]


def rest_trial(protocol: Protocol) -> Trial:
    text = "Let your arm and hand go limp"
    return Trial(REST, "rest", text, protocol.rest, protocol.postures[0], (Prompt(0.0, text),))


def maximal_trial(protocol: Protocol) -> Trial:
    hold, period = protocol.maximal.hold, protocol.maximal.hold + protocol.maximal.relax
    texts, prompts = protocol.maximal.contractions, []
    for number, text in enumerate(texts):
        coming = f". Next: {texts[number + 1]}" if number + 1 < len(texts) else ""
        prompts.append(Prompt(number * period, f"{text}, as hard as is comfortable", 1.0))
        prompts.append(Prompt(number * period + hold, _RELAX + coming))
    briefing = f"Strong contractions, {hold:g} s each. First: {texts[0]}"
    seconds, posture = len(texts) * period, protocol.postures[0]
    return Trial(MAXIMAL, "maximal contractions", briefing, seconds, posture, tuple(prompts))


def movement_trial(protocol: Protocol, move: Move, posture: str, seed: int) -> Trial:
    random = np.random.default_rng(seed)
    end = move.seconds - _STILL - _RETURN
    paths = {}
    for joint in move.joints:
        limits = protocol.joints[joint]
        knots = _beats(limits, end) if move.pattern == "consistent" else _walk(limits, end, random)
        paths[joint] = np.array([(_STILL, 0.0), *knots, (knots[-1][0] + _RETURN, 0.0)]).T
    joints = " and ".join(move.joints)
    spoken = joints.replace(" and ", ", ", max(len(move.joints) - 2, 0))
    text = f"Follow the cue with your {spoken}" + f". {protocol.note}" * bool(protocol.note)
    title = f"{move.pattern} {joints}, {posture}"
    briefing = f"Hold your arm {posture}. {text}"
    return Trial(MOVEMENT, title, briefing, move.seconds, posture, (Prompt(0.0, text),), paths)


def _beats(limits: tuple[float, float], end: float) -> list[tuple[float, float]]:
    times = np.arange(_STILL + _RETURN, end, _BEAT)
    return [(time, 0.95 * limits[(beat + 1) % 2]) for beat, time in enumerate(times.tolist())]


def _walk(
    limits: tuple[float, float], end: float, random: np.random.Generator
) -> list[tuple[float, float]]:
    """Reach and sometimes hold. Each round visits both ends of the range, and between."""
    knots: list[tuple[float, float]] = []
    time, angle, (low, high) = _STILL, 0.0, limits
    while True:
        between = random.uniform(low, high, 3).tolist()
        for target in random.permutation([0.95 * low, 0.95 * high, *between]).tolist():
            time += 0.45 + abs(target - angle) / (high - low) * random.uniform(0.5, 1.3)
            if time > end:
                return knots
            angle = target
            knots.append((time, angle))
            if random.random() < 0.4 and (held := time + random.uniform(0.3, 1.0)) < end:
                time = held
                knots.append((time, angle))
