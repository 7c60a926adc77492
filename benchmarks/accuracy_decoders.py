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
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.signals.recording import Recording
from safe_emg_core.training.train import TrainingOptions, train

PRESETS = ("default", "paper")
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
DECODERS = [*PRESETS, *RIDGES, *LIBEMG]

_WINDOW_SECONDS, _INCREMENT_SECONDS, _HIGH_PASS_HZ = 0.15, 0.04, 20.0


@dataclass(frozen=True)
class Case:
    training: list[Recording]
    tests: list[Recording]
    joint: str

    @classmethod
    def read(cls, folder: Path) -> "Case":
        training, tests = (
            read_recordings(sorted(folder.glob(f"{part}_*.csv"))) for part in ("train", "test")
        )
        (joint,) = training[0].angles
        return cls(training, tests, joint)

    def score(self, outputs: list[Output], target: str) -> dict:
        angles = np.concatenate([t.angle for r in self.training for t in r.angles[self.joint]])
        scores = score_outputs(outputs, self.joint, target, (angles.min(), angles.max()))
        return {**scores, "channel_share": 1.0}


def score_decoders(case: Case, names: list[str]) -> dict[str, dict]:
    scores = _score_libemg(case, [name for name in names if name in LIBEMG])
    for name in names:
        if name in PRESETS:
            model = train(case.training, TrainingOptions(preset=name)).model
            share = len(model.channels) / len(case.training[0].channels)
            scores[name] = {**evaluate(model, case.tests)[case.joint], "channel_share": share}
        elif name in RIDGES:
            ridge = RidgeBaseline(case.training, case.joint, *RIDGES[name])
            scores[name] = case.score([ridge.decode(test) for test in case.tests], RIDGES[name][0])
    return scores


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
        truth = truth_at(recording, case.joint, window_ends(recording))
        job[f"train_{n}"] = _filtered(recording)
        job |= {f"position_{n}": truth.position, f"velocity_{n}": truth.velocity}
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
        outputs = [
            Output(test, window_ends(test), results[f"{model}_{target}_{n}"])
            for n, test in enumerate(case.tests)
        ]
        scores[name] = case.score(outputs, target)
    return scores


def _filtered(recording: Recording) -> np.ndarray:
    """Raw EMG loses its offset, by a causal filter as a live decoder's must be."""
    (segment,) = recording.segments
    if recording.enveloped:
        return segment.emg
    high_pass = butter(4, _HIGH_PASS_HZ, "highpass", fs=recording.rate, output="sos")
    return sosfilt(high_pass, segment.emg - segment.emg[0], axis=0)
