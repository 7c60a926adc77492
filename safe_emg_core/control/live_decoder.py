"""Samples in and commands out, for a lab with a loop of its own."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from safe_emg_core.arrays import Floats
from safe_emg_core.control.live_windows import LiveWindows
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.decoder import COMMAND, Decoder
from safe_emg_core.model.model import Model
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.text import listed

_FILLING = "the filters are filling"
_BLOCK_SECONDS = 0.05  # Of a long chunk, a fault costs only its own part, and memory stays flat.


class LiveDecoder:
    """Decodes EMG as it arrives, with the filters and electrode guards of the nodes.

    It has no clock and none of the actuator's limits. Your loop must limit the speed, and stop the
    hand when the samples stop.

    Args:
        model: From `load_model`, or `train(...).model`.
        channels: The name of each column that `push` will get, in any order and with any others.
            Left out, the columns are `model.channels`.
        rate: Samples a second. Left out, it is the model's.

    Attributes:
        positions: Each joint's angle in rad, as the decoder takes it to be.
        trouble: Why the commands are zero, such as "electrode emg_2 is flat"; else empty.

    Example:
        >>> from safe_emg_core import LiveDecoder, load_model, read_recordings
        >>> recording = read_recordings("calibration/trials")[-1]
        >>> decoder = LiveDecoder(load_model("calibration/hand.model"), recording.channels)
        >>> samples = recording.segments[0].emg
        >>> decoder.push(samples[:10]), decoder.trouble
        ({'finger': 0.0, 'wrist': 0.0}, 'the filters are filling')
        >>> commands = decoder.push(samples[10:500], positions={"finger": 0.1, "wrist": 0.0})
        >>> list(commands), decoder.trouble
        (['finger', 'wrist'], '')
    """

    def __init__(
        self, model: Model, channels: Sequence[str] | None = None, rate: float | None = None
    ) -> None:
        self._model, self._decoder = model, Decoder(model)
        self._channels = model.channels if channels is None else tuple(channels)
        self._rate = model.preprocessing.rate if rate is None else float(rate)
        model.open_stream(self._channels, self._rate)  # Refuse now, not in the loop.
        self._joints = list(model.joints)
        self._positions = np.array([joint.neutral for joint in model.joints.values()])
        self.reset()

    @property
    def positions(self) -> dict[str, float]:
        return dict(zip(self._joints, self._positions.tolist()))

    def reset(self) -> None:
        """Call after a gap in the samples. The commands are zero for a third of a second."""
        self._windows = LiveWindows(self._model, max_age=math.inf)
        self._count, self.trouble = 0, _FILLING
        self._commands = np.zeros(len(self._joints))

    def push(
        self, samples: ArrayLike, positions: Mapping[str, float] | None = None
    ) -> dict[str, float]:
        """Take the next samples, and give each joint's newest command in rad/s.

        Args:
            samples: Shape (samples, channels), of any length, in the unit of the training data.
            positions: The hand's measured angles in rad, by joint. A joint that is left out is
                taken to have followed its commands, starting from neutral.
        """
        samples, measured = self._checked(samples), self._measured(positions or {})
        block = max(1, round(_BLOCK_SECONDS * self._rate))
        is_free = np.isnan(measured)
        self._positions = np.where(is_free, self._positions, measured)
        for start in range(0, len(samples), block):
            self._decode(samples[start : start + block], is_free)
        return dict(zip(self._joints, self._commands.tolist()))

    def _decode(self, samples: Floats, is_free: np.ndarray) -> None:
        settings, stamp_ns = self._model.preprocessing, round(self._count / self._rate * 1e9)
        chunk = Chunk(
            stamp_ns, self._count, self._rate, self._channels, samples, settings.enveloped
        )
        self._count += len(samples)
        windows = self._windows.push(chunk, self._count / self._rate)
        if isinstance(windows, str):
            self.trouble, self._commands = windows, np.zeros(len(self._joints))
            return
        for window in windows.values:
            self._commands = self._decoder.step(window, self._positions)[:, COMMAND]
            self._positions += is_free * self._commands * (settings.stride / self._rate)
            self.trouble = ""

    def _checked(self, samples: ArrayLike) -> Floats:
        table = np.asarray(samples, dtype=np.float64)
        if table.shape == (len(self._channels),) or not table.size:
            return table.reshape(-1, len(self._channels))
        if table.ndim != 2 or table.shape[1] != len(self._channels):
            raise SafeEmgError(
                f"The samples have the shape {table.shape}, but must have a column for each of "
                f"{listed(self._channels)}. Name the columns with LiveDecoder(model, channels)."
            )
        return table

    def _measured(self, positions: Mapping[str, float]) -> Floats:
        if not isinstance(positions, Mapping) or not set(positions) <= set(self._joints):
            raise SafeEmgError(f"Give the positions as a dict with keys of {listed(self._joints)}.")
        if not all(map(math.isfinite, positions.values())):
            raise SafeEmgError(f"The positions {positions} must be numbers. Stop the hand.")
        return np.array([positions.get(joint, math.nan) for joint in self._joints], dtype=float)
