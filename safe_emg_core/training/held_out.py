"""How a refit does on held-out rows, in open and in closed loop, and the gains that suit it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.glasso.metrics import r_squared
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.model.control_law import roll_out
from safe_emg_core.model.verdict import FAIR_R2
from safe_emg_core.training.hand_rows import Motion, Rows
from safe_emg_core.training.network_fit import ANCHOR, LOG_ODDS
from safe_emg_core.training.refit import Refit

_FIRM_SCALES = np.array([(1.0, stiffer) for stiffer in (0.75, 1.0, 1.5, 2.25, 3.5)])
_SOFT_GAINS = np.array([(0.12, 0.5), (0.25, 0.7), (0.5, 1.0)])
# Held-out rows lie between trained ones, which flatters the anchor. So it must earn its stiffness.
_STIFFNESS_COST = 0.02
# What the command's R² is worth in the position's. Below 0 it is largely a matter of timing.
_COMMAND_WEIGHT, _MISTIMED_WEIGHT = 0.3, 0.05
_TOLD_VELOCITY_R2, _PRICE_OF_CALM = 0.1, 0.08
# In standard deviations of the position, at rest and for each unit of effort: so grows the noise.
_SLACK = np.array([0.06, 0.8])
_BRISK_SPEED = 0.3  # in standard deviations of the velocity


@dataclass(frozen=True)
class HeldOutFit:
    """One joint's, along its own rows."""

    gains: Floats  # of the velocity and of the anchor
    estimate: Floats  # the velocity at each row's measured position
    replayed_position: Floats
    scores: dict[str, float]


def hold_limits(motion: Motion) -> tuple[Floats, float]:
    """A `Hold`'s slack and brisk speed."""
    return _SLACK * motion.position.std(), _BRISK_SPEED * float(motion.velocity.std())


def replay_held_out(
    rows: Rows, fit: Refit, scores: Floats, preset: Preset, like: list[HeldOutFit] | None = None
) -> list[HeldOutFit]:
    """Drive an ideal hand from lag scores of the fit's channels, at the best gains or `like`'s.

    It never reads the true angle, or every break in the rows would set it right for free. After
    a break it starts at its own anchor; with no anchor it goes on from where it was.
    """
    parts = fit.parts(scores)
    outputs, effort = parts.sum(0), rows.effort[:, fit.channels].max(1)
    estimates, of_surfaces = fit.estimates(outputs), fit.estimates(parts[0])
    polynomials = fit.basis.polynomials().reshape(-1, fit.basis.size)

    def replay_joint(j: int, motion: Motion) -> HeldOutFit:
        own, scored = outputs[motion.rows, j], rows.scored_for(motion)
        anchor, estimate = estimates[:, motion.rows, j].copy()
        starts = anchor if preset.closed_loop else np.full(len(own), np.median(motion.position))
        slack, brisk_speed = hold_limits(motion)
        given = (
            (own[:, :ANCHOR] @ polynomials.T).reshape(len(own), -1, 4),
            anchor,
            own[:, LOG_ODDS].copy(),
            slack[0] + slack[1] * effort[motion.rows],
            brisk_speed,
            starts.clip(*motion.position_range),
            motion.restart & preset.closed_loop,
            *motion.position_range,
        )

        def replay(gains: Floats, among: Bools | slice) -> tuple[float, float, Floats]:
            positions, commands = roll_out(*given, gains, rows.step_seconds)
            position_r2 = r_squared(motion.position[among], positions[among])
            return position_r2, r_squared(motion.velocity[among], commands[among]), positions

        velocity_r2 = r_squared(motion.velocity[scored], estimate[scored])
        gains = np.array(preset.usual_gains)
        if like:
            gains = like[j].gains
        elif preset.closed_loop:
            gains = _best_gains(lambda tried: replay(tried, slice(None))[:2], gains, velocity_r2)
        position_r2, command_r2, positions = replay(gains, scored)
        pushes = (gains[::-1] @ part[:, motion.rows, j] for part in (of_surfaces, estimates))
        results = {
            "open_loop_velocity_r2": velocity_r2,
            "closed_loop_position_r2": position_r2,
            "closed_loop_velocity_r2": command_r2,
            "surface_share": _share(*pushes),
        }
        return HeldOutFit(gains, estimate, positions, results)

    return [replay_joint(j, motion) for j, motion in enumerate(rows.joints.values())]


def _best_gains(
    replay: Callable[[Floats], tuple[float, float]], usual: Floats, velocity_r2: float
) -> Floats:
    """`replay` gives the R² of the position and of the command.

    Where the EMG tells nothing of the velocity, every quick command is a twitch. Such a joint gets
    the softest gains that still follow, for otherwise they would win by leaving the hand be.
    """

    def merit(gains: Floats) -> float:
        position_r2, command_r2 = replay(gains)
        weight = _COMMAND_WEIGHT if command_r2 > 0 else _MISTIMED_WEIGHT
        cost = _STIFFNESS_COST * math.log(gains[1] / usual[1]) ** 2
        return position_r2 + weight * command_r2 - cost

    firm: Floats = max(usual * _FIRM_SCALES, key=merit)
    if velocity_r2 >= _TOLD_VELOCITY_R2:
        return firm
    least = max(replay(firm)[0] - _PRICE_OF_CALM, FAIR_R2)
    return next((soft for soft in _SOFT_GAINS if replay(soft)[0] >= least), firm)


def _share(part: Floats, whole: Floats) -> float:
    """Of the whole's variance. The shares of all its parts add up to 1."""
    covariance = np.cov(part, whole)[1]
    return float(np.clip(covariance[0] / covariance[1], 0, 1)) if covariance[1] > 0 else 1.0
