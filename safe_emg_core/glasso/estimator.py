"""SAFE-gLASSO as a scikit-learn estimator."""

import warnings
from dataclasses import replace
from numbers import Real
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.chance import lowers_errors
from safe_emg_core.glasso.conformal import COVERAGE, conformal_quantile
from safe_emg_core.glasso.inputs import (
    check_choice,
    check_coverage,
    check_whole,
    checked_column,
    checked_rows,
)
from safe_emg_core.glasso.memory import check_memory
from safe_emg_core.glasso.moments import gather_moments
from safe_emg_core.glasso.regressor import CurveRegressor
from safe_emg_core.glasso.safe import select_channels, unconverged_warning
from safe_emg_core.glasso.settings import FitSettings, Rule, preset_named
from safe_emg_core.glasso.smooth import posterior_covariance
from safe_emg_core.glasso.survivors import refit_survivors
from safe_emg_core.glasso.threads import fitting_threads


class SafeGLasso(CurveRegressor):
    """y = alpha(z) + sum_k integral X_k(s) gamma_k(s, z) ds, with few gamma_k not zero.

    Two stages minimise, over lambda, phi1 and phi2 from cross-validation,

        RSS + lambda sum_k sqrt(f_k |gamma_k|² + g_k phi1 |gamma_k,ss|² + h_k phi2 |gamma_k,zz|²)

    and the survivors are refitted without the group penalty. An option left at None takes the
    preset's value. docs/library.md lists the options and the fitted attributes. X has the shape
    (rows, channels, lags), and z and y the shape (rows,), all in any units.

    If no channel predicts y better than chance would, `selected_` is empty, and the prediction
    is alpha(z) alone.

    Example:
        >>> import numpy as np
        >>> from safe_emg_core import SafeGLasso
        >>> random = np.random.default_rng(0)
        >>> X, z = random.normal(size=(300, 3, 10)), random.uniform(-1, 1, 300)
        >>> y = 2 * z * X[:, 1].mean(1) + random.normal(0, 0.1, 300)
        >>> SafeGLasso().fit(X, z, y).selected_.tolist()
        [1]
    """

    def __init__(
        self,
        *,
        preset: str = "default",
        lag_basis: int | None = None,
        position_basis: int | None = None,
        rule: Rule | None = None,
        semi_adaptive: bool = False,
        power: float = 1.0,
        max_channels: int | None = None,
        folds: int = 5,
        split: str = "auto",
        random_state: int | None = 0,
        n_jobs: int = -1,
    ) -> None:
        self.preset = preset
        self.lag_basis = lag_basis
        self.position_basis = position_basis
        self.rule = rule
        self.semi_adaptive = semi_adaptive
        self.power = power
        self.max_channels = max_channels
        self.folds = folds
        self.split = split
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, z: ArrayLike, y: ArrayLike) -> "SafeGLasso":
        """X has shape (rows, channels, lags), on even lags; z and y have shape (rows,)."""
        curves, position = checked_rows(X, z)
        rows, channels, lags = curves.shape
        settings = self._settings(lags)
        if np.ptp(position) == 0 and settings.position_basis > 1:
            raise SafeEmgError("z never changes. Give position_basis=1 for a model without it.")
        check_memory(rows, channels, settings, "X")
        features, response, fold = self._design(curves, y, settings.lag_basis)
        self._origin, self._span = position.min(), np.ptp(position) or 1.0
        self._basis, place = spline_basis(settings.position_basis), self._place(position)

        with fitting_threads(None if self.n_jobs in (-1, None) else self.n_jobs):
            moments = gather_moments(features, place, response, fold, settings.folds, self._basis)
            selection = select_channels([moments], settings)
            survivors = selection.ranking[: len(selection.second_stage)][: self.max_channels]
            refit = refit_survivors(moments, survivors, settings)
            empty = refit_survivors(moments, survivors[:0], settings)
        scored, splines = fold < settings.folds, self._basis.values(place)
        errors, empty_errors = (
            (response - (own.held_out(features, fold) * splines).sum(1))[scored]
            for own in (refit, empty)
        )
        if not lowers_errors(empty_errors, errors, len(refit.channels), channels):
            refit, errors = empty, empty_errors
        if selection.unconverged:
            warnings.warn(unconverged_warning(selection.unconverged), ConvergenceWarning, 2)

        self.selected_, self._moments, self._fit = refit.channels, refit.moments, refit.fit
        self.first_stage_, self.ranking_ = selection.first_stage, selection.ranking
        self.coef_ = self._in_splines(self._fit.coefficients)
        self.residuals_ = self._unit * errors
        return self

    def predict_interval(
        self, X: ArrayLike, z: ArrayLike, coverage: float = COVERAGE
    ) -> tuple[Floats, Floats]:
        """The lower and upper conformal band, calibrated on the held-out `residuals_`."""
        check_coverage(coverage)
        estimate, half_width = self.predict(X, z), conformal_quantile(self.residuals_, coverage)
        return estimate - half_width, estimate + half_width

    def surface(self, channel: int, s: ArrayLike, z: ArrayLike) -> tuple[Floats, Floats]:
        """gamma and its posterior standard deviation, each of shape (len(s), len(z)).

        s runs from 0 at the first lag to 1 at the last. A dropped channel's surface is zero.
        """
        check_is_fitted(self, "selected_")
        if channel not in range(self._shape[0]):
            raise SafeEmgError(f"channel is {channel!r}. Give 0 to {self._shape[0] - 1}.")
        lag = checked_column(np.ravel(s), "s", np.size(s))
        position = checked_column(np.ravel(z), "z", np.size(z))
        if channel not in self.selected_:
            return np.zeros((len(lag), len(position))), np.zeros((len(lag), len(position)))
        along_lag = spline_basis(len(self._weights)).values(lag)
        along_position = self._basis.values(self._place(position))
        k = int(np.searchsorted(self.selected_, channel))
        covariance = self.posterior_covariance().reshape(self.coef_.shape * 2)[k, :, :, k]
        by_lag = np.einsum("sl,lmjn,sj->smn", along_lag, covariance, along_lag, optimize=True)
        variance = ((along_position @ by_lag) * along_position).sum(2)
        return along_lag @ self.coef_[k] @ along_position.T, np.sqrt(np.maximum(variance, 0.0))

    def posterior_covariance(self) -> Floats:
        """Of `coef_.ravel()`, given the selection and taking the errors as independent."""
        check_is_fitted(self, "selected_")
        covariance = posterior_covariance(self._moments, self._fit)
        for _ in range(2):  # One side, then the other.
            rows = covariance.reshape(len(covariance), *self._fit.coefficients.shape)
            covariance = self._in_splines(rows).reshape(len(rows), self.coef_.size).T
        return covariance

    def _estimate(self, features: Floats, position: Floats) -> Floats:
        splines = self._basis.values(self._place(position))
        return np.asarray(((features @ self._fit.coefficients.T) * splines).sum(1))

    def _in_splines(self, coefficients: Floats) -> Floats:
        """From (..., M, features) to plain B-splines in the data's units, (..., channels, L, M)."""
        lag_basis = spline_basis(len(self._weights))
        shape = (*coefficients.shape[:-1], len(self.selected_), lag_basis.size)
        surfaces = coefficients[..., 1:].reshape(shape) @ lag_basis.rotation.T
        return np.moveaxis(surfaces * self._unit * self._scale[self.selected_, None], -3, -1)

    def _place(self, position: Floats) -> Floats:
        return np.asarray((position - self._origin) / self._span)

    def _settings(self, lags: int) -> FitSettings:
        base = preset_named(self.preset).fit
        check_whole("folds", self.folds, 2)
        for name in ("lag_basis", "position_basis", "max_channels"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), 1)
        if self.n_jobs not in (-1, None):
            check_whole("n_jobs", self.n_jobs, 1)
        if self.rule is not None:
            check_choice("rule", self.rule, get_args(Rule))
        if not (isinstance(self.power, Real) and 0 <= self.power <= 4):
            raise SafeEmgError(f"power is {self.power!r}. Give a number from 0 to 4.")
        return replace(
            base,
            lag_basis=min(self.lag_basis or base.lag_basis, lags),
            position_basis=self.position_basis or base.position_basis,
            rule=self.rule or base.rule,
            semi_adaptive=self.semi_adaptive,
            power=self.power,
            folds=self.folds,
        )
