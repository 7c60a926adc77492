"""What each number of electrodes costs the whole hand."""

from dataclasses import dataclass

import numpy as np

from safe_emg_core.model.model import Model

SMALL_LOSS = 0.02  # of closed-loop position R², as a mean over the joints
_SMALL_JOINT_LOSS = 0.05  # and for any one of them


@dataclass(frozen=True)
class Budget:
    """The first `count` electrodes of the ranking."""

    count: int
    added: str
    scores: list[float]  # each joint's held-out closed-loop position R²
    mean: float
    loss: float  # of that mean, beside the best count's
    enough: bool


def shares_electrodes(model: Model) -> bool:
    """Whether one ranking, and one set from it, serves all the joints."""
    choices = {
        (joint.selected, evidence.ranking, len(evidence.position_r2_by_count))
        for joint, evidence in zip(model.joints.values(), model.evidence.values())
    }
    return len(choices) == 1


def budgets(model: Model) -> list[Budget]:
    """Empty where each joint chose its own electrodes, or where none helps."""
    evidence = [model.evidence[name] for name in model.joints]
    if not shares_electrodes(model) or not evidence[0].second_stage:
        return []
    scores = np.column_stack([own.position_r2_by_count for own in evidence])
    losses = scores[scores.mean(1).argmax()] - scores
    enough = (losses.mean(1) <= SMALL_LOSS) & (losses.max(1) <= _SMALL_JOINT_LOSS)
    return [
        Budget(k + 1, name, scores[k].tolist(), scores[k].mean(), losses[k].mean(), enough[k])
        for k, name in enumerate(evidence[0].ranking[: len(scores)])
    ]
