"""The closed-loop control law, shared by its tuning, the offline replay and the live decoder."""

import math

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.compiled import compiled

Gains = tuple[float, float]  # of the velocity and of the anchor

EFFORT_SECONDS = 0.15
ALWAYS_MOVING = 30.0  # the log odds of a decoder that never holds
_APPROACH_RATE = 20.0  # 1/s: how fast the distance to an end of the trained range may shrink
_MOVING_CHANCE = 0.45  # At this chance that the joint is moving, the hand begins to follow.
_STILL_STIFFNESS = 0.25  # of the whole: a still joint stays where its last movement left it
_CLEAR_ERROR = 0.25  # of the slack: nearer than this, the anchor hardly shows a direction


@compiled
def locate(position: float, low: float, high: float, intervals: int) -> tuple[int, float]:
    """The part of the range that holds a position, and how far through it, from 0 to 1."""
    place = (position - low) / (high - low) * intervals
    place = min(place, intervals) if place > 0 else 0.0  # NaN too must give a valid index.
    interval = min(int(place), intervals - 1)
    return interval, place - interval


@compiled
def cubic(terms: Floats, t: float) -> float:
    return terms[0] + t * (terms[1] + t * (terms[2] + t * terms[3]))


@compiled
def command(
    velocity: float, target: float, position: float, low: float, high: float, gains: Gains
) -> float:
    """gains[0] velocity + gains[1] (target - position), never leading out of the trained range."""
    wanted = gains[0] * velocity + gains[1] * (min(max(target, low), high) - position)
    slowest = min(0.0, _APPROACH_RATE * (low - position))
    fastest = max(0.0, _APPROACH_RATE * (high - position))
    return slowest if wanted < slowest else fastest if wanted > fastest else wanted


@compiled
def released(gains: Floats, log_odds: float, pace: float, error: float, slack: float) -> Gains:
    """The gains in force: none in a steady hold, and the whole of them in a movement.

    The hand lets go as it becomes likely that the joint moves, or as the anchor draws away from it
    by more than `slack`. So a movement too slow to be noticed is still followed. Only the anchor
    acts then: at a position that the EMG never came with, the velocity is a guess.

    `pace` is the velocity in brisk speeds. Toward the anchor it too counts as a movement, since
    the network's odds miss one that it never saw, such as two joints' together.
    """
    agreement = min(max(error / (_CLEAR_ERROR * slack), -1.0), 1.0)
    chance = max(1 / (1 + math.exp(-log_odds)), min(pace * agreement - 1, 1.0))
    share = min(max(chance / _MOVING_CHANCE + abs(error) / slack - 1, 0.0), 1.0)
    firmness = _STILL_STIFFNESS + (1 - _STILL_STIFFNESS) * chance
    return share * chance * gains[0], share * firmness * gains[1]


@compiled
def roll_out(
    curves: Floats,
    targets: Floats,
    log_odds: Floats,
    slack: Floats,
    brisk_speed: float,
    starts: Floats,
    restart: Bools,
    low: float,
    high: float,
    gains: Floats,
    step_seconds: float,
) -> tuple[Floats, Floats]:
    """An ideal hand's positions and commands. It reads `starts` only where `restart` is set.

    `curves` has shape (rows, intervals, 4): each row's velocity as a function of position.
    """
    positions, commands = np.empty(len(targets)), np.empty(len(targets))
    position = starts[0]
    for row in range(len(targets)):
        if restart[row]:
            position = starts[row]
        interval, t = locate(position, low, high, curves.shape[1])
        velocity = cubic(curves[row, interval], t)
        positions[row] = position
        error = targets[row] - position
        in_force = released(gains, log_odds[row], velocity / brisk_speed, error, slack[row])
        commands[row] = command(velocity, targets[row], position, low, high, in_force)
        position += step_seconds * commands[row]
    return positions, commands


def effort_weights(lags: int, frame_rate: float) -> Floats:
    """Weights that average the newest frames of a window."""
    recent = min(lags, max(1, round(EFFORT_SECONDS * frame_rate)))
    return np.concatenate([np.zeros(lags - recent), np.full(recent, 1 / recent)])


def effort_span(rest: Floats, strong: Floats) -> Floats:
    """What a channel's rise above rest is divided by. A channel that barely rises counts little."""
    return np.maximum(strong - rest, 0.25 * strong)
