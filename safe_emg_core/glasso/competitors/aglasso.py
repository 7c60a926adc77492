"""agLASSO: the adaptive group lasso of Gertheiss, Maity and Staicu (2013)."""

from dataclasses import replace

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.competitors.base import Competitor
from safe_emg_core.glasso.groups import Groups
from safe_emg_core.glasso.moments import gather_moments
from safe_emg_core.glasso.regressor import Design
from safe_emg_core.glasso.safe import initial_weights
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.glasso.smooth import intercept_penalty
from safe_emg_core.glasso.tuning import run_stage


class AgLasso(Competitor):
    """Minimises MSE / 2 + lambda sum_k sqrt(f_k |gamma_k|² + g_k phi |gamma_k''|²).

    This is SAFE-gLASSO's first stage with one constant function of position, and no refit.
    """

    def _solve(self, design: Design, lag_size: int) -> Floats:
        features, response, fold = design
        settings = replace(
            PRESETS["paper"].fit, lag_basis=lag_size, position_basis=1, folds=self.folds
        )
        basis = spline_basis(1)
        moments = gather_moments(features, np.zeros(len(fold)), response, fold, self.folds, basis)
        self._penalty_weights = initial_weights([moments], settings)
        groups = Groups(moments, lag_size, intercept_penalty(basis, smooth=False))
        stage = run_stage([groups], self._penalty_weights, settings)
        self.tuning_ = {"lambda": stage.lam, "phi": stage.phi[0]}
        return np.concatenate([[0.0], stage.coefficients[0].ravel()])  # Both are centred.
