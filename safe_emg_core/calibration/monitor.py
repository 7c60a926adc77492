"""Live levels and verdicts for the signal check."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.calibration.capture import layout_of
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.quality import Verdict, assess

_HISTORY = 8.0  # seconds: long enough to hold a contraction, short enough to show a repair
_LEVEL = 0.15
_JUDGE_EVERY = 1.0
# For the faults that only a model's guards can see.
REMEDIES = {
    "humming": "mains hum would stop the hand; check the reference, or train with --notch",
    "knocked": "a jolt would stop the hand; tape the cable down",
    "over range": "far beyond any effort in training; check the contact and the gain",
    "dead": "at rest while its neighbours show its muscle at work; check the lead",
}


@dataclass(frozen=True)
class Electrode:
    name: str
    level: float  # in the device's units
    bar: float  # 0 to 1, on a logarithmic scale that all the electrodes share
    verdict: Verdict | None  # None until there is enough to judge


class Monitor:
    def __init__(self, notch: float | None = None) -> None:
        self._notch = notch
        self._chunks: deque[Chunk] = deque()
        self.reset()

    def reset(self) -> None:
        self._chunks.clear()
        self.seconds = self._judged = 0.0
        self._held = 0
        self._verdicts: list[Verdict] = []
        self._floor, self._top = np.inf, 0.0

    def add(self, chunk: Chunk) -> None:
        if self._chunks and layout_of(chunk) != layout_of(self._chunks[-1]):
            self.reset()
        self._chunks.append(chunk)
        self._held += len(chunk.samples)
        self.seconds += len(chunk.samples) / chunk.rate
        while self._held - len(self._chunks[0].samples) >= _HISTORY * chunk.rate:
            self._held -= len(self._chunks.popleft().samples)

    def electrodes(self, judge_now: bool = False) -> list[Electrode]:
        if not self._chunks:
            return []
        last = self._chunks[-1]
        if judge_now or self.seconds - self._judged >= _JUDGE_EVERY:
            self._judged = self.seconds
            samples = self._newest(self._held)
            self._verdicts = assess(
                samples, last.rate, last.enveloped, names=last.channels, notch=self._notch
            )
        levels = _levels(self._newest(round(_LEVEL * last.rate) + 2), last.enveloped)
        verdicts: list[Verdict | None] = [*self._verdicts] or [None] * len(levels)
        rows = zip(last.channels, levels.tolist(), self._bars(levels).tolist(), verdicts)
        return [Electrode(*row) for row in rows]

    def _newest(self, count: int) -> Floats:
        parts, gathered = [], 0
        for chunk in reversed(self._chunks):
            parts.append(chunk.samples)
            gathered += len(chunk.samples)
            if gathered >= count:
                break
        return np.concatenate(parts[::-1])[-count:]

    def _bars(self, levels: Floats) -> Floats:
        live = levels[levels > 0]
        if not live.size:
            return np.zeros(len(levels))
        self._floor = min(self._floor, float(np.median(live)) / 2)
        self._top = max(self._top, float(np.percentile(live, 90)), 30 * self._floor)
        above = np.log(np.maximum(levels / self._floor, 1.0))
        return np.asarray(np.minimum(above / np.log(self._top / self._floor), 1.0))


def _levels(samples: Floats, enveloped: bool) -> Floats:
    samples = np.where(np.abs(samples) < 1e100, samples, 0.0)
    if enveloped:
        return np.asarray(np.abs(samples.mean(axis=0)))
    return np.asarray((samples - np.linspace(samples[0], samples[-1], len(samples))).std(axis=0))
