import numpy as np
import pytest

from safe_emg_core.signals.levels import GainCheck


@pytest.mark.parametrize(
    "levels, is_gain", [([4.6, 4.4, 4.5, 4.6], True), ([4.6, 2.2, 4.0, 4.2], False)]
)
def test_a_start_that_dips_for_a_moment_is_a_movement_and_no_gain(levels, is_gain):
    check = GainCheck(rest=np.ones(6), strong=np.full(6, 8.0))
    for level in levels:
        check.add(np.full(6, level))
    assert bool(check.complaint) == is_gain
