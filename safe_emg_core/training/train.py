"""From recordings to a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.basis import lag_weights, spline_basis
from safe_emg_core.glasso.settings import Preset, preset_named
from safe_emg_core.glasso.threads import fitting_threads
from safe_emg_core.model.decoder import COMMAND, Decoder
from safe_emg_core.model.model import Model, Provenance
from safe_emg_core.model.verdict import describe, grade
from safe_emg_core.signals.recording import Recording
from safe_emg_core.signals.windows import FRAME_RATE_HZ, Preprocessing
from safe_emg_core.training.hand_fit import HandFit, Progress
from safe_emg_core.training.hand_rows import build_rows
from safe_emg_core.training.neighbour_fit import with_neighbours
from safe_emg_core.training.requirements import (
    check_rows,
    common_joints,
    usable_channels,
    without_copies,
)
from safe_emg_core.training.rows import (
    Levels,
    Stretch,
    envelope_stretches,
    find_runs,
    measure_levels,
)
from safe_emg_core.training.sitting import keep_sitting
from safe_emg_core.version import __version__


@dataclass(frozen=True)
class TrainingOptions:
    """The flags of `safe-emg train`, which docs/training.md explains.

    Args:
        preset: The kind of decoder.
        max_channels: The most electrodes for each joint.
        notch: The mains frequency, 50 or 60 Hz, to remove its hum.
        keep_sitting: Whether the model keeps the envelopes and angles, which `adapt` needs.
        electrodes: The most electrodes for the whole hand.

    Example:
        >>> from safe_emg_core import TrainingOptions
        >>> TrainingOptions(max_channels=4, notch=50).preset
        'default'
    """

    preset: str = "default"
    max_channels: int | None = None
    notch: float | None = None
    keep_sitting: bool = True
    electrodes: int | None = None

    def __post_init__(self) -> None:
        preset_named(self.preset)
        for name, limit in (("max_channels", self.max_channels), ("electrodes", self.electrodes)):
            if limit is not None and limit < 1:
                raise SafeEmgError(f"{name} is {limit}. Allow at least 1.")
        if self.notch not in (None, 50, 60):
            raise SafeEmgError(f"notch is {self.notch}. Give the mains frequency, 50 or 60.")


@dataclass(frozen=True)
class Training:
    model: Model
    warnings: tuple[str, ...] = ()  # the fit's own; the recordings carry theirs

    def summary(self) -> dict[str, Any]:
        joints = {
            name: {
                "selected": list(joint.selected),
                "verdict": grade(self.model.evidence[name]),
                **self.model.evidence[name].scores,
            }
            for name, joint in self.model.joints.items()
        }
        return {"joints": joints, "warnings": list(self.model.provenance.warnings)}

    def verdict(self) -> str:
        return "\n".join([*self.warnings, describe(self.model)])


def train(
    recordings: Recording | Sequence[Recording],
    options: TrainingOptions | None = None,
    progress: Progress = lambda share, step: None,
    read_options: Mapping[str, Any] | None = None,
) -> Training:
    """Select electrodes, and fit a decoder for every joint that has angles.

    Args:
        recordings: One or several, with the same channels and rate. A minute or more is best.
        options: As the flags of `safe-emg train`.
        progress: Called with the share done and the present step.
        read_options: Reading flags for the model to remember, from `ReadOptions.remembered()`.

    Returns:
        The `model`, its `verdict()` in words, and a `summary()` of its held-out scores.

    Example:
        >>> from safe_emg_core import read_recordings, train
        >>> training = train(read_recordings("calibration/trials"))
        >>> list(training.model.joints)
        ['finger', 'wrist']
    """
    recordings = [recordings] if isinstance(recordings, Recording) else recordings
    options = options or TrainingOptions()
    common_joints(recordings)
    settings = preprocessing_for(recordings[0], preset_named(options.preset), options.notch)
    progress(0.0, "envelopes")
    recordings, copies = without_copies(recordings)
    channels, warnings = usable_channels(recordings, settings.notch)
    stretches = envelope_stretches(recordings, channels, settings)
    model = fit_model(stretches, channels, settings, options, progress, recordings=recordings)
    warnings += [*copies, *model.provenance.warnings]
    provenance = replace(
        model.provenance,
        seconds=float(sum(recording.duration for recording in recordings)),
        warnings=(*(f"{r.source}: {text}" for r in recordings for text in r.warnings), *warnings),
    )
    model = replace(
        model,
        provenance=provenance,
        read_options=dict(read_options or {}),
        sitting=keep_sitting(stretches, channels, settings) if options.keep_sitting else None,
    )
    return Training(model, tuple(warnings))


def fit_model(
    stretches: Sequence[Stretch],
    channels: Sequence[str],
    settings: Preprocessing,
    options: TrainingOptions,
    progress: Progress = lambda share, step: None,
    levels: Levels | None = None,
    recordings: Sequence[Recording] = (),
    effort: float = 1.0,
) -> Model:
    """Train on envelopes. Their recordings give angles, marks and names, and need no samples.

    `effort` scales the steps for which the networks are trained.
    """
    recordings = recordings or list({id(s.recording): s.recording for s in stretches}.values())
    joint_names = sorted({name for recording in recordings for name in recording.angles})
    preset = preset_named(options.preset)
    # A window of few frames cannot carry more functions than that.
    preset = replace(
        preset, fit=replace(preset.fit, lag_basis=min(preset.lag_basis, settings.lags))
    )
    thinning = max(1, round(settings.frame_rate / preset.row_rate))
    seconds = sum(len(stretch.time) for stretch in stretches) / settings.frame_rate

    hand_fit = HandFit(preset, effort)
    with fitting_threads():
        runs = {name: find_runs(stretches, name, settings, thinning) for name in joint_names}
        for name in joint_names:
            check_rows(runs[name], name, recordings, thinning / settings.frame_rate)
        levels = levels or measure_levels(stretches, clip=preset.closed_loop)
        weights = lag_weights(spline_basis(preset.fit.lag_basis), settings.lags, preset.lag_warp)
        rows = build_rows(runs, settings, levels, weights, preset.fit.folds)
        fits = hand_fit.within(
            rows,
            channels,
            options.electrodes,
            options.max_channels,
            lambda share, step: progress(0.05 + 0.9 * share, step),
        )
    joints, evidence = (dict(zip(fits, part)) for part in zip(*fits.values()))

    used = [
        k for k, name in enumerate(channels) if any(name in j.selected for j in joints.values())
    ]
    model = Model(
        channels=tuple(channels[k] for k in used),
        preprocessing=settings,
        lag_weights=weights,
        rest_level=levels.rest[used],
        peak_level=levels.peak[used],
        levels_from=levels.source,
        strong_ratio=levels.strong_ratio[used],
        ceiling=levels.ceiling[used],
        joints=joints,
        evidence=evidence,
        provenance=Provenance(
            software=f"safe_emg_ros {__version__}",
            preset=options.preset,
            sources=tuple(recording.source for recording in recordings),
            seconds=float(seconds),
            warnings=tuple(hand_fit.warnings),
            electrodes=options.electrodes,
            max_channels=options.max_channels,
        ),
        read_options={},
    )
    return with_neighbours(_with_neutral(model), stretches, channels, levels)


def preprocessing_for(recording: Recording, preset: Preset, notch: float | None) -> Preprocessing:
    # Rounded, so that a clock's last digits in one file format or another change nothing.
    rate = float(f"{recording.rate:.5g}")
    stride = max(1, round(rate / FRAME_RATE_HZ))
    smooth_already = recording.enveloped and stride == 1
    return Preprocessing(
        rate=rate,
        enveloped=bool(recording.enveloped),
        notch=float(notch) if notch else None,
        low_pass=None if smooth_already else preset.low_pass,
        low_pass_order=preset.low_pass_order,
        stride=stride,
        lags=round(preset.window_seconds * rate / stride) + 1,
        square_root=preset.closed_loop,
    )


def _with_neutral(model: Model) -> Model:
    """Let each joint settle under relaxed muscles, from its usual position."""
    free = {name: replace(joint, hold=None) for name, joint in model.joints.items()}
    decoder = Decoder(replace(model, joints=free))
    relaxed = np.repeat(model.as_frames(model.rest_level)[:, None], model.preprocessing.lags, 1)
    positions = np.array([joint.neutral for joint in model.joints.values()])
    for _ in range(1000):
        positions += 0.01 * decoder.step(relaxed, positions)[:, COMMAND]
    joints = {
        name: replace(joint, neutral=float(position))
        for (name, joint), position in zip(model.joints.items(), positions)
    }
    return replace(model, joints=joints)
