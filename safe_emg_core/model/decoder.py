"""One decoding step: from a window and the joints' positions to velocities and bands."""

import numpy as np

from safe_emg_core.arrays import Floats, Singles
from safe_emg_core.compiled import compiled
from safe_emg_core.model.control_law import (
    ALWAYS_MOVING,
    command,
    cubic,
    effort_span,
    effort_weights,
    locate,
    released,
)
from safe_emg_core.model.kernels import activate, lag_scores, single
from safe_emg_core.model.model import Hold, JointModel, Model

# The columns of a step's result.
VELOCITY = 0  # the SAFE velocity at the given position, rad/s
COMMAND = 1  # the velocity to send in closed loop, anchor included
HALF_WIDTH = 2  # of the 95% band
DRIVE = 3  # COMMAND, less what it would be with relaxed muscles
EFFORT = 4  # 0 at rest, about 1 at the strongest effort in training

# Each array passed to compiled code costs time, so a joint's constants share one row. These are
# followed by each channel's column, rest and span, and then by the velocity's cubics at rest.
_LOW, _HIGH, _REST_TARGET, _GAINS, _BAND, _SLACK, _BRISK = 0, 1, 2, 3, 5, 8, 10
_LAYERS, _CHANNELS, _NETWORKS, _UNITS, _INTERVALS, _HEAD = range(11, 17)
_VECTOR = 32  # The features are padded to whole vectors.


class Decoder:
    """Stateless: an estimate depends on its own window and positions alone."""

    def __init__(self, model: Model) -> None:
        joints, settings = list(model.joints.values()), model.preprocessing
        self._shape, self._result_shape = (len(model.channels), settings.lags), (len(joints), 5)
        rest = model.as_frames(model.rest_level)
        span = effort_span(rest, model.as_frames(model.strong_ratio * model.peak_level))
        weights = np.vstack([model.lag_weights, effort_weights(settings.lags, settings.frame_rate)])

        constants, first_layers, second_layers, outputs = [], [], [], []
        for number, joint in enumerate(joints):
            first, second = joint.layers
            if not (number and _same_features(joint, joints[number - 1])):
                # The first layers share their inputs, and so a table.
                first_layers.append(first.transpose(1, 0, 2).reshape(first.shape[1], -1))
                second_layers.append(second)
            columns = [model.channels.index(name) for name in joint.selected]
            at_rest = joint.features(np.outer(rest[columns], model.lag_weights.sum(1)))
            hold = joint.hold or Hold(ALWAYS_MOVING * np.eye(1, len(at_rest))[0], np.ones(2), 1.0)
            head = [*joint.position_range, joint.target @ at_rest]
            head += [joint.velocity_gain, joint.stiffness, *joint.band]
            head += [*hold.slack, hold.brisk_speed]
            head += [len(first_layers) - 1, len(columns), *first.shape[::2], len(joint.velocity)]
            channels = np.column_stack([columns, rest[columns], span[columns]])
            constants.append(np.r_[head, channels.ravel(), (joint.velocity @ at_rest).ravel()])
            outputs.append(np.vstack([joint.target, hold.moving, *joint.velocity]))
        self._weights, self._constants = np.ascontiguousarray(weights), _stacked(constants)
        self._layers = single(_stacked(first_layers)), single(_stacked(second_layers))
        self._outputs = single(_stacked(outputs), width=_VECTOR)
        self.step(np.zeros(self._shape), np.zeros(len(joints)))  # Compile now, not in the loop.

    def step(self, window: Floats, positions: Floats) -> Floats:
        """Shape (joints, 5), from a window (channels, lags) and positions in the model's order."""
        # Copies, since an array of any other type or layout would be compiled for anew.
        window, positions = np.array(window, float, order="C"), np.array(positions, float)
        result = np.empty(self._result_shape)  # Compiled code is slow to hand over an array.
        if window.shape != self._shape or positions.shape != (len(result),):
            raise ValueError(
                f"expected a window {self._shape} and {len(result)} positions, "
                f"not {window.shape} and {positions.shape}"
            )
        _step(
            window, positions, result, self._weights, self._constants, *self._layers, self._outputs
        )
        return result


def _same_features(a: JointModel, b: JointModel) -> bool:
    return a.selected == b.selected and all(map(np.array_equal, a.layers, b.layers))


def _stacked(arrays: list) -> Floats:
    """One array, each of these padded with zeros to the largest."""
    stack = np.zeros((len(arrays), *np.max([np.shape(array) for array in arrays], axis=0)))
    for target, array in zip(stack, arrays):
        target[tuple(map(slice, np.shape(array)))] = array
    return stack


@compiled
def _fill_features(
    scores: Floats, own: Floats, first: Singles, second: Singles, features: Singles
) -> float:
    """Write `JointModel.features` for the joint with these constants, and return its effort."""
    lag_size, count, units = scores.shape[1] - 1, int(own[_CHANNELS]), int(own[_UNITS])
    for f in range(len(features)):
        features[f] = 0.0
    features[0], effort = 1.0, 0.0
    for k in range(count):
        at = _HEAD + 3 * k
        channel, rest, span = int(own[at]), own[at + 1], own[at + 2]
        for row in range(lag_size):
            features[1 + k * lag_size + row] = scores[channel, row]
        effort = max(effort, (scores[channel, lag_size] - rest) / span)
    inputs, networks = 1 + count * lag_size, int(own[_NETWORKS])
    hidden = np.empty(networks * units, np.float32)
    activate(features[1:inputs], first, hidden)
    for n in range(networks):
        at = n * units
        activate(hidden[at : at + units], second[n], features[inputs + at : inputs + at + units])
    return effort


@compiled
def _step(
    window: Floats,
    positions: Floats,
    result: Floats,
    weights: Floats,
    constants: Floats,
    first_layers: Singles,
    second_layers: Singles,
    outputs: Singles,
) -> None:
    scores, features = lag_scores(window, weights), np.empty(outputs.shape[2], np.float32)
    layers, effort = -1, 0.0
    for j in range(len(positions)):
        own, position = constants[j], positions[j]
        if own[_LAYERS] != layers:
            layers = int(own[_LAYERS])
            first, second = first_layers[layers], second_layers[layers]
            effort = _fill_features(scores, own, first, second, features)

        low, high = own[_LOW], own[_HIGH]
        interval, t = locate(position, low, high, int(own[_INTERVALS]))
        anchor = log_odds = a = b = c = d = np.float32(0)
        row = 2 + 4 * interval
        for f in range(len(features)):
            anchor += features[f] * outputs[j, 0, f]
            log_odds += features[f] * outputs[j, 1, f]
            a += features[f] * outputs[j, row, f]
            b += features[f] * outputs[j, row + 1, f]
            c += features[f] * outputs[j, row + 2, f]
            d += features[f] * outputs[j, row + 3, f]
        velocity, target = float(a + t * (b + t * (c + t * d))), np.float64(anchor)

        slack, pace = own[_SLACK] + own[_SLACK + 1] * effort, velocity / own[_BRISK]
        gains = released(own[_GAINS:_BAND], np.float64(log_odds), pace, target - position, slack)
        at_rest = _HEAD + 3 * int(own[_CHANNELS]) + 4 * interval
        wanted = command(velocity, target, position, low, high, gains)
        passive = command(cubic(own[at_rest:], t), own[_REST_TARGET], position, low, high, gains)
        half_width = own[_BAND] + own[_BAND + 1] * effort + own[_BAND + 2] * abs(velocity)
        result[j, VELOCITY], result[j, HALF_WIDTH], result[j, EFFORT] = velocity, half_width, effort
        result[j, COMMAND], result[j, DRIVE] = wanted, wanted - passive
