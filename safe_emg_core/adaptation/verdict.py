"""The candidates compared on the routine: which is kept, and what must be said about it."""

from collections.abc import Mapping, Sequence

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.evaluation.scoring import evaluate
from safe_emg_core.model.model import Model
from safe_emg_core.model.sitting import Adaptation
from safe_emg_core.signals.recording import Recording
from safe_emg_core.text import listed, printable

Scores = dict[str, float]  # closed-loop position R², by joint

POSITION_R2 = "closed_loop_position_r2"
TITLES = {"old": "old model", "adapted": "adapted", "fresh": "fresh fit"}
# A fresh fit is judged on the very contractions that it learnt from, so it must win clearly.
_CLEAR_LEAD = 0.1
_NOTABLE_LEAD = 0.01
_ENOUGH_RANGE = 0.5  # of a joint's trained range


def held_out_scores(model: Model) -> Scores:
    return {name: evidence.scores[POSITION_R2] for name, evidence in model.evidence.items()}


def replayed_scores(model: Model, recordings: Sequence[Recording]) -> Scores:
    """For the joints that have angles. Empty if the model cannot run on these recordings."""
    labelled = [recording for recording in recordings if recording.angles]
    try:
        scores = evaluate(model, labelled) if labelled else {}
    except SafeEmgError:
        return {}
    return {name: r2 for name, own in scores.items() if (r2 := own[POSITION_R2]) is not None}


def little_moved(model: Model, recordings: Sequence[Recording]) -> list[str]:
    """The joints that these recordings take through too little of their range to judge them."""
    little = []
    for name, joint in model.joints.items():
        angles = [track.angle for one in recordings for track in one.angles.get(name, [])]
        span = np.ptp(np.concatenate(angles)) if angles else 0.0
        if span < _ENOUGH_RANGE * np.ptp(joint.position_range):
            little.append(name)
    return little


def compare(
    findings: Sequence[str], scores: Mapping[str, Scores], little: Sequence[str]
) -> Adaptation:
    """`scores` has "fresh", and "old" and "adapted" where there are such."""
    means = {kind: np.mean(list(own.values())) for kind, own in scores.items()}
    lead = means["fresh"] - means.get("adapted", -np.inf)
    kept = "fresh" if lead == np.inf or (lead > _CLEAR_LEAD and not little) else "adapted"

    def behind(kind: str) -> str:
        own, other = scores[kept], scores.get(kind, {})
        return listed(name for name in other if other[name] - own[name] >= _NOTABLE_LEAD)

    cautions = []
    if kept == "fresh":
        cautions.append(
            "The calibration was of no help, so this is a fresh fit on the routine alone. "
            "It knows few movements: calibrate again when there is time."
        )
    if joints := behind("old"):
        advice = " Keep using the old one." if means["old"] > means[kept] else ""
        cautions.append(f"The new model is worse than the old one for {joints}.{advice}")
    if joints := behind("fresh"):
        cautions.append(
            f"The new model is worse than a fresh fit for {joints} on this routine. "
            "It is kept, since it also knows the calibration's movements."
        )
    if little:
        cautions.append(
            f"The routine moves {listed(little)} through under half of the trained range, so "
            "these scores say little. Repeat it, reaching both ends."
        )
    return Adaptation(tuple(findings), dict(scores), kept, tuple(cautions))


def score_table(rows: Mapping[str, Scores]) -> list[str]:
    """One line a candidate, under the joints' names."""
    joints = [printable(name) for name in next(iter(rows.values()))]
    width, widths = max(map(len, rows)), [max(len(name), 6) for name in joints]
    lines = {"": joints} | {
        title: [f"{r2:.2f}" for r2 in own.values()] for title, own in rows.items()
    }
    return ["How well the hand would have followed (1 is perfect):"] + [
        "  ".join(["", title.ljust(width), *(cell.rjust(w) for cell, w in zip(cells, widths))])
        for title, cells in lines.items()
    ]


def describe_adaptation(adaptation: Adaptation) -> str:
    rows = {
        TITLES[kind] + " (kept)" * (kind == adaptation.kept): own
        for kind, own in adaptation.scores.items()
    }
    lines = ["Found:", *(f"  {finding}" for finding in adaptation.findings)]
    lines += score_table(rows)
    return "\n".join([*lines, *adaptation.cautions])
