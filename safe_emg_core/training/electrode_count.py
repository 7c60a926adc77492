"""Which channels a decoder could do without, from one fit on all the candidates.

The stages judge by surfaces alone, and a channel that matters only beside another can lose there.
A channel is taken away by putting its linear prediction from the others in its place, which costs
far less than another fit.
"""

from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.glasso.threads import thread_map
from safe_emg_core.glasso.tuning import NEGLIGIBLE_R2
from safe_emg_core.training.hand_rows import Rows
from safe_emg_core.training.held_out import replay_held_out
from safe_emg_core.training.refit import Refit

CANDIDATES = 12
_JUDGED_ROWS = 2000
_ERROR_TOLERANCE = 0.01
CURVE_SCORES = ("open_loop_velocity_r2", "closed_loop_position_r2")


@dataclass(frozen=True)
class CountCurve:
    """With the first 1, 2, ... of the ranked channels."""

    ranking: Ints
    errors: Floats  # of the velocity and the anchor, as shares of their variances; a joint's mean
    scores: Floats  # (counts, joints, CURVE_SCORES)

    def enough(self, survivors: int) -> int:
        """Stage 2's channels, and as many more as help."""
        errors = self.errors[survivors - 1 :]
        near_best = errors <= (1 + _ERROR_TOLERANCE) * errors.min() + NEGLIGIBLE_R2
        return survivors + int(np.argmax(near_best))


def count_curve(
    rows: Rows, fit: Refit, ranking: Ints, survivors: int, preset: Preset
) -> CountCurve:
    """Take away the least useful of `ranking`, the fit's channels, in turn; stage 2's go last."""
    scores = rows.scores[:, fit.channels]
    whole = replay_held_out(rows, fit, scores, preset)
    centre = scores.mean(0)
    flat = (scores - centre).reshape(len(scores), -1)
    covariance = flat.T @ flat
    columns = np.arange(centre.size).reshape(centre.shape)
    judged, truth = slice(None, None, 1 + len(scores) // _JUDGED_ROWS), rows.motions()
    weights = np.array([[preset.closed_loop], [1.0]]) / np.nanvar(truth, 1).clip(1e-300)

    def with_only(kept: list[int], which: slice) -> Floats:
        own = columns[np.searchsorted(fit.channels, kept)].ravel()
        gram = covariance[np.ix_(own, own)]
        gram += 1e-6 * np.trace(gram) / len(own) * np.eye(len(own))  # Channels may repeat.
        filled = flat[which, own] @ np.linalg.solve(gram, covariance[own])
        return filled.reshape(-1, *centre.shape) + centre

    def error_with(kept: list[int]) -> float:
        estimates = fit.estimates(fit.parts(with_only(kept, judged), judged).sum(0), judged)
        squares = rows.weight[judged, None] * (estimates - truth[:, judged]) ** 2
        return float((weights * np.nanmean(squares, 1)).sum(0).mean())

    def scores_with(count: int) -> list[list[float]]:
        fits = replay_held_out(rows, fit, with_only(order[:count], slice(None)), preset, whole)
        return [[own.scores[key] for key in CURVE_SCORES] for own in fits]

    order = list(ranking)
    errors = [error_with(order)]
    for count in range(len(order), 1, -1):
        kept = order[:count]
        # Past that many, the stages' order will do.
        free = (kept[survivors:] or kept) if count <= CANDIDATES else kept[-1:]
        trials = thread_map(error_with, [[k for k in kept if k != gone] for gone in free])
        least = free[int(np.argmin(trials))]
        order.remove(least)
        order.insert(count - 1, least)
        errors.insert(0, min(trials))
    points = thread_map(scores_with, range(1, len(order) + 1))
    return CountCurve(np.array(order), np.array(errors), np.array(points))
