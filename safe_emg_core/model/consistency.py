"""Checks on a loaded model. The compiled decoder trusts these shapes, so none is optional."""

from dataclasses import fields

import numpy as np

from safe_emg_core.model.model import Evidence, JointModel, Model
from safe_emg_core.model.sitting import Adaptation, Sitting

SCORES = ("open_loop_velocity_r2", "closed_loop_position_r2", "closed_loop_velocity_r2")
_MAX_LAGS = 10_000
_MAX_UNITS = 4096


def check_model(model: Model) -> None:
    """Raise ValueError naming the first part that does not fit the rest."""
    settings, count = model.preprocessing, len(model.channels)
    frequencies = [f for f in (settings.notch, settings.low_pass) if f is not None]
    _require(0 < count == len(set(model.channels)), "channels")
    _require(1 <= settings.stride <= settings.rate <= 1e6 and settings.frame_rate < 1e3, "rate")
    _require(settings.low_pass_order in (2, 4) and all(f > 0 for f in frequencies), "filter")
    _require(0 < settings.lags <= _MAX_LAGS, "lags")
    _require(model.lag_weights.shape[1:] == (settings.lags,), "lag_weights")
    levels = (model.peak_level, model.strong_ratio, model.ceiling, model.rest_level)
    _require(all(level.shape == (count,) and level.min() >= 0 for level in levels), "levels")
    _require(all(level.min() > 0 for level in levels[:3]), "levels")
    _require(bool(model.joints) and list(model.joints) == list(model.evidence), "joints")
    for name, joint in model.joints.items():
        _check_joint(joint, model)
        _check_evidence(model.evidence[name], joint, settings.lags)
    _require(not model.neighbours or model.neighbours.fits(model.channels), "neighbours")
    if model.sitting:
        _check_sitting(model.sitting, model)
    if model.adaptation:
        _check_adaptation(model.adaptation, model)


def _check_joint(joint: JointModel, model: Model) -> None:
    chosen, lag_size = len(joint.selected), len(model.lag_weights)
    _require(0 < chosen == len(set(joint.selected) & set(model.channels)), "selected")
    _require(joint.position_range[0] < joint.position_range[1], "position_range")
    shapes = [layer.shape for layer in joint.layers]
    networks, _, units = shapes[0] if shapes and len(shapes[0]) == 3 else (0, 0, 0)
    inputs = (1 + chosen * lag_size, 1 + units)
    _require(shapes == [(networks, size, units) for size in inputs], "layers")
    _require(units <= _MAX_UNITS and (units > 0 or networks == 0), "layers")
    features = 1 + chosen * lag_size + networks * units
    _require(joint.velocity.shape[1:] == (4, features) and len(joint.velocity) > 0, "velocity")
    _require(joint.target.shape == (features,), "target")
    _require(min(joint.velocity_gain, joint.stiffness) >= 0, "gains")
    _require(joint.band.shape == (3,) and bool(np.all(joint.band >= 0)), "band")
    if hold := joint.hold:
        _require(hold.moving.shape == (features,) and hold.slack.shape == (2,), "hold")
        _require(min(hold.slack[0], hold.brisk_speed) > 0 and hold.slack[1] >= 0, "hold")


def _check_evidence(evidence: Evidence, joint: JointModel, lags: int) -> None:
    named = {*evidence.first_stage, *evidence.second_stage, *evidence.ranking, *joint.selected}
    traces = [getattr(evidence.traces, field.name) for field in fields(evidence.traces)]
    curve = evidence.velocity_r2_by_count
    _require(set(SCORES) <= set(evidence.scores), "scores")
    _require(named <= set(evidence.candidates), "candidates")
    _require(evidence.fold_share.shape == (len(evidence.candidates),), "fold_share")
    _require(curve.ndim == 1 and curve.shape == evidence.position_r2_by_count.shape, "curve")
    _require(all(trace.shape == (traces[0].size,) and trace.size for trace in traces), "traces")
    _require(evidence.components.shape == (len(joint.selected), 3, lags), "components")
    _require(evidence.component_share.shape == (len(joint.selected), 3), "component_share")


def _check_sitting(sitting: Sitting, model: Model) -> None:
    rows, channels = sum(sitting.lengths), len(sitting.channels)
    _require(0 < channels == len(set(sitting.channels) & set(sitting.layout)), "sitting")
    _require(sitting.joints == tuple(model.joints), "sitting")
    _require(1 <= model.preprocessing.frame_rate / max(sitting.rate, 1) < 25, "sitting")
    _require(min(sitting.lengths, default=0) > 1, "sitting")
    _require(sitting.envelopes.shape == (rows, channels), "sitting")
    _require(sitting.angles.shape == sitting.known.shape == (rows, len(model.joints)), "sitting")
    _require(bool(sitting.envelopes.min() >= 0 and (sitting.known > 0).any(0).all()), "sitting")


def _check_adaptation(adaptation: Adaptation, model: Model) -> None:
    scores = adaptation.scores
    _require(adaptation.kept in scores.keys() <= {"old", "adapted", "fresh"}, "adaptation")
    _require(all(own.keys() == model.joints.keys() for own in scores.values()), "adaptation")


def _require(holds: bool, part: str) -> None:
    if not holds:
        raise ValueError(f"its {part} cannot be right")
