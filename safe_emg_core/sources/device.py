"""What the sources for real devices share."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources.source import Block, channel_names, option


@dataclass
class Device:
    """The options that every device has, applied by `block`."""

    rate: float = option(0.0, "Samples a second; 0 takes the device's own figure.")
    envelope: bool = option(False, "Whether the values are already rectified and smoothed.")
    columns: tuple[int, ...] = option((), "Which of its channels to keep, counting from 1.")
    names: tuple[str, ...] = option((), "A name for each channel that is kept.")

    def __post_init__(self) -> None:
        if self.rate and not 10 <= self.rate <= 100_000:
            raise ValueError(f"rate must be from 10 to 100000 Hz, but is {self.rate:g}.")
        if min(self.columns, default=1) < 1 or len(set(self.columns)) < len(self.columns):
            raise ValueError("columns must be different numbers, counting from 1.")
        if channel_names(self.names, len(self.names)) != tuple(self.names):
            raise ValueError("names must all differ, and none may be empty or start with _.")
        self._naming: tuple[object, tuple[str, ...]] = (None, ())

    def block(
        self, samples: ArrayLike, rate: float = 0.0, labels: Sequence[str] = (), lost: int = 0
    ) -> Block:
        """`samples` (samples, channels) with the rate and labels that the device gave, if any."""
        values = np.array(samples, dtype=float)
        layout = (values.shape[1], tuple(labels))
        if layout != self._naming[0]:
            self._naming = (layout, self._kept_names(*layout))
        if self.columns:
            values = values[:, np.subtract(self.columns, 1)]
        return Block(values, self.rate or rate, self._naming[1], self.envelope, lost)

    def blocks(
        self, samples: Floats, lost: Ints, rate: float = 0.0, labels: Sequence[str] = ()
    ) -> list[Block]:
        """As `block`, split wherever `lost` says that some are missing before a sample."""
        starts = [0, *(np.flatnonzero(lost[1:]) + 1).tolist(), len(samples)]
        return [
            self.block(samples[start:stop], rate, labels, int(lost[start]))
            for start, stop in zip(starts, starts[1:])
        ]

    def _kept_names(self, count: int, labels: Sequence[str]) -> tuple[str, ...]:
        if max(self.columns, default=0) > count:
            raise SafeEmgError(
                f"The option columns asks for channel {max(self.columns)}, but the device has "
                f"{count}. Correct it."
            )
        names = channel_names(labels, count)
        kept = tuple(names[column - 1] for column in self.columns) or names
        if self.names and len(self.names) != len(kept):
            raise SafeEmgError(
                f"The option names has {len(self.names)} names for {len(kept)} channels. Give one "
                "name a channel, or choose channels with the option columns."
            )
        return tuple(self.names) or kept


def import_device_library(module: str, package: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except (ImportError, OSError, RuntimeError) as error:  # The last two: no native library.
        raise SafeEmgError(
            f"This source needs {package}, which did not load ({error}). Install the extra "
            "[devices]: in the safe_emg_ros checkout, run pip install '.[devices]'."
        ) from error
