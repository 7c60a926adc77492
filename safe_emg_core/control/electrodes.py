"""Noticing within 60 ms that an electrode in use has failed."""

import math

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.compiled import compiled
from safe_emg_core.signals.levels import level_at

STATES = ("ok", "not a number", "flat", "railed")
_OK, _INVALID, _FLAT, _RAILED = range(4)

_SPAN_SECONDS = 0.06
_STUCK_SECONDS = 0.3  # An active envelope may repeat a value, but not for this long,
_STUCK_AT_REST_SECONDS = 2.0  # nor a resting one that has been lower.
_ACTIVE_EFFORT = 0.1
_MANY_STEPS = 8  # of the converter; a value of fewer may well repeat, or fall to zero
_FINE_STEPS = 250  # and one of more hardly ever repeats
_HOLD_SECONDS = 0.1  # A fault outlasts its cause, which keeps the step back out of the filters.
LARGEST = 1e30
# The rows of the state carried for each channel.
_REST, _PEAK, _STEP, _BASELINE, _RUN, _HOLD, _KIND, _ACTIVE, _LOWEST = range(9)


class ElectrodeGuard:
    """Judges the latest span of samples against each channel's levels in training."""

    def __init__(
        self, columns: list[int], rate: float, enveloped: bool, rest: Floats, peak: Floats
    ) -> None:
        self._columns = np.array(columns, dtype=np.int64)
        self._rate, self._enveloped = float(rate), enveloped
        span = max(4 if enveloped else 8, round(_SPAN_SECONDS * rate))
        self._recent = np.zeros((len(columns), span))
        self._state = np.zeros((9, len(columns)))
        self._state[_REST], self._state[_PEAK], self._state[_BASELINE] = rest, peak, np.nan
        self._state[_ACTIVE], self._state[_LOWEST] = level_at(_ACTIVE_EFFORT, rest, peak), np.inf
        self._seen = 0
        self.check(np.empty((0, max(columns) + 1)))  # Compile now, not in the control loop.

    @property
    def states(self) -> list[str]:
        return [STATES[int(kind)] for kind in self._state[_KIND]]

    @property
    def repeats(self) -> Floats:
        """For how many samples each value has not changed."""
        return np.asarray(self._state[_RUN])

    def check(self, samples: Floats) -> bool:
        """Whether every electrode is sound. `samples` must be C-contiguous and writable."""
        sound = _check(
            samples,
            self._columns,
            self._recent,
            self._state,
            self._seen,
            self._rate,
            self._enveloped,
        )
        self._seen += len(samples)
        return sound


@compiled
def _check(
    samples: Floats,
    columns: Ints,
    recent: Floats,
    state: Floats,
    seen: int,
    rate: float,
    enveloped: bool,
) -> bool:
    span, sound = recent.shape[1], True
    for c in range(len(columns)):
        own = state[:, c]
        if own[_HOLD] <= 0:
            own[_KIND] = _OK
        for row in range(len(samples)):
            count, value, kind = seen + row, samples[row, columns[c]], _OK
            if abs(value) < LARGEST:
                change = abs(value - recent[c, (count - 1) % span]) if count else 0.0
                own[_RUN] = own[_RUN] + 1 if change == 0 else 1
                if change > 0 and (own[_STEP] == 0 or change < own[_STEP]):
                    own[_STEP] = change
                recent[c, count % span] = value
                if enveloped:
                    kind = _judge_envelope(value, own, span, rate)
                elif count >= span and count % max(1, span // 12) == 0:
                    kind = _judge_raw(recent[c], own)
            else:
                kind = _INVALID
            if kind == _OK:
                own[_HOLD] -= 1
            else:
                own[_KIND], own[_HOLD] = kind, _HOLD_SECONDS * rate
        sound = sound and own[_KIND] == _OK
    return sound


@compiled
def _judge_envelope(value: float, own: Floats, span: int, rate: float) -> int:
    """Some devices give one constant value at rest, so only other constants are faults."""
    if value > 0:
        own[_LOWEST] = min(own[_LOWEST], value)
    if own[_RUN] < span:
        return _OK
    rest, peak, step, seconds = own[_REST], own[_PEAK], own[_STEP], own[_RUN] / rate
    stuck = seconds > _STUCK_SECONDS and value > max(own[_ACTIVE], 2.5 * step)
    if value >= peak and (stuck or value > _FINE_STEPS * step):
        return _RAILED
    stuck |= seconds > _STUCK_AT_REST_SECONDS and value > own[_LOWEST] + _MANY_STEPS * step
    silent = value < 1e-3 * rest and rest > max(0.01 * peak, _MANY_STEPS * step)
    silent &= step > 0 or seconds > _STUCK_SECONDS
    return _FLAT if silent or stuck else _OK


@compiled
def _judge_raw(recent: Floats, own: Floats) -> int:
    low = high = recent[0]
    total = 0.0
    for value in recent:
        low, high, total = min(low, value), max(high, value), total + value
    if high - low <= 0.02 * own[_REST]:
        if abs(high - own[_BASELINE]) > own[_PEAK]:
            return _RAILED
        # On a coarse converter a resting muscle can repeat one value by chance.
        repeat = own[_STEP] / (3 * own[_REST])
        return _OK if repeat ** min(len(recent) - 1, 24) > 1e-9 else _FLAT
    at_ends = 0
    for value in recent:
        at_ends += not low < value < high
    if at_ends >= 0.9 * len(recent) and high - low > own[_PEAK]:
        return _RAILED
    mean = total / len(recent)
    own[_BASELINE] = mean if math.isnan(own[_BASELINE]) else 0.99 * own[_BASELINE] + 0.01 * mean
    return _OK
