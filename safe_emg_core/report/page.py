"""A model's report as one HTML text, which loads nothing and runs nothing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from safe_emg_core.model import verdict
from safe_emg_core.model.model import Model
from safe_emg_core.report import diagnostics
from safe_emg_core.report.budget import SMALL_LOSS, budgets, shares_electrodes
from safe_emg_core.report.charts import REPLAY_SECONDS, VELOCITY_SECONDS, draw_charts
from safe_emg_core.text import printable

_FEW_JOINTS = 2  # More than these get a table, and their details are folded away.
_SHORT_REPLAY = 3.0  # seconds


@dataclass(frozen=True)
class Candidate:
    name: str
    rank: int | None
    first_stage: bool
    second_stage: bool
    kept: bool
    fold_share: float


def render_report(model: Model, model_name: str) -> str:
    charts = draw_charts(model)
    joints = [{**_joint(model, name), "charts": charts[name]} for name in model.joints]
    candidates = dict.fromkeys(c for e in model.evidence.values() for c in e.candidates)
    settings, frames = model.preprocessing, diagnostics.lag_axis(model)[0]
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        model=model,
        model_name=model_name,
        joints=joints,
        many=len(joints) > _FEW_JOINTS,
        shared=shares_electrodes(model),
        budgets=budgets(model),
        small_loss=SMALL_LOSS,
        grade_of=verdict.grade_of,
        weakest=min(joints, key=lambda joint: joint["evidence"].scores["closed_loop_position_r2"]),
        worst=max(map(verdict.grade, model.evidence.values()), key=list(verdict.ADVICE).index),
        warnings=list(dict.fromkeys(model.provenance.warnings)),
        spare=[name for name in candidates if name not in model.channels],
        window_seconds=(settings.lags - 1) / settings.frame_rate,
        middle_seconds=(settings.lags - 1 - frames[len(frames) // 2]) / settings.frame_rate,
        filter_delay=diagnostics.filter_delay(settings),
        velocity_seconds=VELOCITY_SECONDS,
        replay_seconds=REPLAY_SECONDS,
        good_r2=verdict.GOOD_R2,
        fair_r2=verdict.FAIR_R2,
    )


def _joint(model: Model, name: str) -> dict[str, Any]:
    joint, evidence = model.joints[name], model.evidence[name]
    traces = evidence.traces
    ranks = {channel: rank for rank, channel in enumerate(evidence.ranking, 1)}
    candidates = [
        Candidate(
            channel,
            ranks.get(channel),
            channel in evidence.first_stage,
            channel in evidence.second_stage,
            channel in joint.selected,
            float(share),
        )
        for channel, share in zip(evidence.candidates, evidence.fold_share)
    ]
    candidates.sort(key=lambda candidate: candidate.rank or len(candidates) + 1)
    contenders = [c for c in candidates if c.kept or c.first_stage or c.fold_share > 0]
    # Version 1 has no such score, and its replay began at the measured angle after every break.
    reads_angles, restarts = "surface_share" not in evidence.scores, traces.block_start.sum() - 1
    return {
        "name": name,
        "model": joint,
        "evidence": evidence,
        "grade": verdict.grade(evidence),
        "advice": verdict.advice(model, name),
        "contenders": contenders,
        "never_chosen": [c.name for c in candidates if c not in contenders],
        "range": np.degrees(joint.position_range),
        "neutral": np.degrees(joint.neutral),
        "coverage": np.mean(np.abs(traces.velocity - traces.estimate) <= traces.half_width),
        "half_width": np.degrees(traces.half_width.mean()),
        "replay_error": np.degrees(
            np.sqrt(np.mean((traces.position - traces.replayed_position) ** 2))
        ),
        "delay": diagnostics.replay_delay(traces),
        "trace_seconds": np.ptp(traces.time),
        "surface_share": evidence.scores.get("surface_share"),
        "flattered": reads_angles and np.ptp(traces.time) < _SHORT_REPLAY * restarts,
        "reads_angles": reads_angles,
    }


def _visible(value: object) -> object:
    """Escapes in place of control characters, which could reorder or hide the page's text."""
    if isinstance(value, str) and not isinstance(value, Markup) and not value.isprintable():
        return printable(value)
    return value
