"""Two sittings side by side: today's envelopes, and the calibration's in the same movements."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial import cKDTree

from safe_emg_core.arrays import Floats
from safe_emg_core.model.sitting import Sitting
from safe_emg_core.training.sitting import stretch_rows

_SMOOTHING_SECONDS = 0.2
_MUSCLE_LEAD = 0.12  # seconds
_ROW_RATE = 12.0
_MOST_ROWS = 600  # of the routine
_VELOCITY_WEIGHT = 0.5  # beside position, each in its standard deviations
_FEWEST_NEIGHBOURS, _NEIGHBOUR_SHARE = 10, 0.02
_JITTER = 0.05  # A cue holds one value for long, and ties would all go to its first hold.


def paired_envelopes(old: Sitting, new: Sitting) -> tuple[Floats, Floats]:
    """The old and the new sitting's envelopes, each (moments, its channels), row for row.

    An old row is the mean over the moments at which the joints' positions and velocities were
    most like the new row's. So a routine need not repeat the calibration's movements.
    """
    (old_levels, old_states), (new_levels, new_states) = _moments(old), _moments(new)
    rows = slice(None, None, 1 + len(new_states) // _MOST_ROWS)
    weights = np.repeat([1.0, _VELOCITY_WEIGHT], len(old.joints)) / old_states.std(0).clip(1e-9)
    jitter = np.random.default_rng(0).normal(0, _JITTER, old_states.shape)
    count = min(max(_FEWEST_NEIGHBOURS, int(_NEIGHBOUR_SHARE * len(old_states))), len(old_states))
    tree = cKDTree(old_states * weights + jitter)
    _, nearest = tree.query(new_states[rows] * weights, list(range(1, count + 1)))
    roots = np.sqrt(old_levels)
    return np.array([roots[own].mean(0) ** 2 for own in nearest]), new_levels[rows]


def smoothed(sitting: Sitting, values: Floats) -> Floats:
    """A moving mean of values that follow the sitting's rows, within each stretch."""
    size = max(1, round(_SMOOTHING_SECONDS * sitting.rate))
    parts = [values[rows] for rows in stretch_rows(sitting)]
    return np.concatenate([uniform_filter1d(part, size, 0, mode="nearest") for part in parts])


def _moments(sitting: Sitting) -> tuple[Floats, Floats]:
    """Smooth envelopes, and the positions and velocities that they lead to."""
    angles = sitting.angles.copy()
    every = np.arange(len(angles))
    for j, known in enumerate(sitting.known.T > 0):
        angles[:, j] = np.interp(every, every[known], angles[known, j])
    positions = smoothed(sitting, angles)
    states = []
    for rows in stretch_rows(sitting):
        ahead = np.minimum(every[rows] + round(_MUSCLE_LEAD * sitting.rate), rows.stop - 1)
        states.append(np.hstack([positions[ahead], np.gradient(positions[ahead], axis=0)]))
    # Joints may have been recorded one at a time, so a row counts if it has any.
    kept = np.flatnonzero(sitting.known.any(1))[:: max(1, round(sitting.rate / _ROW_RATE))]
    return smoothed(sitting, sitting.envelopes)[kept].clip(0), np.concatenate(states)[kept]
