"""Training targets: position and velocity from a penalised spline through the angles.

The spline looks both ways in time, so it never touches anything that the decoder reads.
"""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solveh_banded

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.signals.recording import Track

# The smoothing is named by the frequency that it halves. A hand has no motion above the first;
# that cap and the blocks of `_held_out` keep a stepwise sensor's steps out of the velocity.
CUTOFFS_HZ = (6.0, 4.5, 3.4, 2.5, 1.9, 1.4, 1.0)
KNOT_SECONDS = 1 / 40
MIN_SAMPLES = 8
_MAX_RATE_HZ = 250.0
_TUNING_SAMPLES = 15_000
_FOLDS = 4


def fit_spline(track: Track, cutoff: float) -> BSpline:
    """Position as a function of the time since the track's start; `spline(t, 1)` is velocity."""
    time, angle = _thinned(track)
    return _Smoother(time, angle, track.time[-1] - track.time[0]).fit(cutoff)


def choose_cutoff(tracks: Sequence[Track]) -> float:
    """The smoothing that best predicts held-out samples."""
    errors = np.zeros(len(CUTOFFS_HZ))
    budget = _TUNING_SAMPLES
    for track in sorted(tracks, key=lambda track: -np.ptp(track.angle)):
        time, angle = _thinned(track)
        start = max(0, (len(time) - budget) // 2)
        time, angle = time[start : start + budget] - time[start], angle[start : start + budget]
        fold = _held_out(angle)
        if len(time) < MIN_SAMPLES or fold.max() < _FOLDS - 1:
            continue
        for held in (fold == k for k in range(_FOLDS)):
            smoother = _Smoother(time[~held], angle[~held], time[-1])
            errors += [np.sum((smoother.fit(f)(time[held]) - angle[held]) ** 2) for f in CUTOFFS_HZ]
        budget -= len(time)
        if budget < MIN_SAMPLES:
            break
    # Smoothing more flattens real peaks of velocity, so it must win clearly.
    return CUTOFFS_HZ[int(np.argmax(errors <= 1.05 * errors.min()))]


def _held_out(angle: Floats) -> Ints:
    """Fold numbers in blocks as long as the sensor's hold, so a repeat cannot predict itself."""
    holds = np.diff(np.flatnonzero(np.diff(angle)))
    block = int(np.percentile(holds, 25)) if len(holds) > MIN_SAMPLES else 1
    return np.arange(len(angle)) // block % _FOLDS


def _thinned(track: Track) -> tuple[Floats, Floats]:
    time = track.time - track.time[0]
    size = max(1, min(round(len(time) / time[-1] / _MAX_RATE_HZ), len(time) // MIN_SAMPLES))
    whole = len(time) // size * size
    return time[:whole].reshape(-1, size).mean(1), track.angle[:whole].reshape(-1, size).mean(1)


class _Smoother:
    """Normal equations of a cubic P-spline on [0, duration], in banded form."""

    def __init__(self, time: Floats, angle: Floats, duration: float) -> None:
        intervals = int(duration / KNOT_SECONDS) + 1
        size = intervals + 3
        self._knots = np.arange(-3, intervals + 4) * KNOT_SECONDS
        design = BSpline.design_matrix(time, self._knots, 3)
        gram = design.T @ design
        self._gram = np.array([np.pad(gram.diagonal(d), (0, d)) for d in range(4)])
        self._cross = design.T @ angle
        self._penalty = np.zeros((4, size))
        for d, weights in enumerate(([1, 4, 1], [-2, -2], [1])):
            self._penalty[d, : size - d] = np.convolve(np.ones(size - 2), weights)
        self._penalty *= len(time) / duration / KNOT_SECONDS**3

    def fit(self, cutoff: float) -> BSpline:
        system = self._gram + self._penalty / (2 * np.pi * cutoff) ** 4
        return BSpline(self._knots, solveh_banded(system, self._cross, lower=True), 3)
