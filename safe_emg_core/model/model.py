"""A trained model: all that decoding needs, and the evidence for trusting it.

These dataclasses are the model file's layout. A change to them is a new format version.
The fields that default to None are absent from version 1.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.neighbours import Neighbours
from safe_emg_core.model.network import activations
from safe_emg_core.model.sitting import Adaptation, Sitting
from safe_emg_core.signals.windows import Preprocessing, WindowStream, scaled
from safe_emg_core.text import listed

RATE_TOLERANCE = 0.03


@dataclass(frozen=True)
class Hold:
    """What keeps a joint still in a steady hold: see `control_law.released`."""

    moving: Floats  # (F,) the log odds that the joint moves, or has just moved
    slack: Floats  # radians: terms in 1 and effort
    brisk_speed: float  # rad/s: a velocity past this is no longer noise


@dataclass(frozen=True)
class JointModel:
    """One joint's decoder, linear in its F features.

    They are the constant, each selected channel's lag scores, and each network's
    `activations` from those scores. Joints that were fitted together have the same layers.
    """

    selected: tuple[str, ...]
    position_range: tuple[float, float]  # radians seen in training
    neutral: float  # where the joint settles with relaxed muscles
    velocity: Floats  # (intervals, 4, F): a cubic on each equal part of the range
    layers: tuple[Floats, ...]  # two, each (networks, 1 + inputs, units)
    target: Floats  # (F,) the anchor's position
    velocity_gain: float
    stiffness: float  # the anchor's kappa, 1/s
    band: Floats  # half-width of the 95% band: terms in 1, effort and |velocity|
    hold: Hold | None = None

    def features(self, scores: Floats) -> Floats:
        """From lag scores of shape (selected, L)."""
        hidden = activations(scores.reshape(1, -1), self.layers)
        return np.concatenate([[1.0], scores.ravel(), hidden.ravel()])

    def coefficients_at(self, positions: Floats) -> Floats:
        """Shape (positions, F): each feature's effect on velocity."""
        low, high = self.position_range
        place = np.clip((positions - low) / (high - low), 0, 1) * len(self.velocity)
        interval = np.minimum(place.astype(int), len(self.velocity) - 1)
        powers = np.vander(place - interval, 4, increasing=True)
        return np.asarray(np.einsum("pd,pdf->pf", powers, self.velocity[interval]))


@dataclass(frozen=True)
class Traces:
    """Consecutive training rows, each predicted by a fit that did not see it."""

    time: Floats  # seconds, with the recordings laid end to end
    block_start: Floats  # 1 where a closed-loop replay starts from the true position
    position: Floats
    velocity: Floats
    estimate: Floats
    half_width: Floats
    replayed_position: Floats


@dataclass(frozen=True)
class Evidence:
    """What cross-validation showed for one joint. Per-channel arrays follow `candidates`."""

    scores: dict[str, float]
    candidates: tuple[str, ...]
    first_stage: tuple[str, ...]
    second_stage: tuple[str, ...]
    ranking: tuple[str, ...]  # best first; a budget of N keeps at most the first N
    fold_share: Floats
    velocity_r2_by_count: Floats  # with the first 1, 2, ... channels of the ranking
    position_r2_by_count: Floats
    traces: Traces
    components: Floats  # (selected, 3, lags): principal components of the windows
    component_share: Floats  # (selected, 3) of the variance


@dataclass(frozen=True)
class Provenance:
    software: str
    preset: str
    sources: tuple[str, ...]
    seconds: float
    warnings: tuple[str, ...]
    electrodes: int | None = None
    max_channels: int | None = None


@dataclass(frozen=True)
class Model:
    """Per-channel arrays follow `channels`, which are those that any joint selected."""

    channels: tuple[str, ...]
    preprocessing: Preprocessing
    lag_weights: Floats  # (L, lags): a window's lag scores are lag_weights @ window
    rest_level: Floats  # envelope, in the device's units
    peak_level: Floats  # what each envelope is divided by
    levels_from: str  # "marks" or "percentiles"
    strong_ratio: Floats  # the strongest usual effort in training, over peak_level
    ceiling: Floats  # over peak_level; stronger input is clipped
    joints: dict[str, JointModel]
    evidence: dict[str, Evidence]
    provenance: Provenance
    read_options: dict[str, Any]
    sitting: Sitting | None = None  # the calibration, for `adapt`
    adaptation: Adaptation | None = None
    neighbours: Neighbours | None = None  # for going on without an electrode

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that changes windows or estimates."""
        digest = hashlib.sha256()
        parts = [self.channels, self.preprocessing, tuple(self.joints), self.lag_weights]
        parts += [self.rest_level, self.peak_level, self.strong_ratio, self.ceiling]
        for joint in self.joints.values():
            parts += [v for name, v in vars(joint).items() if name not in ("layers", "hold")]
            parts += [*joint.layers, *(vars(joint.hold).values() if joint.hold else ())]
        for part in parts:
            digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        return digest.hexdigest()[:16]

    def as_frames(self, envelopes: Floats) -> Floats:
        """Envelopes, one a channel, as they would stand in a window."""
        return scaled(envelopes, self.peak_level, self.ceiling, self.preprocessing.square_root)

    def rescaled(self, gain: Floats) -> "Model":
        """The model that treats each envelope as this one would `gain` times that envelope."""
        gain = np.asarray(gain, dtype=np.float64)
        if gain.shape != self.peak_level.shape or not np.all(np.isfinite(gain) & (gain > 0)):
            raise SafeEmgError(f"Rescaling needs {len(self.channels)} positive gains, not {gain}.")
        return replace(
            self,
            rest_level=self.rest_level / gain,
            peak_level=self.peak_level / gain,
            neighbours=self.neighbours and self.neighbours.without_others(),
        )

    def open_stream(
        self, channel_names: Sequence[str], rate: float, enveloped: bool | None = None
    ) -> WindowStream:
        """Raises SafeEmgError if the model was trained on another kind of stream."""
        columns = self.columns_in(channel_names)
        trained = self.preprocessing.rate
        if not abs(rate / trained - 1) <= RATE_TOLERANCE:
            raise SafeEmgError(
                f"The model was trained at {trained:g} Hz, but the EMG's rate is {rate:g} Hz. "
                "Set the device to that rate, or train again."
            )
        if enveloped is not None and enveloped != self.preprocessing.enveloped:
            kinds = ("raw EMG", "an envelope")
            raise SafeEmgError(
                f"The model was trained on {kinds[not enveloped]}, but this is {kinds[enveloped]}. "
                "If it is not, say so with --envelope or --raw (on a source, its option envelope); "
                "otherwise train again."
            )
        return WindowStream(self.preprocessing, columns, self.peak_level, self.ceiling)

    def columns_in(self, channel_names: Sequence[str]) -> list[int]:
        """Where the model's channels are, among names in any order or case."""
        names = list(channel_names)
        column_of = {name.casefold(): column for column, name in enumerate(names)}
        column_of |= {name: column for column, name in enumerate(names)}
        columns = [
            column_of.get(name, column_of.get(name.casefold(), -1)) for name in self.channels
        ]
        missing = [name for name, column in zip(self.channels, columns) if column < 0]
        if missing:
            raise SafeEmgError(
                f"The model needs the channels {listed(missing)}, but the EMG has {listed(names)}. "
                "Use the electrodes and names that it was trained with, or train again."
            )
        return columns
