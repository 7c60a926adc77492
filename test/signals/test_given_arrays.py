import numpy as np
import pytest

from safe_emg_core import Recording, SafeEmgError

EMG, ANGLE = np.ones((100, 2)), np.linspace(0, 1, 100)


def test_what_is_missing_is_cut_out_and_the_clock_goes_on():
    emg, angle = EMG.copy(), ANGLE[::10].copy()
    emg[40:50, 1], angle[0] = np.nan, np.nan
    recording = Recording.from_arrays(emg, 100, {"thumb": angle}, angle_rate=10)
    assert [(part.time[0], len(part.emg)) for part in recording.segments] == [(0, 40), (0.5, 50)]
    [track] = recording.angles["thumb"]
    assert track.time[0] == 0.1 and np.array_equal(track.angle, angle[1:])


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"emg": EMG.T}, "a row for each sample"),
        ({"emg": EMG * np.nan}, "holds a NaN"),
        ({"emg": [["a"]]}, "not an array of numbers"),
        ({"rate": 0}, "a rate of 0"),
        ({"channels": ["a", "a"]}, "a name of its own"),
        ({"angles": {"finger": ANGLE[::10]}}, "angle_rate"),
        ({"angles": {"finger": np.degrees(ANGLE)}}, "np.radians"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(given, cause):
    with pytest.raises(SafeEmgError, match=cause):
        Recording.from_arrays(**{"emg": EMG, "rate": 100, **given})
