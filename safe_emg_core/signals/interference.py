"""Telling hum and knocks from a muscle, before they have moved the hand.

EMG is noise, and no smooth curve fits it. So curves are fitted to the newest samples: slow ones,
and mains tones. If the envelope's filters pass far more than the best fit leaves over, what they
pass is not muscle. Strong interference shows in a short span, and weak interference, which moves
the hand slowly, in a long one.
"""

import math
from functools import lru_cache

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.compiled import compiled
from safe_emg_core.compiled.sums import dot
from safe_emg_core.signals.levels import level_at
from safe_emg_core.signals.survey import MAINS

STATES = ("ok", "humming", "knocked", "over range")
_OK, _HUMMING, _KNOCKED, _OVER_RANGE = range(4)

_SPANS = (  # seconds; the effort that cannot wait for a longer span; the ratio that is a fault
    (0.02, 0.7, 20.0),
    (0.03, 0.4, 12.0),
    (0.06, 0.2, 5.0),
    (0.125, 0.1, 2.6),
    (0.25, 0.05, 1.6),
)
_BRIEF_SECONDS = 0.03  # Over this or less, what passes may be a step's ringing, and need not last.
_ECHO = 0.25  # the most of a muscle's power that rings on after it
_HARMONICS = (1, 3, 2, 5, 7)  # the usual strongest first, as a short span has room for few
_SLOW_HZ = 30.0
_FEWEST_LEFT = 5  # degrees of freedom
_CHANCE = 1e-7  # that so few of them come out small by luck
_LOOKS_A_SPAN = 8
_OVER_RANGE_FACTOR = {False: 40.0, True: 12.0}  # of the strongest electrode: raw, envelopes
_HOLD_SECONDS = 0.1
_RMS = math.sqrt(math.pi / 2)  # of noise, over its mean size
# The columns of a fit's description.
_START, _LENGTH, _CURVES, _KIND, _LASTS = range(5)


class InterferenceGuard:
    """`rest` and `strong` are each channel's envelope in training."""

    def __init__(self, rate: float, enveloped: bool, rest: Floats, strong: Floats) -> None:
        self._fits, rules, self._curves = _fits(float(rate), enveloped)
        efforts, ratios = rules.T
        harmless = level_at(efforts[:, None], rest, strong)
        self._least = np.square(_RMS * np.maximum(harmless, np.outer(ratios, rest)))
        self._ratios = np.square(ratios)
        longest = self._fits[:, _LENGTH].max(initial=1)
        # Each sample is written twice, so that any span of the newest lies in one piece.
        self._recent = np.zeros((len(rest), 2, 2 * longest))
        self._limit = _OVER_RANGE_FACTOR[enveloped] * float(strong.max())
        self._hold = round(_HOLD_SECONDS * rate)
        self._faults = np.zeros((len(rest), 2), dtype=np.int64)  # each one's kind, and time left
        self._seen = 0
        self.check(*np.empty((2, 0, len(rest))))  # Compile now, not in the control loop.

    @property
    def states(self) -> list[str]:
        return [STATES[kind] for kind in self._faults[:, 0].tolist()]

    def reset(self) -> None:
        self._seen = self._faults[:] = 0

    def check(self, samples: Floats, rectified: Floats) -> bool:
        """Whether all is muscle, from finite samples and what the filters make of them."""
        sound = _check(
            samples,
            rectified,
            self._recent,
            self._faults,
            self._seen,
            self._fits,
            self._ratios,
            self._curves,
            self._least,
            self._limit,
            self._hold,
        )
        self._seen += len(samples)
        return sound


@lru_cache(maxsize=8)
def _fits(rate: float, enveloped: bool) -> tuple[Ints, Floats, Floats]:
    """Each fit's description, its effort and ratio, and all their orthonormal curves end to end."""
    fits, rules, curves = [], [], np.empty(0)
    for seconds, effort, ratio in () if enveloped else _SPANS:
        length = round(seconds * rate)
        room = length - max(_FEWEST_LEFT, length // 2)
        harmonics = _HARMONICS[: max(0, room - 2) // 2]
        # Slow curves come last, and so name a knock, which a tone's own trend fits too.
        choices = [
            (_HUMMING, _basis(length, 1, mains / rate * np.array(harmonics)))
            for mains in MAINS
            if harmonics and seconds * min(MAINS) > 1
        ]
        degree = min(2 + int(2 * _SLOW_HZ * seconds), room - 1)
        choices += [(_KNOCKED, _basis(length, degree, np.empty(0)))] if degree >= 1 else []
        for kind, basis in choices:
            lasts = kind == _HUMMING or seconds > _BRIEF_SECONDS
            fits.append((len(curves), length, len(basis), kind, lasts))
            rules.append((effort, max(ratio, _CHANCE ** (-1 / (length - len(basis))))))
            curves = np.concatenate([curves, basis.ravel()])
    return np.array(fits, dtype=np.int64).reshape(-1, 5), np.reshape(rules, (-1, 2)), curves


def _basis(length: int, degree: int, cycles_a_sample: Floats) -> Floats:
    phases = 2 * np.pi * np.outer(np.arange(length), cycles_a_sample)
    trends = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), degree)
    curves = np.hstack([trends, np.cos(phases), np.sin(phases)])
    vectors, sizes, _ = np.linalg.svd(curves, full_matrices=False)
    return np.asarray(vectors[:, sizes > 1e-3 * sizes[0]].T)  # Aliased harmonics may coincide.


@compiled
def _check(
    samples: Floats,
    rectified: Floats,
    recent: Floats,
    faults: Ints,
    seen: int,
    fits: Ints,
    ratios: Floats,
    curves: Floats,
    least: Floats,
    limit: float,
    hold: int,
) -> bool:
    longest, sound = recent.shape[2] // 2, True
    for c in range(len(faults)):
        if faults[c, 1] <= 0:
            faults[c, 0] = _OK
        for row in range(len(samples)):
            count, kind = seen + row + 1, _OK
            at = count % longest
            recent[c, 0, at] = recent[c, 0, at + longest] = samples[row, c]
            recent[c, 1, at] = recent[c, 1, at + longest] = rectified[row, c]
            for f in range(len(fits)):
                length = fits[f, _LENGTH]
                if count < length or count % max(1, length // _LOOKS_A_SPAN):
                    continue
                span = slice(at + longest + 1 - length, at + longest + 1)
                passed = _power(recent[c, 1, : span.stop], length, fits[f, _LASTS])
                if passed > least[f, c]:
                    own = curves[fits[f, _START] :]
                    if passed > ratios[f] * _left_over(recent[c, 0, span], own, fits[f, _CURVES]):
                        kind = fits[f, _KIND]
            if rectified[row, c] > limit:
                kind = _OVER_RANGE
            if kind == _OK:
                faults[c, 1] -= 1
            elif kind >= faults[c, 0] or faults[c, 1] < hold // 2:  # The graver name stays a while.
                faults[c, 0], faults[c, 1] = kind, hold
        sound = sound and faults[c, 0] == _OK
    return sound


@compiled
def _power(values: Floats, length: int, lasting: int) -> float:
    """Of the last `length` values, leaving out the filters' echo of a muscle that has let go."""
    if lasting:
        return min(
            _mean_square(values[-length : -length // 2]), _mean_square(values[-length // 2 :])
        )
    power = _mean_square(values[-length:])
    return power if power > _ECHO * _mean_square(values[-3 * length : -2 * length]) else 0.0


@compiled
def _mean_square(values: Floats) -> float:
    return dot(values, values) / len(values)


@compiled
def _left_over(values: Floats, curves: Floats, count: int) -> float:
    """The power that the first `count` curves cannot explain."""
    length, energy = len(values), dot(values, values)
    for k in range(count):
        energy -= dot(values, curves[k * length : (k + 1) * length]) ** 2
    return energy / (length - count)
