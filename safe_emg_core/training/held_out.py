"""How a refit does on held-out rows, in open and in closed loop, and the gains that suit it."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.glasso.metrics import r_squared
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.model.control_law import roll_out
from safe_emg_core.training.refit import Refit
from safe_emg_core.training.rows import Rows

_VELOCITY_GAINS = (0.5, 0.75, 1.0)
_STIFFNESSES = (2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0)
_VELOCITY_WEIGHT = 0.5  # Position is what the wearer feels; velocity keeps the motion smooth.


@dataclass(frozen=True)
class HeldOutFit:
    gains: Floats  # of the velocity and of the anchor
    estimate: Floats  # the velocity at each row's measured position
    replayed_position: Floats
    scores: dict[str, float]


def replay_held_out(rows: Rows, fit: Refit, scores: Floats, preset: Preset) -> HeldOutFit:
    """Drive an ideal hand from these lag scores of the fit's channels.

    It never reads the true angle, or every break in the rows would set it right for free. After
    a break it starts at its own anchor; with no anchor it goes on from where it was.
    """
    outputs, scored = fit.held_out(scores), rows.fold < preset.fit.folds
    polynomials = fit.basis.polynomials().reshape(-1, fit.basis.size)
    cubics = (outputs[:, :-1] @ polynomials.T).reshape(len(outputs), -1, 4)
    estimate, targets = fit.estimates(outputs)
    starts = targets if preset.closed_loop else np.full(len(targets), np.median(rows.position))

    def replay(gains: Floats) -> tuple[float, float, Floats]:
        positions, commands = roll_out(
            cubics,
            targets,
            starts.clip(*rows.position_range),
            rows.restart & preset.closed_loop,
            *rows.position_range,
            gains,
            rows.step_seconds,
        )
        position_r2 = r_squared(rows.position[scored], positions[scored])
        return position_r2, r_squared(rows.velocity[scored], commands[scored]), positions

    choices = list(product(_VELOCITY_GAINS, _STIFFNESSES)) if preset.closed_loop else [(1.0, 0.0)]
    gains = max(np.array(choices), key=lambda g: np.dot(replay(g)[:2], (1.0, _VELOCITY_WEIGHT)))
    position_r2, command_r2, positions = replay(gains)
    return HeldOutFit(
        gains,
        estimate,
        positions,
        {
            "open_loop_velocity_r2": r_squared(rows.velocity[scored], estimate[scored]),
            "closed_loop_position_r2": position_r2,
            "closed_loop_velocity_r2": command_r2,
        },
    )
