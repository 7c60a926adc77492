"""An ideal hand."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.simulation.limb import JOINT_LIMITS


class SimulatedHand:
    """Joints in the order of `limits`, starting as near to 0 as they can.

    Like ros2_control's forward controller, it follows its last command for ever.
    """

    def __init__(self, limits: Mapping[str, tuple[float, float]] = JOINT_LIMITS) -> None:
        self.joints = tuple(limits)
        self._low, self._high = np.array(list(limits.values()), dtype=float).T
        self.positions = np.clip(np.zeros(len(limits)), self._low, self._high)
        self.velocities = np.zeros(len(limits))  # as moved: 0 against a limit
        self._command = np.zeros(len(limits))

    def command(self, velocities: ArrayLike) -> None:
        """Set the velocities in rad/s. Like ros2_control, it drops a non-finite command."""
        if np.isfinite(command := self._checked(velocities)).all():
            self._command = command

    def place(self, positions: ArrayLike) -> None:
        """Go there at once, as an ideal position controller would."""
        if np.isfinite(wanted := self._checked(positions)).all():
            self.positions = np.clip(wanted, self._low, self._high)

    def advance(self, dt: float) -> None:
        """Move for `dt` seconds. Time that stands still or goes back moves nothing."""
        if dt > 0:
            free = self.positions + self._command * dt
            reached = np.minimum(np.maximum(free, self._low), self._high)
            self.velocities = self._command + (reached - free) / dt
            self.velocities[reached == self.positions] = 0.0
            self.positions = reached

    def _checked(self, values: ArrayLike) -> Floats:
        command = np.array(values, dtype=float)
        if command.shape != self._command.shape:
            raise SafeEmgError(
                f"A command has {command.size} values. Send one for each of: "
                f"{', '.join(self.joints)}."
            )
        return command
