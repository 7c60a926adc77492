"""The last seconds of raw EMG as a screen needs them: the lowest and highest of each column."""

import base64
import math
import threading
from typing import Any

import numpy as np

from safe_emg_core.arrays import Floats

SECONDS = 4.0
_COLUMNS_A_SECOND = 200.0
_BASELINE_SECONDS = 2.0


class Traces:
    """Columns are numbered from the first ever made, so that a page can say which it lacks."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._layout: tuple[int, float, bool] | None = None
        self._first = self._made = 0
        self._rest: Floats = np.empty((0, 0))  # samples that do not yet fill a column

    def add(self, samples: Floats, rate: float, enveloped: bool) -> None:
        with self._lock:
            if self._layout != (samples.shape[1], rate, enveloped):
                self._begin(samples.shape[1], rate, enveloped)
            samples = np.where(np.abs(samples) < 1e30, samples, np.nan)
            if not enveloped:
                samples = samples - self._follow_baseline(samples, rate)
            samples = np.concatenate([self._rest, samples])
            count = len(samples) // self._step
            whole, self._rest = np.split(samples, [count * self._step])
            blocks = whole.reshape(count, self._step, samples.shape[1])
            places = np.arange(self._made, self._made + count) % len(self._ring)
            self._ring[places, :, 0], self._ring[places, :, 1] = blocks.min(1), blocks.max(1)
            self._made += count

    def forget(self) -> None:
        """After a silence, what came before it must not pass for the last seconds."""
        with self._lock:
            if self._layout is not None:
                self._ring[:] = np.nan
                self._made += len(self._ring)

    def since(self, column: int) -> tuple[dict[str, Any] | None, int]:
        """Little-endian float32 of shape (columns, channels, 2), and the next column's number."""
        with self._lock:
            if self._layout is None or column >= self._made:
                return None, column
            first = max(column, self._first, self._made - len(self._ring))
            values = self._ring[np.arange(first, self._made) % len(self._ring)]
            return {
                "first": first,
                "length": len(self._ring),
                "channels": self._layout[0],
                "enveloped": self._layout[2],
                "values": base64.b64encode(values.tobytes()).decode(),
            }, self._made

    def _begin(self, channels: int, rate: float, enveloped: bool) -> None:
        self._layout, self._first = (channels, rate, enveloped), self._made
        self._step = math.ceil(rate / _COLUMNS_A_SECOND)
        self._ring = np.zeros((math.ceil(SECONDS * rate / self._step), channels, 2), "<f4")
        self._rest = np.empty((0, channels))
        self._baseline: Floats = np.full(channels, np.nan)

    def _follow_baseline(self, samples: Floats, rate: float) -> Floats:
        """Converters centre their counts anywhere."""
        mean, share = samples.mean(axis=0), min(len(samples) / rate / _BASELINE_SECONDS, 1.0)
        moved = self._baseline + share * (mean - self._baseline)
        self._baseline = np.where(np.isnan(moved), np.fmax(mean, self._baseline), moved)
        return self._baseline
