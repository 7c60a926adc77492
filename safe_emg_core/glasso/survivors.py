"""The refit of the channels that survive the stages, without the group penalty."""

from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.moments import Moments
from safe_emg_core.glasso.settings import FitSettings
from safe_emg_core.glasso.smooth import SmoothFit, fit_smooth
from safe_emg_core.glasso.surfaces import SurfacePenalty, channel_features
from safe_emg_core.glasso.tuning import ERROR_TOLERANCE, NEGLIGIBLE_R2


@dataclass(frozen=True)
class SurvivorsFit:
    channels: Ints
    columns: Ints  # theirs and the constant's, among all the features
    moments: Moments
    fit: SmoothFit

    def held_out(self, features: Floats, fold: Ints) -> Floats:
        return self.fit.held_out(features[:, self.columns], fold)


def refit_survivors(moments: Moments, ranked: Ints, settings: FitSettings) -> SurvivorsFit:
    """The fit on those of `ranked` that stay. The response has variance 1.

    The adaptive weights saw every fold, so the stages' errors flatter a chance channel. The
    tolerance rule is therefore applied to the refit's errors too.
    """

    def fit_best(count: int, like: SmoothFit | None = None) -> SurvivorsFit:
        kept = np.sort(ranked[:count])
        columns = channel_features(kept, settings.lag_basis)
        own, penalty = moments.subset(columns), SurfacePenalty(moments.basis, settings, count)
        start, step = (penalty.start, 1.0) if like is None else (like.exponents, 0.0)
        return SurvivorsFit(kept, columns, own, fit_smooth(own, penalty, start, step))

    count = len(ranked)
    whole = fit_best(count)
    least = whole.fit.error
    while settings.rule == "tolerance" and count > 0:
        error = fit_best(count - 1, like=whole.fit).fit.error
        if error > (1 + ERROR_TOLERANCE) * least + NEGLIGIBLE_R2:
            break
        count, least = count - 1, min(least, error)
    return whole if count == len(ranked) else fit_best(count)
