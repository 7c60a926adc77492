"""An EMG chunk, and its layout as a sensor_msgs/PointCloud2, on a topic and in a bag.

A record is one sample: little-endian float64 fields `_sample` (the counter), `_rate` (Hz), then one
named field a channel. The header's stamp is the first sample's time, and its frame_id names the
layout's version and whether the values are raw or an envelope. Bags store this, so it never changes
without a new version.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Floats

RAW_FRAME_ID = "safe_emg/1/raw"
ENVELOPE_FRAME_ID = "safe_emg/1/envelope"
HEAD_FIELDS = ("_sample", "_rate")


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples. A counter that does not follow on from the last chunk marks a gap."""

    stamp_ns: int  # time of the first sample
    first_sample: int
    rate: float
    channels: tuple[str, ...]
    samples: Floats  # (samples, channels)
    enveloped: bool = False

    @property
    def frame_id(self) -> str:
        return ENVELOPE_FRAME_ID if self.enveloped else RAW_FRAME_ID

    def records(self) -> Floats:
        """The cloud's data, of shape (samples, 2 + channels)."""
        count, width = self.samples.shape
        records = np.empty((count, len(HEAD_FIELDS) + width), dtype="<f8")
        records[:, 0] = np.arange(self.first_sample, self.first_sample + count)
        records[:, 1] = self.rate
        records[:, 2:] = self.samples
        return records


def channel_names(labels: Sequence[str], count: int) -> tuple[str, ...]:
    """The labels, with emg_1, emg_2, ... for those that are missing, repeated or reserved."""
    numbered = tuple(f"emg_{number + 1}" for number in range(count))
    if len(labels) != count:
        return numbered
    tidy = ["".join(filter(str.isprintable, label)).strip() for label in labels]
    names = tuple(
        label if label and not label.startswith("_") and tidy.count(label) == 1 else number
        for label, number in zip(tidy, numbered)
    )
    return names if len(set(names)) == count else numbered
