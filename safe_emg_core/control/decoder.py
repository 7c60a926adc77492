"""One decoding step: from a window and the joints' positions to velocities and bands."""

import numba
import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.compiled import compiled
from safe_emg_core.control.kernels import activate, interleave, lag_scores
from safe_emg_core.model.law import command, cubic, effort_span, effort_weights, locate
from safe_emg_core.model.model import Model
from safe_emg_core.model.network import UNITS

# The columns of a step's result.
VELOCITY = 0  # the SAFE velocity at the given position, rad/s
COMMAND = 1  # the velocity to send in closed loop, anchor included
HALF_WIDTH = 2  # of the 95% band
DRIVE = 3  # COMMAND, less what it would be with relaxed muscles
EFFORT = 4  # 0 at rest, about 1 at the strongest effort in training

# Each array passed to compiled code costs time, so a joint's constants share one row, followed by
# its velocity at rest, its anchor's coefficients and its velocity's.
_LOW, _HIGH, _REST_TARGET, _GAINS, _BAND, _TABLES = 0, 1, 2, 3, 5, 8
_CHANNELS, _NETWORKS, _INTERVALS, _COLUMNS = range(4)


class Decoder:
    """Stateless: an estimate depends on its own window and positions alone."""

    def __init__(self, model: Model) -> None:
        joints, settings = list(model.joints.values()), model.preprocessing
        self._shape = (len(model.channels), settings.lags)
        self._joint_shape = (len(joints),)
        rest = model.as_frames(model.rest_level)
        span = effort_span(rest, model.as_frames(model.strong_ratio * model.peak_level))
        weights = np.vstack([model.lag_weights, effort_weights(settings.lags, settings.frame_rate)])

        layouts, constants, networks = [], [], []
        for joint in joints:
            columns = [model.channels.index(name) for name in joint.selected]
            at_rest = joint.features(np.outer(rest[columns], model.lag_weights.sum(1)))
            layouts.append([len(columns), len(joint.layers[0]), len(joint.velocity), *columns])
            head = [*joint.position_range, joint.target @ at_rest]
            head += [joint.velocity_gain, joint.stiffness, *joint.band]
            order = _feature_order(len(at_rest), len(joint.layers[0]))
            tables = (joint.velocity @ at_rest, joint.target[order], joint.velocity[..., order])
            constants.append(np.concatenate([head, *map(np.ravel, tables)]))
            networks.append(interleave(*joint.layers))
        self._tables = (
            weights,
            np.array([rest, span]),
            _stacked(layouts).astype(np.int64),
            _stacked(constants),
            _stacked(networks).astype(np.float32),
        )
        # Compile now, not in the loop, and skip Numba's look at every argument's type from then on.
        arguments = (np.zeros(self._shape), np.zeros(len(joints)), *self._tables)
        self._step = _step.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]
        self._step(*arguments)

    def step(self, window: Floats, positions: Floats) -> Floats:
        """Shape (joints, 5), from a window (channels, lags) and positions in the model's order."""
        window = np.ascontiguousarray(window, np.float64)
        positions = np.ascontiguousarray(positions, np.float64)
        if window.shape != self._shape or positions.shape != self._joint_shape:
            raise ValueError(
                f"expected a window {self._shape} and positions {self._joint_shape}, "
                f"not {window.shape} and {positions.shape}"
            )
        if not window.flags.aligned:  # as a message's buffer may be
            window = window.copy()
        return self._step(window, positions, *self._tables)


def _feature_order(features: int, networks: int) -> Ints:
    """The model's features, with the activations in the order that `activate` gives them."""
    first = features - networks * UNITS
    return np.r_[:first, np.arange(first, features).reshape(networks, UNITS).T.ravel()]


def _stacked(arrays: list) -> Floats:
    """One array, each of these padded with zeros to the largest."""
    stack = np.zeros((len(arrays), *np.max([np.shape(array) for array in arrays], axis=0)))
    for target, array in zip(stack, arrays):
        target[tuple(map(slice, np.shape(array)))] = array
    return stack


@compiled
def _step(
    window: Floats,
    positions: Floats,
    weights: Floats,
    levels: Floats,
    layouts: Ints,
    constants: Floats,
    networks: Floats,
) -> Floats:
    lag_size, scores = len(weights) - 1, lag_scores(window, weights)
    result = np.empty((len(positions), 5))
    for j in range(len(positions)):
        layout, constant = layouts[j], constants[j]
        count, members, intervals = layout[_CHANNELS], layout[_NETWORKS], layout[_INTERVALS]
        inputs = count * lag_size
        features = np.empty(1 + inputs + members * UNITS)
        features[0], effort = 1.0, 0.0
        for k in range(count):
            channel = layout[_COLUMNS + k]
            for row in range(lag_size):
                features[1 + k * lag_size + row] = scores[channel, row]
            rise = scores[channel, lag_size] - levels[0, channel]
            effort = max(effort, rise / levels[1, channel])
        activate(networks[j], features[1 : 1 + inputs], features[1 + inputs :])

        low, high, position = constant[_LOW], constant[_HIGH], positions[j]
        interval, t = locate(position, low, high, intervals)
        size, targets = len(features), constant[_TABLES + 4 * intervals :]
        terms = targets[size * (1 + 4 * interval) :]
        linear, square, cube = terms[size:], terms[2 * size :], terms[3 * size :]
        velocity = target = 0.0
        for f in range(size):
            velocity += features[f] * (terms[f] + t * (linear[f] + t * (square[f] + t * cube[f])))
            target += features[f] * targets[f]

        gains, band = constant[_GAINS:_BAND], constant[_BAND:]
        relaxed = cubic(constant[_TABLES + 4 * interval :], t)
        passive = command(relaxed, constant[_REST_TARGET], position, low, high, gains)
        result[j, VELOCITY] = velocity
        result[j, COMMAND] = command(velocity, target, position, low, high, gains)
        result[j, HALF_WIDTH] = band[0] + band[1] * effort + band[2] * abs(velocity)
        result[j, DRIVE] = result[j, COMMAND] - passive
        result[j, EFFORT] = effort
    return result
