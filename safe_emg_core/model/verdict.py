"""Whether a model is good enough to drive a hand, in words."""

from safe_emg_core.model.model import Evidence, Model
from safe_emg_core.text import listed, printable

GOOD_R2 = 0.7
FAIR_R2 = 0.4
ADVICE = {
    "good": "ready to try on a hand",
    "fair": "the hand will follow only roughly; more or cleaner data would help",
    "poor": "too poor to drive a hand. Check the electrodes and the angles, then record again",
}
_EMPTY = (
    "too poor to drive a hand: no electrode follows the movement better than chance. Check that "
    "the electrodes lie on muscle, and that the EMG and the angles were recorded together"
)


def grade(evidence: Evidence) -> str:
    """From the closed-loop replay of held-out rows, which is what the wearer would feel.

    Where selection chose the empty model, any score is luck.
    """
    return grade_of(evidence.scores["closed_loop_position_r2"]) if evidence.second_stage else "poor"


def grade_of(position_r2: float) -> str:
    return "good" if position_r2 >= GOOD_R2 else "fair" if position_r2 >= FAIR_R2 else "poor"


def advice(model: Model, joint: str) -> str:
    level = grade(model.evidence[joint])
    if not model.evidence[joint].second_stage:
        return _EMPTY
    if level == "poor" and model.joints[joint].stiffness == 0:
        return "too poor to drive a hand: with no anchor it drifts. Use the default preset"
    return ADVICE[level]


def warning(model: Model) -> str:
    """For whoever is about to drive a hand with it; empty unless a joint is poor."""
    poor = [name for name, evidence in model.evidence.items() if grade(evidence) == "poor"]
    if not poor:
        return ""
    return (
        f"This model is too poor to drive a hand with {listed(poor)}, which may move unasked. "
        "Keep to the simulated hand, and calibrate again."
    )


def describe(model: Model, scores: bool = True) -> str:
    """A wearer has no use for the `scores`."""
    lines = []
    for name, joint in model.joints.items():
        evidence = model.evidence[name]
        worn = joint.selected if evidence.second_stage else ()
        lines += [
            f"{printable(name)}: {grade(evidence)}, {advice(model, name)}.",
            f"  electrodes: {', '.join(map(printable, worn)) or 'none helps'} "
            f"({len(worn)} of {len(evidence.candidates)})",
        ]
        if scores:
            r2 = evidence.scores
            lines.append(
                f"  held-out R²: closed-loop position {r2['closed_loop_position_r2']:.2f}, "
                f"open-loop velocity {r2['open_loop_velocity_r2']:.2f}"
            )
    return "\n".join(lines)
