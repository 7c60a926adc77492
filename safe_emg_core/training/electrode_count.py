"""Which channels a decoder could do without, from one fit on all the candidates.

The stages judge velocity by surfaces alone, and a channel that tells position, or that matters only
beside another, can lose there. A channel is taken away by putting its linear prediction from the
others in its place, which costs far less than another fit.
"""

from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.glasso.tuning import ERROR_TOLERANCE, NEGLIGIBLE_R2
from safe_emg_core.training.held_out import replay_held_out
from safe_emg_core.training.refit import Refit
from safe_emg_core.training.rows import Rows

_CANDIDATES = 10
_IDLE_SWING = 0.2
_JUDGED_ROWS = 2000


@dataclass(frozen=True)
class CountCurve:
    """With the first 1, 2, ... of the ranked channels."""

    ranking: Ints
    errors: Floats  # of the velocity and the anchor, each as a share of its variance
    velocity_r2: Floats
    position_r2: Floats

    def enough(self, survivors: int) -> int:
        """Stage 2's channels, and as many more as help."""
        errors = self.errors[survivors - 1 :]
        near_best = errors <= (1 + ERROR_TOLERANCE) * errors.min() + NEGLIGIBLE_R2
        return survivors + int(np.argmax(near_best))


def candidates(rows: Rows, ranking: Ints, survivors: int) -> Ints:
    """Stage 2's channels and the next best. One whose level hardly moves has no muscle."""
    swing = rows.scores[:, ranking, 0].std(0)
    others = ranking[survivors:][swing[survivors:] >= _IDLE_SWING * np.median(swing[:survivors])]
    return np.concatenate([ranking[:survivors], others[: max(0, _CANDIDATES - survivors)]])


def count_curve(
    rows: Rows, fit: Refit, ranking: Ints, survivors: int, preset: Preset
) -> CountCurve:
    """Take away the least useful of `ranking`, the fit's channels, in turn; stage 2's go last."""
    scores = rows.scores[:, fit.channels]
    centre = scores.mean(0)
    scores -= centre
    flat = scores.reshape(len(scores), -1)
    covariance = flat.T @ flat
    columns = np.arange(centre.size).reshape(centre.shape)
    judged = slice(None, None, 1 + len(scores) // _JUDGED_ROWS)
    truth = np.array([rows.velocity, rows.position])[:, judged]
    weights = np.array([1.0, preset.closed_loop]) / truth.var(1).clip(1e-300)

    def with_only(kept: list[int], which: slice) -> Floats:
        own = columns[np.searchsorted(fit.channels, kept)].ravel()
        gram = covariance[np.ix_(own, own)]
        gram += 1e-6 * np.trace(gram) / len(own) * np.eye(len(own))  # Channels may repeat.
        filled = flat[which, own] @ np.linalg.solve(gram, covariance[own])
        return filled.reshape(-1, *centre.shape) + centre

    def error_with(kept: list[int]) -> float:
        estimates = fit.estimates(fit.held_out(with_only(kept, judged), judged), judged)
        return float(weights @ np.mean((estimates - truth) ** 2, axis=1))

    order, points = list(ranking), []
    for count in range(len(order), 0, -1):
        kept = order[:count]
        result = replay_held_out(rows, fit, with_only(kept, slice(None)), preset).scores
        velocity_r2 = result["open_loop_velocity_r2"]
        points.append((error_with(kept), velocity_r2, result["closed_loop_position_r2"]))
        if 1 < count <= _CANDIDATES:  # Past that many, the stages' order will do.
            free = kept[survivors:] or kept
            least = min(free, key=lambda gone: error_with([k for k in kept if k != gone]))
            order.remove(least)
            order.insert(count - 1, least)
    return CountCurve(np.array(order), *np.array(points[::-1]).T)
