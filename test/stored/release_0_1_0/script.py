"""A user's program for release 0.1.0, run in a copy of this folder. It must never need an edit."""

import json
from dataclasses import dataclass

import joblib
import numpy as np

from safe_emg_core import SafeGLasso
from safe_emg_core.control.decoder import COMMAND, Decoder
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.evaluation.competitors import aglasso, far_gscad, lad_glasso
from safe_emg_core.evaluation.replay import predict
from safe_emg_core.evaluation.scoring import evaluate
from safe_emg_core.evaluation.selection_metrics import mean_squared_error, selection_metrics
from safe_emg_core.evaluation.split_bands import rank_one_out, split_conformal
from safe_emg_core.model.file import load_model, save_model
from safe_emg_core.model.training import TrainingOptions, train
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.simulation.studies.runner import run_study
from safe_emg_core.sources.device import Device

results = {}


def step(model):
    window = np.full((len(model.channels), model.preprocessing.lags), 0.5)
    return Decoder(model).step(window=window, positions=np.zeros(2))[:, COMMAND].tolist()


# The stored model, on the stored trials.
recordings = read_recordings(
    paths=["calibration/trials"], options=ReadOptions(envelope=False), progress=lambda *_: None
)
stored = load_model(path="calibration/hand.model")
save_model(model=stored, path="copy.model")
prediction = predict(model=stored, recording=recordings[-1], closed_loop=True)
results["stored"] = {
    "seconds": [recording.duration for recording in recordings],
    "step": step(load_model("copy.model")),
    "last_position": [joint.position[-1] for joint in prediction.joints.values()],
    **evaluate(model=stored, recordings=recordings[-1:])["finger"],
}

# A new model.
options = TrainingOptions(preset="default", max_channels=2, notch=None)
model = train(recordings, options, lambda share, step: None, {"envelope": False}).model
save_model(model, "new.model")
results["new_step"] = step(load_model("new.model"))
results["new_r2"] = evaluate(model, recordings[-1:])["finger"]["closed_loop_position_r2"]
subject = record_subject(1.0, pattern="random", posture=1, seed=2, rate=480.0, channel_count=8)
results["subject"] = subject.segments[0].emg.shape

# The library.
rng = np.random.default_rng(0)
X, z = rng.normal(size=(240, 3, 8)), rng.uniform(-1, 1, 240)
y = 2 * X[:, 1].mean(1) + rng.normal(0, 0.1, 240)
estimator = SafeGLasso(
    preset="default", lag_basis=4, position_basis=4, rule="tolerance", semi_adaptive=False,
    power=1, max_channels=None, folds=5, split="auto", random_state=0, n_jobs=1,
)  # fmt: skip
fit = estimator.set_params(**estimator.get_params()).fit(X, z, y)
bands = [
    fit.predict_interval(X, z, coverage=0.95),
    split_conformal(estimator, X, z, y).predict_interval(X, z, coverage=0.95),
    rank_one_out(estimator, X, z, y).interval(coverage=0.95),
]
rivals = [aglasso.AgLasso, lad_glasso.LadGLasso, far_gscad.FarGScad]
rivals = [rival(lag_basis=4, folds=3, split="random", random_state=0) for rival in rivals]
results["library"] = {
    "selected": fit.selected_.tolist(),
    "best": int(fit.ranking_[0]),
    "in_first_stage": 1 in fit.first_stage_,
    "shapes": [
        np.shape(part)
        for part in (fit.coef_, fit.residuals_, fit.posterior_covariance(),
                     fit.surface(1, np.linspace(0, 1, 3), np.zeros(2)))
    ],
    "covered": [bool(np.mean((low <= y) & (y <= high)) > 0.85) for low, high in bands],
    "accurate": [bool(one.fit(X, z, y).score(X, z, y) > 0.9) for one in (fit, *rivals)],
    "tuned": [bool(one.tuning_) and len(one.coef_) == len(one.selected_) for one in rivals],
    "small_error": bool(mean_squared_error(y, fit.predict(X, z)) < 0.02),
    "metrics": selection_metrics(fit.selected_, classes=[{1}], channels=3),
}  # fmt: skip

try:
    with joblib.parallel_backend("threading"):
        run_study("no such study", replicates=2)
except (SafeEmgError, KeyError):
    results["unknown_study"] = "refused"


@dataclass
class Amplifier(Device):
    address: str = ""

    def open(self):
        pass

    def read(self, timeout):
        return [self.block(np.ones((5, 8)), rate=500.0, lost=False)]

    def close(self):
        pass


[block] = Amplifier(address="here").read(0.1)
results["device"] = block.samples.shape
print(json.dumps(results, indent=1))
