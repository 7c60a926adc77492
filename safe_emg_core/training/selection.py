"""Which electrodes a whole hand needs: SAFE-gLASSO with one group for each, across all joints."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.memory import check_memory
from safe_emg_core.glasso.moments import Moments, gather_moments
from safe_emg_core.glasso.safe import select_channels, unconverged_warning
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.glasso.surfaces import standard_features
from safe_emg_core.glasso.tuning import NEGLIGIBLE_R2
from safe_emg_core.training.selection_screen import carries_muscle, forward_order, movement_signs

_CANDIDATES, _CANDIDATES_PER_JOINT = 20, 4


@dataclass(frozen=True)
class HandSelection:
    """Channel numbers throughout. With no `second_stage`, no electrode beats a constant."""

    first_stage: Ints
    second_stage: Ints
    ranking: Ints  # every channel, best first; stage 2's lead it, and `noise` ends it
    noise: Ints  # those that go with neither the movement nor any other channel
    fold_share: Floats  # (channels,) the share of stage 1's folds that chose each
    importance: Floats  # (joints, channels): the size of each one's surfaces in stage 1
    warnings: tuple[str, ...] = ()

    def within(self, budget: int | None) -> Ints:
        """The channels to wear. The empty model gets one, so that there is a model to report on."""
        return np.sort(self.ranking[: max(1, len(self.second_stage))][:budget])


def select_electrodes(
    scores: Floats,
    position: Floats,
    velocity: Floats,
    fold: Ints,
    preset: Preset,
    progress: Callable[[float, str], None] = lambda share, step: None,
    weight: Floats | None = None,
    budget: int | None = None,
) -> HandSelection:
    """From lag scores (rows, channels, L) and each joint's motion (rows, joints).

    `position` is NaN where a joint has no angle. A row counts `weight` times. The screen lets at
    least `budget` channels through.
    """
    (rows, channels, _), joints = scores.shape, position.shape[1]
    velocity = np.where(np.isnan(position), np.nan, velocity)
    weight = np.ones(rows) if weight is None else weight
    room = max(_CANDIDATES, _CANDIDATES_PER_JOINT * joints, budget or 0)
    signs = movement_signs(position, velocity, weight)
    muscular = carries_muscle(scores, signs, weight, lenient=channels <= room)
    order, noise = np.flatnonzero(muscular), np.flatnonzero(~muscular)
    fold_share, importance = np.zeros(channels), np.zeros((joints, channels))
    if not len(order):
        return HandSelection(order, order, noise, noise, fold_share, importance)
    if len(order) > room:
        progress(0.0, "screening the electrodes")
        order = forward_order(scores, signs, weight, order, room)
    candidates = np.sort(order[:room])
    check_memory(rows, len(candidates), preset.fit, "The recording", joints)

    features = standard_features(scores[:, candidates])[0]
    responses = [
        moments
        for motion in zip(position.T, velocity.T)
        for moments in _joint_responses(features, *motion, fold, weight, preset)
    ]
    del features
    found = select_channels(responses, replace(preset.fit, negligible=NEGLIGIBLE_R2), progress)
    fold_share[candidates] = found.fold_share
    importance[:, candidates] = np.linalg.norm(
        found.effects.reshape(joints, -1, len(candidates)), axis=1
    )
    return HandSelection(
        first_stage=candidates[found.first_stage],
        second_stage=candidates[found.second_stage],
        ranking=np.concatenate([candidates[found.ranking], order[room:], noise]),
        noise=noise,
        fold_share=fold_share,
        importance=importance,
        warnings=(unconverged_warning(found.unconverged),) if found.unconverged else (),
    )


def _joint_responses(
    features: Floats, position: Floats, velocity: Floats, fold: Ints, weight: Floats, preset: Preset
) -> Iterator[Moments]:
    """The velocity's, then the anchor's: an electrode can tell the one and not the other.

    Each has variance 1 and the same total weight, so that no joint counts for more than another.
    """
    finite = np.isfinite(velocity)
    known = slice(None) if finite.all() else finite
    position, weight = position[known], weight[known] * len(weight) / weight[known].sum()
    place = (position - position.min()) / (np.ptp(position) or 1.0)
    wanted = [(velocity[known], preset.fit.position_basis), (position, 1)]
    for response, size in wanted[: 1 + preset.closed_loop]:
        standard = (response - response.mean()) / (response.std() or 1.0)
        yield gather_moments(
            features[known],
            place,
            standard,
            fold[known],
            preset.fit.folds,
            spline_basis(size),
            weight,
        )
