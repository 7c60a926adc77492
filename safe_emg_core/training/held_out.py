"""How a refit does on held-out rows, in open and in closed loop, and the gains that suit it."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.glasso.metrics import r_squared
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.model.control_law import roll_out
from safe_emg_core.model.verdict import FAIR_R2
from safe_emg_core.training.hand_rows import Motion, Rows
from safe_emg_core.training.network_fit import ANCHOR, LOG_ODDS
from safe_emg_core.training.refit import Refit

_FIRM_GAINS = list(product((0.5, 0.75, 1.0), (2.0, 3.0, 4.0, 6.0, 8.0, 12.0)))
# For a joint that follows, but by commands that are mostly twitches. Where the folds show nothing,
# as with one repetition of each movement, these would win by leaving the hand where it is.
_SOFT_GAINS = list(product((0.25, 0.5, 0.75, 1.0), (0.5, 0.7, 1.0, 1.5)))
_SMOOTH_COMMAND_R2, _LEAST_COMMAND_R2, _TWITCH_COST = 0.4, 0.03, 3.0
# Minutes later the velocity is biased by a part of its error, which the anchor must resist.
_VELOCITY_BIAS = 0.35
# In standard deviations of the position, at rest and for each unit of effort: so grows the noise.
_SLACK = np.array([0.15, 1.1])


@dataclass(frozen=True)
class HeldOutFit:
    """One joint's, along its own rows."""

    gains: Floats  # of the velocity and of the anchor
    estimate: Floats  # the velocity at each row's measured position
    replayed_position: Floats
    scores: dict[str, float]


def slack_of(motion: Motion) -> Floats:
    return _SLACK * motion.position.std()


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
        slack = slack_of(motion)
        given = (
            (own[:, :ANCHOR] @ polynomials.T).reshape(len(own), -1, 4),
            anchor,
            own[:, LOG_ODDS].copy(),
            slack[0] + slack[1] * effort[motion.rows],
            starts.clip(*motion.position_range),
            motion.restart & preset.closed_loop,
            *motion.position_range,
        )

        def replay(gains: Floats) -> tuple[float, float, Floats]:
            positions, commands = roll_out(*given, gains, rows.step_seconds)
            position_r2 = r_squared(motion.position[scored], positions[scored])
            return position_r2, r_squared(motion.velocity[scored], commands[scored]), positions

        error = (motion.velocity - estimate).std() / motion.velocity.std()
        bias = _VELOCITY_BIAS * error * estimate.std() / motion.position.std()

        def merit(gains: Floats) -> float:
            position_r2, command_r2, _ = replay(gains)
            drift = bias * gains[0] / gains[1]
            twitching = _TWITCH_COST * max(_LEAST_COMMAND_R2 - command_r2, 0.0)
            return position_r2 + command_r2 - drift**2 - twitching

        def best_gains() -> Floats:
            if not preset.closed_loop:
                return np.array([1.0, 0.0])
            firm: Floats = max(np.array(_FIRM_GAINS), key=merit)
            position_r2, command_r2, _ = replay(firm)
            twitches = position_r2 >= FAIR_R2 and command_r2 < _SMOOTH_COMMAND_R2
            return max([firm, *np.array(_SOFT_GAINS)], key=merit) if twitches else firm

        gains = like[j].gains if like else best_gains()
        position_r2, command_r2, positions = replay(gains)
        pushes = (gains[::-1] @ part[:, motion.rows, j] for part in (of_surfaces, estimates))
        results = {
            "open_loop_velocity_r2": r_squared(motion.velocity[scored], estimate[scored]),
            "closed_loop_position_r2": position_r2,
            "closed_loop_velocity_r2": command_r2,
            "surface_share": _share(*pushes),
        }
        return HeldOutFit(gains, estimate, positions, results)

    return [replay_joint(j, motion) for j, motion in enumerate(rows.joints.values())]


def _share(part: Floats, whole: Floats) -> float:
    """Of the whole's variance. The shares of all its parts add up to 1."""
    covariance = np.cov(part, whole)[1]
    return float(np.clip(covariance[0] / covariance[1], 0, 1)) if covariance[1] > 0 else 1.0
