"""The decoders that accuracy.py compares. Each is fitted on a case's training files alone."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from peers import peer_python
from scipy.signal import butter, sosfilt

from safe_emg_core.evaluation.baselines import Output, RidgeBaseline, score_outputs
from safe_emg_core.evaluation.scoring import evaluate, truth_at
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.signals.recording import Recording
from safe_emg_core.training.train import TrainingOptions, train

OURS = {  # the preset, and the share of the electrodes that it may wear
    "default": ("default", None),
    "default-half": ("default", 0.5),
    "linear": ("linear", None),
    "paper": ("paper", None),
}
RIDGES = {  # target, seconds of window, whether it is given the position
    "ridge-velocity-0.33s": ("velocity", 1 / 3, False),
    "ridge-velocity-1s": ("velocity", 1.0, False),
    "ridge-velocity-1s-given-position": ("velocity", 1.0, True),
    "ridge-position-0.33s": ("position", 1 / 3, False),
    "ridge-position-1s": ("position", 1.0, False),
}
LIBEMG = {  # LibEMG's name for the regressor, target
    "libemg-linear-velocity": ("LR", "velocity"),
    "libemg-boosted-velocity": ("GB", "velocity"),
    "libemg-linear-position": ("LR", "position"),
    "libemg-boosted-position": ("GB", "position"),
}
DECODERS = [*OURS, *RIDGES, *LIBEMG]

_WINDOW_SECONDS, _INCREMENT_SECONDS, _HIGH_PASS_HZ = 0.15, 0.04, 20.0


@dataclass(frozen=True)
class Case:
    training: list[Recording]
    tests: list[Recording]

    @classmethod
    def read(cls, folder: Path) -> "Case":
        """Every column after the EMG is a joint, in radians."""
        paths = [sorted(folder.glob(f"{part}_*.csv")) for part in ("train", "test")]
        with open(paths[0][0]) as file:
            columns = file.readline().strip().split(",")[1:]
        joints = {name: name for name in columns if not name.startswith("emg_")}
        options = ReadOptions(emg="emg_*", joints=joints, degrees=False)
        return cls(*(read_recordings(own, options) for own in paths))

    @property
    def joints(self) -> list[str]:
        return list(self.training[0].angles)

    def score(self, outputs: dict[str, list[Output]], target: str) -> dict:
        scores = []
        for joint, own in outputs.items():
            angles = np.concatenate([t.angle for r in self.training for t in r.angles[joint]])
            scores.append(score_outputs(own, joint, target, (angles.min(), angles.max())))
        return {**_mean_over_joints(scores), "channel_share": 1.0}


def score_decoders(case: Case, names: list[str]) -> dict[str, dict]:
    scores = _score_libemg(case, [name for name in names if name in LIBEMG])
    for name in names:
        if name in OURS:
            scores[name] = _score_ours(case, *OURS[name])
        elif name in RIDGES:
            ridges = {j: RidgeBaseline(case.training, j, *RIDGES[name]) for j in case.joints}
            outputs = {j: list(map(ridge.decode, case.tests)) for j, ridge in ridges.items()}
            scores[name] = case.score(outputs, RIDGES[name][0])
    return scores


def _mean_over_joints(scores: list[dict]) -> dict:
    known = {key: [own[key] for own in scores if own[key] is not None] for key in scores[0]}
    return {key: float(np.mean(values)) if values else None for key, values in known.items()}


def _score_ours(case: Case, preset: str, share: float | None) -> dict:
    channels = len(case.training[0].channels)
    options = TrainingOptions(preset, electrodes=int(share * channels) if share else None)
    model = train(case.training, options).model
    held_out = _mean_over_joints([evidence.scores for evidence in model.evidence.values()])
    return {
        **_mean_over_joints(list(evaluate(model, case.tests).values())),
        "channel_share": len(model.channels) / channels,
        "verdict_r2": held_out["closed_loop_position_r2"],
    }


def _score_libemg(case: Case, names: list[str]) -> dict[str, dict]:
    if not names:
        return {}
    rate = case.training[0].rate
    window, increment = round(_WINDOW_SECONDS * rate), round(_INCREMENT_SECONDS * rate)

    def window_ends(recording: Recording) -> np.ndarray:
        return recording.segments[0].time[window - 1 :: increment]

    job = {"window": window, "increment": increment}
    job["decoders"] = [":".join(LIBEMG[name]) for name in names]
    job |= {f"test_{n}": _filtered(recording) for n, recording in enumerate(case.tests)}
    for n, recording in enumerate(case.training):
        truths = [truth_at(recording, joint, window_ends(recording)) for joint in case.joints]
        job[f"train_{n}"] = _filtered(recording)
        for target in ("position", "velocity"):
            job[f"{target}_{n}"] = np.column_stack([getattr(truth, target) for truth in truths])
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "job.npz"), Path(folder, "result.npz")
        np.savez(paths[0], **job)
        script = Path(__file__).with_name("accuracy_peer.py")
        subprocess.run([peer_python(), script, *paths], check=True, stdout=sys.stderr)
        with np.load(paths[1]) as archive:
            results = dict(archive)

    scores = {}
    for name in names:
        model, target = LIBEMG[name]
        outputs = {
            joint: [
                Output(test, window_ends(test), results[f"{model}_{target}_{n}"][:, column])
                for n, test in enumerate(case.tests)
            ]
            for column, joint in enumerate(case.joints)
        }
        scores[name] = case.score(outputs, target)
    return scores


def _filtered(recording: Recording) -> np.ndarray:
    """Raw EMG loses its offset, by a causal filter as a live decoder's must be."""
    (segment,) = recording.segments
    if recording.enveloped:
        return segment.emg
    high_pass = butter(4, _HIGH_PASS_HZ, "highpass", fs=recording.rate, output="sos")
    return sosfilt(high_pass, segment.emg - segment.emg[0], axis=0)
