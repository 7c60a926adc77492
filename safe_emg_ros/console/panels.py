"""The core's results as panels. None of this needs ROS."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from safe_emg_core.calibration.monitor import Electrode
from safe_emg_core.model.model import Model
from safe_emg_core.model.verdict import advice, grade
from safe_emg_core.simulation.target_run import TargetRun
from safe_emg_ros.console.board import Board

JUDGED_SECONDS = 1.0


def put_electrodes(board: Board, electrodes: Sequence[Electrode]) -> None:
    verdicts = [{"name": one.name, **asdict(one.verdict)} for one in electrodes if one.verdict]
    board.put("verdicts", verdicts, 2.5 * JUDGED_SECONDS)


def model_verdicts(model: Model) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "grade": grade(model.evidence[name]),
            "advice": advice(model, name),
            "electrodes": joint.selected,
        }
        for name, joint in model.joints.items()
    ]


def target_panel(run: TargetRun) -> dict[str, Any]:
    test = run.test
    target = test.target if run.is_showing else None
    joints = [
        {"name": name, "low": low, "high": high, "position": position}
        for (name, (low, high)), position in zip(test.ranges.items(), run.positions)
    ]
    for joint, centre, tolerance in zip(joints, target.centre, target.tolerance) if target else ():
        joint.update(target=centre, tolerance=tolerance)
    return {
        "joints": joints,
        "showing": target is not None,
        "held": test.held(run.time),
        "number": len(test.trials) + 1,
        "count": test.count,
    }
