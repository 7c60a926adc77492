"""The causal EMG envelope: one filter, with carried state, for training and for live use."""

import math

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.compiled import compiled

HIGH_PASS_HZ = 40.0
NOTCH_WIDTH_HZ = 3.0


class Envelope:
    """High-pass, notch, rectify, low-pass. The result does not depend on the chunking.

    A signal that is `enveloped` already is only low-passed. `low_pass=None` leaves that out.
    """

    def __init__(
        self,
        rate: float,
        channel_count: int,
        enveloped: bool = False,
        notch: float | None = None,
        *,
        low_pass: float | None = 6.0,
        low_pass_order: int = 4,
    ) -> None:
        before: list[list[float]] = []
        if not enveloped:
            before = butterworth(4, min(HIGH_PASS_HZ, rate / 5), rate, high=True)
            if notch:
                # Hum is rarely a pure tone, and its first harmonics lie in the EMG band.
                harmonics = [k * notch for k in (1, 2, 3) if k * notch < 0.48 * rate]
                before += [_notch(frequency, rate) for frequency in harmonics]
        after = butterworth(low_pass_order, min(low_pass, rate / 4), rate) if low_pass else []
        self._sections = np.array(before + after).reshape(-1, 5)
        self._rectify_at = -1 if enveloped else len(before) - 1
        self._state = np.zeros((len(self._sections), 2, channel_count))
        self._origin: Floats | None = None
        self.process(np.empty((0, channel_count)))  # Compile now, not in the control loop.

    def reset(self, keep_notch: bool = False) -> None:
        """With `keep_notch`, the filters before the rectifier run on."""
        kept = self._rectify_at + 1 if keep_notch else 0
        self._state[kept:] = 0.0
        if not kept:
            self._origin = None

    def process(self, samples: Floats) -> Floats:
        """Envelopes of shape (samples, channels), never negative."""
        values = np.array(samples, dtype=np.float64, order="C")
        if values.ndim != 2 or values.shape[1] != self._state.shape[2]:
            raise ValueError(f"expected (samples, {self._state.shape[2]}), not {values.shape}")
        if self._origin is None and len(values):
            # Filtering the change since the first sample keeps an offset from ringing.
            self._origin = values[0].copy()
        origin = np.zeros(values.shape[1]) if self._origin is None else self._origin
        _filter(values, origin, self._sections, self._rectify_at, self._state)
        return values


def butterworth(order: int, cutoff: float, rate: float, high: bool = False) -> list[list[float]]:
    """Sections (b0, b1, b2, a1, a2) of an even order.

    scipy.signal would do, but importing it adds a second to a node's start.
    """
    k = math.tan(math.pi * cutoff / rate)
    sections = []
    for pair in range(order // 2):
        damping = 2 * math.sin(math.pi * (2 * pair + 1) / (2 * order))
        a0 = 1 + damping * k + k * k
        b = (1, -2, 1) if high else (k * k, 2 * k * k, k * k)
        sections.append([term / a0 for term in (*b, 2 * (k * k - 1), 1 - damping * k + k * k)])
    return sections


def _notch(frequency: float, rate: float) -> list[float]:
    gain = 1 / (1 + math.tan(math.pi * NOTCH_WIDTH_HZ / rate))
    middle = -2 * gain * math.cos(2 * math.pi * frequency / rate)
    return [gain, middle, gain, middle, 2 * gain - 1]


@compiled
def _filter(
    values: Floats, origin: Floats, sections: Floats, rectify_at: int, state: Floats
) -> None:
    width = values.shape[1]
    for row in range(len(values)):
        x = values[row]
        for c in range(width):
            x[c] -= origin[c]
        for s in range(len(sections)):
            b0, b1, b2 = sections[s, 0], sections[s, 1], sections[s, 2]
            a1, a2 = sections[s, 3], sections[s, 4]
            for c in range(width):
                y = b0 * x[c] + state[s, 0, c]
                state[s, 0, c] = b1 * x[c] - a1 * y + state[s, 1, c]
                state[s, 1, c] = b2 * x[c] - a2 * y
                x[c] = abs(y) if s == rectify_at else y
        for c in range(width):
            if rectify_at < 0:
                x[c] += origin[c]
            if x[c] < 0.0:
                x[c] = 0.0
