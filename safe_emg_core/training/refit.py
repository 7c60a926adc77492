"""The decoder for one set of channels: each joint's smooth surfaces, blended with a network."""

from collections.abc import Callable
from functools import partial

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.folds import fold_ahead, rows_apart_from
from safe_emg_core.glasso.moments import gather_moments
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.glasso.smooth import fit_smooth
from safe_emg_core.glasso.surfaces import SurfacePenalty, standard_features
from safe_emg_core.glasso.threads import thread_map
from safe_emg_core.model.control_law import ALWAYS_MOVING
from safe_emg_core.model.network import activations, affine
from safe_emg_core.training.augmentation import varied_once
from safe_emg_core.training.hand_rows import Motion, Rows
from safe_emg_core.training.network_fit import ANCHOR, LOG_ODDS, fit_networks

# The network's least and most. The two parts' errors differ, and a few folds judge them roughly.
_VELOCITY_SHARES, _ANCHOR_SHARES = (0.4, 0.8), (0.7, 0.95)
_FINAL_BONUS = 1.2  # The final network has more rows and steps than those judged on the folds.


class Refit:
    """A joint's M + 2 outputs are its velocity's B-spline coefficients, ANCHOR and LOG_ODDS.

    A network without each fold is trained for `steps`, and the one that decodes for `final_steps`.
    """

    def __init__(
        self, rows: Rows, channels: Ints, preset: Preset, steps: int, final_steps: int = 0
    ) -> None:
        folds, motions = preset.fit.folds, list(rows.joints.values())
        self.channels, self.basis = channels, spline_basis(preset.fit.position_basis)
        self._fold = fold_ahead(rows.fold, folds)
        self._shape = (len(motions), self.basis.size + 2)
        self._splines = np.zeros((len(rows.fold), len(motions), self.basis.size))
        for j, motion in enumerate(motions):
            self._splines[motion.rows, j] = self.basis.values(motion.place)

        scores = rows.scores[:, channels]
        varied = varied_once(scores) if preset.closed_loop else scores
        jobs: list[Callable] = [partial(_fit_surfaces, rows, varied, m, preset) for m in motions]
        if preset.network:
            fit = partial(fit_networks, rows, channels, preset)
            apart = [rows_apart_from(fold, rows.fold, folds) for fold in range(folds)]
            final = partial(fit, [np.arange(len(scores))], final_steps)
            jobs = [partial(fit, apart, steps), final, *jobs]
            results = thread_map(lambda job: job(), jobs)
            self._networks = [np.concatenate(pair) for pair in zip(*results[:2])]
            self._surfaces = np.concatenate(results[2:], axis=2)
            self._blend(rows, scores)
        else:
            self._networks = []
            self._surfaces = np.concatenate([job() for job in jobs], axis=2)

    @property
    def layers(self) -> tuple[Floats, ...]:
        """The final network's hidden layers, as JointModel holds them."""
        if not self._networks:
            return np.zeros((0, self._surfaces.shape[1], 0)), np.zeros((0, 1, 0))
        return tuple(layer[-1:] for layer in self._networks[:-1])

    def coefficients(self) -> Floats:
        """Shape (joints, M + 2, F), for the features that JointModel describes."""
        table = self._surfaces[-1]
        if self._networks:
            last = self._networks[-1][-1]
            table = np.vstack([table[0] + last[0], table[1:], last[1:]])
        return table.T.reshape(*self._shape, -1)

    def parts(self, scores: Floats, rows: slice = slice(None)) -> Floats:
        """The surfaces' outputs and the network's, (2, rows, joints, M + 2), from any lag scores.

        Each row's come from the fits that did not see it.
        """
        parts = np.zeros((2, len(scores), self._surfaces.shape[2]))
        for fold, surfaces in enumerate(self._surfaces[:-1]):
            own = self._fold[rows] == fold
            inputs = scores[own].reshape(-1, len(surfaces) - 1)
            parts[0, own] = affine(inputs, surfaces)
            if self._networks:
                *hidden, last = (layer[fold].astype(np.float32) for layer in self._networks)
                parts[1, own] = affine(activations(inputs.astype(np.float32), hidden), last)
        return parts.reshape(2, len(scores), *self._shape)

    def estimates(self, outputs: Floats, rows: slice = slice(None)) -> Floats:
        """Shape (2, rows, joints): the anchor, and the velocity at the measured position."""
        velocity = np.einsum("rjm,rjm->rj", outputs[..., :ANCHOR], self._splines[rows])
        return np.array([outputs[..., ANCHOR], velocity])

    def _blend(self, rows: Rows, scores: Floats) -> None:
        """Weigh the two so that the held-out error is least."""
        surfaces, networks = map(self.estimates, self.parts(scores))
        missed, weight = rows.motions() - surfaces, rows.weight[:, None]
        offered = np.where(np.isnan(missed), 0.0, networks - surfaces)
        best = np.nansum(weight * missed * offered, 1) / ((weight * offered**2).sum(1) + 1e-300)
        shares = np.ones(self._shape)
        shares[:, ANCHOR] = (_FINAL_BONUS * best[0]).clip(*_ANCHOR_SHARES)
        shares[:, :ANCHOR] = (_FINAL_BONUS * best[1, :, None]).clip(*_VELOCITY_SHARES)
        self._surfaces *= 1 - shares.ravel()
        self._networks[-1] *= shares.ravel()


def _fit_surfaces(rows: Rows, scores: Floats, motion: Motion, preset: Preset) -> Floats:
    """Shape (folds + 1, 1 + lag scores, M + 2): the fit without each fold, then on all rows."""
    settings, own = preset.fit, motion.rows
    features, centre, spread = standard_features(scores[own])

    def fit(response: Floats, size: int) -> Floats:
        basis = spline_basis(size)
        moments = gather_moments(
            features,
            motion.place,
            response,
            rows.fold[own],
            settings.folds,
            basis,
            rows.weight[own],
        )
        penalty = SurfacePenalty(basis, settings, scores.shape[1])
        smooth = fit_smooth(moments, penalty, penalty.start)
        return np.concatenate([smooth.fold_coefficients, smooth.coefficients[None]]).swapaxes(1, 2)

    layers = np.zeros((settings.folds + 1, features.shape[1], settings.position_basis + 2))
    layers[..., :ANCHOR] = fit(motion.velocity, settings.position_basis)
    if preset.closed_loop:
        layers[..., ANCHOR] = fit(motion.position, 1)[..., 0]
    layers[:, 1:] /= spread
    layers[:, 0] -= centre.ravel() @ layers[:, 1:]
    layers[:, 0, LOG_ODDS] = ALWAYS_MOVING  # Only a network can tell a hold.
    return layers
