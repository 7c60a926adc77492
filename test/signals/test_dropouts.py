import numpy as np

from safe_emg_core.signals.dropouts import bridged_segments, bridged_tracks, measured_at, rejoined
from safe_emg_core.signals.recording import Mark, Recording, Segment, Track

TIME = np.arange(1000) / 100
SINE = np.sin(TIME)


def recording(*parts, restart=False):
    origin = TIME[parts[0]][0] * restart
    segments = [Segment(TIME[part] - origin, SINE[part, None]) for part in parts]
    tracks = [Track(TIME[part] - origin, SINE[part]) for part in parts]
    return Recording("sine", ("a",), 100.0, True, segments, {"j": tracks}, [Mark(0, 1, "rest")])


BROKEN = recording(slice(0, 3), slice(5, 200), slice(261, 400), slice(700, 900), slice(995, 1000))


def test_angles_are_joined_across_short_dropouts_only():
    assert [len(track.time) for track in bridged_tracks(BROKEN.angles["j"])] == [198, 139, 200]


def test_emg_is_filled_evenly_and_only_the_start_of_a_fill_counts_as_measured():
    first, second = bridged_segments(BROKEN)
    assert np.allclose(first.time, TIME[:400]) and len(second.emg) == 300
    assert np.array_equal(first.emg[261:, 0], SINE[261:400])
    assert list(measured_at(BROKEN, TIME[[4, 205, 230, 261]])) == [True, True, False, True]


def test_short_files_are_rejoined_where_their_angles_meet():
    a, b, c = (recording(slice(start, start + 200), restart=True) for start in (0, 200, 400))
    (whole,) = rejoined([a, b, c])
    (segment,), (track,) = bridged_segments(whole), bridged_tracks(whole.angles["j"])
    assert np.allclose([segment.time, track.time], TIME[:600])
    assert np.array_equal(track.angle, SINE[:600])
    assert np.allclose([mark.start for mark in whole.marks], [0, 2, 4])
    assert len(rejoined([a, c, b])) == 3
