from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.adaptation.routine import COUNTDOWN, adapting_trial, cue_ranges
from safe_emg_core.calibration.protocol import load_protocol


@pytest.mark.parametrize("count", [1, 2, 3, 7])
def test_the_routine_takes_every_joint_to_both_ends_within_40_seconds(subject_model, count):
    joint = replace(subject_model.joints["wrist"], position_range=(-0.8, 1.0), neutral=0.1)
    model = replace(subject_model, joints={f"joint_{k}": joint for k in range(count)})
    trial = adapting_trial(model, load_protocol())
    assert COUNTDOWN + trial.seconds <= 40
    times = np.arange(0, trial.seconds, 0.01)
    for name, limits in cue_ranges(model).items():
        cue = trial.cue(name, times)
        assert (cue.min(), cue.max()) == pytest.approx(limits, rel=0.06)
        assert cue[0] == cue[-1] == 0 and np.abs(np.diff(cue)).max() < 0.04
