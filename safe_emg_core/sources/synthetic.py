"""The virtual subject, live."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.simulation.electrodes import Armband
from safe_emg_core.simulation.movements import Movement
from safe_emg_core.simulation.subject import POSTURES, VirtualSubject
from safe_emg_core.sources.paced import PacedSource, Pacer
from safe_emg_core.sources.source import Block, option

_AHEAD = 0.1  # seconds made at once when undirected: a call costs the same for few samples or many
UNDIRECTED = "undirected"  # as a posture: go back to moving by itself


@dataclass(frozen=True)
class _Direction:
    time_ns: int
    angles: Floats
    effort: float
    posture: str


@dataclass
class SyntheticSource(PacedSource):
    """Moves as `pattern` says until it is directed, and then only as directed until UNDIRECTED."""

    seed: int = option(0, "Sets the noise and the movements, not the person.")
    pattern: str = option("mixed", "How it moves by itself: mixed, consistent or random.")
    posture: int = option(0, "The arm's posture: 0, 1 or 2.")
    rate: float = option(960.0, "Samples a second.")
    channel_count: int = option(16, "How many electrodes.")
    gains: tuple[float, ...] = option((), "A factor for each electrode, as if newly placed.")
    reaction: float = option(0.0, "Seconds by which it lags behind directions.")
    armband: bool = option(False, "The electrodes form a ring round the forearm.")
    turn: float = option(0.0, "How many electrodes the armband is turned by.")
    flipped: bool = option(False, "The armband is on the other way up.")
    whole_hand: bool = option(False, "It has five digits and a two-axis wrist.")

    def __post_init__(self) -> None:
        if not 0 <= self.reaction <= 2:
            raise ValueError(f"reaction must be from 0 to 2 s, but is {self.reaction:g}.")
        if (self.turn or self.flipped) and not self.armband:
            raise ValueError("turn and flipped move an armband. Add armband=true.")
        self._take_posture(self.posture)
        self._movement = Movement(self.pattern, self.seed, self._subject.limits)
        self._directions: deque[_Direction] = deque(maxlen=4096)
        self._direction: _Direction | None = None
        self._emg = np.empty((0, self.channel_count))
        self._angles = np.empty((0, len(self._subject.joints)))
        self._made = 0

    def direct(self, angles: Mapping[str, float], effort: float = 0.0, posture: str = "") -> None:
        """Aim for `angles` or, with an effort above 0, tense every muscle. From any thread."""
        wanted = np.array([angles.get(joint, 0.0) for joint in self._subject.joints])
        if np.isfinite([*wanted, effort]).all():
            when = self.now_ns() + round(self.reaction * 1e9)
            self._directions.append(_Direction(when, wanted, min(max(effort, 0.0), 1.0), posture))

    def open(self) -> None:
        self._make(1)
        self._pacer = Pacer(self.rate, self.now_ns)

    def read(self, timeout: float) -> list[Block]:
        if self._direction is None and len(self._emg) < self._pacer.hop:
            self._make(self._pacer.hop)  # now, so that it does not delay the samples when due
        due = self._pacer.wait(timeout)
        if due is None:
            return []
        now_ns = self.now_ns()
        while self._directions and (due.after_break or self._directions[0].time_ns <= now_ns):
            self._direction = self._directions.popleft()
        if len(self._emg) < due.count:
            self._make(due.count - len(self._emg))
        block = Block(
            self._emg[: due.count],
            self.rate,
            self._subject.channels,
            lost=int(due.after_break),
            stamp_ns=due.stamp_ns,
            angles=dict(zip(self._subject.joints, self._angles[due.count - 1].tolist())),
        )
        self._emg, self._angles = self._emg[due.count :], self._angles[due.count :]
        return [block]

    def _make(self, count: int) -> None:
        direction = self._direction
        if direction is None or direction.posture == UNDIRECTED:
            count = max(count, round(_AHEAD * self.rate))
            times = np.arange(self._made, self._made + count) / self.rate
            emg, angles = self._subject.step(self._movement.at(times), count)
        else:
            if direction.posture in POSTURES and direction.posture != POSTURES[self.posture]:
                self.seed += 1  # or the noise would start over
                self._take_posture(POSTURES.index(direction.posture))
            if direction.effort:
                emg, angles = self._subject.contract(direction.effort, count)
            else:
                emg, angles = self._subject.step(direction.angles, count)
        self._made += count
        self._emg = np.concatenate([self._emg, emg])
        self._angles = np.concatenate([self._angles, angles])

    def _take_posture(self, posture: int) -> None:
        self.posture = posture
        armband = Armband(self.turn, self.flipped) if self.armband else None
        gains = self.gains or None
        self._subject = VirtualSubject(
            self.seed, posture, self.rate, gains, self.channel_count, armband, self.whole_hand
        )
