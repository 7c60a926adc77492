"""The decoder for one set of channels: smooth surfaces, blended with networks in closed loop."""

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.basis import SplineBasis, spline_basis
from safe_emg_core.glasso.folds import fold_ahead
from safe_emg_core.glasso.moments import gather_moments
from safe_emg_core.glasso.settings import FitSettings, Preset
from safe_emg_core.glasso.smooth import fit_smooth
from safe_emg_core.glasso.surfaces import SurfacePenalty, standard_features
from safe_emg_core.model.network import UNITS, activations, affine
from safe_emg_core.training.network_fit import fit_networks
from safe_emg_core.training.rows import Rows

_LARGEST_VELOCITY_SHARE = 0.8  # of the networks: the surfaces' errors differ, so some always help
_ENSEMBLE_BONUS = 1.2  # A held-out row is judged by one network, and all together do better.


class Refit:
    """Its M + 1 outputs are the velocity's B-spline coefficients over position, then the anchor."""

    def __init__(self, rows: Rows, channels: Ints, preset: Preset, steps: int) -> None:
        settings, scores = preset.fit, rows.scores[:, channels]
        self.channels, self.basis = channels, spline_basis(settings.position_basis)
        self._fold = fold_ahead(rows.fold, settings.folds)
        self._splines = self.basis.values(rows.place)
        velocity = _fit_surfaces(rows, scores, rows.velocity, self.basis, settings)
        anchor = np.zeros_like(velocity[..., :1])
        self._networks = [
            np.zeros((0, velocity.shape[1], UNITS)),
            np.zeros((0, 1 + UNITS, UNITS)),
            np.zeros((0, 1 + UNITS, self.basis.size + 1)),
        ]
        if preset.closed_loop:
            anchor = _fit_surfaces(rows, scores, rows.position, spline_basis(1), settings)
            self._networks = fit_networks(rows, channels, preset, steps)
        self._surfaces = np.concatenate([velocity, anchor], axis=2)
        if preset.closed_loop:
            self._blend(rows, scores)

    @property
    def layers(self) -> list[Floats]:
        """The networks' hidden layers."""
        return self._networks[:-1]

    def coefficients(self) -> Floats:
        """Shape (M + 1, F), for the features that JointModel describes."""
        last = self._networks[-1] / max(1, len(self._networks[-1]))
        coefficients = np.vstack([self._surfaces[-1], *last[:, 1:]])
        coefficients[0] += last[:, 0].sum(0)
        return coefficients.T

    def held_out(self, scores: Floats, rows: slice = slice(None)) -> Floats:
        """These rows' outputs from other lag scores, each by the fits that did not see the row."""
        return self._parts(scores, rows).sum(0)

    def estimates(self, outputs: Floats, rows: slice = slice(None)) -> Floats:
        """Shape (2, rows): the velocity at the measured position, and the anchor."""
        velocity = np.einsum("rm,rm->r", outputs[:, :-1], self._splines[rows])
        return np.array([velocity, outputs[:, -1]])

    def _parts(self, scores: Floats, rows: slice) -> Floats:
        """The surfaces' outputs, and the networks'."""
        parts = np.zeros((2, len(scores), self.basis.size + 1))
        for fold, surfaces in enumerate(self._surfaces[:-1]):
            own = self._fold[rows] == fold
            inputs = scores[own].reshape(-1, len(surfaces) - 1)
            parts[0, own] = affine(inputs, surfaces)
            if len(self._networks[0]):
                *hidden, last = (layer[fold] for layer in self._networks)
                parts[1, own] = affine(activations(inputs, hidden), last)
        return parts

    def _blend(self, rows: Rows, scores: Floats) -> None:
        """Weigh the two so that the held-out error is least. On clean data the surfaces win."""
        surfaces, networks = map(self.estimates, self._parts(scores, slice(None)))
        missed, offered = np.array([rows.velocity, rows.position]) - surfaces, networks - surfaces
        best = _ENSEMBLE_BONUS * (missed * offered).sum(1) / ((offered**2).sum(1) + 1e-300)
        shares = np.repeat(best.clip(0, (_LARGEST_VELOCITY_SHARE, 1)), (self.basis.size, 1))
        self._surfaces *= 1 - shares
        self._networks[-1] *= shares


def _fit_surfaces(
    rows: Rows, scores: Floats, response: Floats, basis: SplineBasis, settings: FitSettings
) -> Floats:
    """Shape (folds + 1, 1 + lag scores, M): the fit without each fold, then that on all rows."""
    features, centre, spread = standard_features(scores)
    moments = gather_moments(features, rows.place, response, rows.fold, settings.folds, basis)
    penalty = SurfacePenalty(basis, settings, scores.shape[1])
    fit = fit_smooth(moments, penalty, penalty.start)
    layers = np.concatenate([fit.fold_coefficients, fit.coefficients[None]]).swapaxes(1, 2)
    layers[:, 1:] /= spread
    layers[:, 0] -= centre.ravel() @ layers[:, 1:]
    return layers
