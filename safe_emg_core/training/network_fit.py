"""Training a network for all the joints together.

From the lag scores it gives each joint what the surfaces give, which is the velocity as a spline
over position and the anchor, and also the log odds that the joint is moving.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from safe_emg_core.arrays import Floats, Ints, Singles
from safe_emg_core.compiled import compiled
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.training.adamw import Networks
from safe_emg_core.training.augmentation import Augmentation
from safe_emg_core.training.hand_rows import Motion, Rows

ANCHOR, LOG_ODDS = -2, -1  # A joint's outputs end with these, after its velocity's coefficients.

_UNITS, _BATCH_ROWS = 128, 128
_LEARNING_RATE, _WARM_UP_STEPS = 0.012, 20
# More angles need less restraint: this is the weight decay for two minutes of one joint.
_WEIGHT_DECAY, _USUAL_SECONDS, _DECAY_POWER = 0.55, 120.0, -0.7
_BEND = 0.1  # The rougher a function of position is, the more its weights cost.
_POSITION_NOISE = 0.075  # of the range: in closed loop the hand is never quite where the joint is
# Huber's loss, in standard deviations. A relaxed joint rests anywhere, and trackers slip.
_VELOCITY_OUTLIER, _ANCHOR_OUTLIER = 3.0, 0.7
_ANCHOR_WEIGHT, _MOVING_WEIGHT = 2.5, 3.0
_MOVING_SPEED = 0.5  # of the velocity's standard deviation
_BLUR_SECONDS, _SETTLING_SECONDS = 0.06, 0.4


def fit_networks(
    rows: Rows, channels: Ints, preset: Preset, row_sets: Sequence[Ints], steps: int
) -> list[Floats]:
    """A network for each set of rows, as three layers (sets, 1 + inputs, outputs).

    They lead from flattened lag scores to each joint's M + 2 outputs in turn.
    """
    random = np.random.default_rng(0)  # The same recording gives the same model.
    scores, basis = rows.scores[:, channels], spline_basis(preset.fit.position_basis)
    motions, shape = list(rows.joints.values()), (len(row_sets), _BATCH_ROWS, -1, basis.size + 2)
    augmentation = Augmentation(scores, preset, random)
    functions = basis.rotation / np.sqrt(1 + _BEND * basis.roughness)
    lessons = np.zeros((len(scores), len(motions), basis.size + 4), np.float32)
    for j, motion in enumerate(motions):
        place = motion.place + _POSITION_NOISE * random.standard_normal(len(motion.rows))
        wanted = _wanted(motion, rows.step_seconds)
        lessons[motion.rows, j] = np.column_stack([basis.values(place) @ functions, *wanted])
    scores = np.ascontiguousarray(scores, np.float32)

    seconds = rows.step_seconds * sum(len(motion.rows) for motion in motions)
    decay = _WEIGHT_DECAY * max(seconds / _USUAL_SECONDS, 0.5) ** _DECAY_POWER
    sizes = (scores[0].size, _UNITS, _UNITS, len(motions) * (basis.size + 2))
    networks = Networks(len(row_sets), sizes, decay)
    chances = rows.weight * (lessons[:, :, -1].any(1) + 1e-12)
    batches = [
        random.choice(own, (steps, _BATCH_ROWS), p=chances[own] / chances[own].sum())
        for own in row_sets
    ]
    for step, batch in enumerate(np.stack(batches, 1), 1):
        inputs, speeds = augmentation.vary(scores.take(batch, 0))
        outputs = networks.forward(inputs)
        _to_loss_slopes(outputs.reshape(shape), lessons, batch, speeds)
        rate = _LEARNING_RATE * min(1, step / _WARM_UP_STEPS) * (1 - step / steps)
        networks.descend(outputs, rate)

    first, second, last = (layer.astype(np.float64) for layer in networks.layers)
    first[:, 1:] /= np.tile(augmentation.spread, len(channels))[:, None]
    first[:, 0] -= augmentation.centre.ravel() @ first[:, 1:]
    for own, motion in zip(np.split(last, len(motions), axis=2), motions):
        own[..., :ANCHOR] = motion.velocity.std() * own[..., :ANCHOR] @ functions.T
        own[..., ANCHOR] *= motion.position.std()
        own[:, 0, ANCHOR] += motion.position.mean()
    return [first, second, last]


def _wanted(motion: Motion, step_seconds: float) -> list[Floats]:
    """Velocity and position in standard deviations, how far the joint counts as moving, and 1.

    It counts as moving for a while after it stops, so that the hand has time to settle.
    """
    velocity = motion.velocity / motion.velocity.std()
    position = (motion.position - motion.position.mean()) / motion.position.std()
    squares = gaussian_filter1d(velocity, _BLUR_SECONDS / step_seconds) ** 2
    half = round(_SETTLING_SECONDS / 2 / step_seconds)
    moving = maximum_filter1d(squares / (squares + _MOVING_SPEED**2), 2 * half + 1, origin=half)
    return [velocity, position, moving, np.ones(len(moving))]


@compiled
def _to_loss_slopes(outputs: Singles, lessons: Singles, batch: Ints, speeds: Singles) -> None:
    """Replace outputs (networks, rows, joints, M + 2) by the loss's slope in each.

    A lesson is M splines, then what `_wanted` gives. It is all zeros where there is no angle.
    """
    size = outputs.shape[3] - 2
    for n in range(outputs.shape[0]):
        for row in range(outputs.shape[1]):
            for j in range(outputs.shape[2]):
                own, lesson = outputs[n, row, j], lessons[batch[n, row], j]
                error, known = -lesson[size] * speeds[row], lesson[size + 3]
                for m in range(size):
                    error += own[m] * lesson[m]
                for m in range(size):
                    own[m] = min(max(error, -_VELOCITY_OUTLIER), _VELOCITY_OUTLIER) * lesson[m]
                miss = min(max(own[size] - lesson[size + 1], -_ANCHOR_OUTLIER), _ANCHOR_OUTLIER)
                own[size] = known * _ANCHOR_WEIGHT * miss
                chance = 1 / (1 + np.exp(-own[size + 1]))
                own[size + 1] = known * _MOVING_WEIGHT * (chance - lesson[size + 2])
