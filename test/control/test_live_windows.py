from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.control.live_windows import LiveWindows
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.simulation.record import record_subject


@pytest.fixture(scope="module")
def chunks():
    recording = record_subject(3.0, seed=2)
    emg = recording.segments[0].emg
    return [
        Chunk(round(row / 960 * 1e9), row, 960.0, recording.channels, emg[row : row + 8])
        for row in range(0, len(emg) - 8, 8)
    ]


def push_all(model, chunks):
    live_windows = LiveWindows(model, max_age=0.5)
    return [live_windows.push(chunk, 5 + number / 120) for number, chunk in enumerate(chunks)]


def windows_in(results):
    return np.concatenate([result.values for result in results])


BREAKS = {
    "were lost": lambda c: c[:150] + c[162:],
    "repeated": lambda c: c[:150] + c[149:],
    "out of order": lambda c: [*c[:150], c[151], c[150], *c[152:]],
    "restarted": lambda c: (
        c[:150] + [replace(x, first_sample=8 * n) for n, x in enumerate(c[150:])]
    ),
    "not a number": lambda c: [
        *c[:150],
        replace(c[150], samples=c[150].samples * np.nan),
        *c[151:],
    ],
}


@pytest.mark.parametrize("cause", BREAKS)
def test_no_window_spans_a_break(subject_model, chunks, cause):
    broken = BREAKS[cause](chunks)
    results = push_all(subject_model, broken)
    last = max(number for number, result in enumerate(results) if isinstance(result, str))
    assert cause in results[last] and last < 170
    afresh = push_all(subject_model, broken[last + 1 :])
    np.testing.assert_array_equal(windows_in(results[last + 1 :]), windows_in(afresh))


def test_channel_names_may_come_in_another_case(subject_model, chunks):
    shouted = [replace(c, channels=tuple(map(str.upper, c.channels))) for c in chunks]
    usual, other = (windows_in(push_all(subject_model, given)) for given in (chunks, shouted))
    np.testing.assert_array_equal(usual, other)


def test_a_looping_bag_is_taken_up_again(subject_model, chunks):
    assert len(push_all(subject_model, chunks + chunks)[-1].index) == 1


def test_an_unselected_electrode_changes_nothing(subject_model, chunks):
    unused = np.array([name not in subject_model.channels for name in chunks[0].channels])
    spoilt = [replace(c, samples=np.where(unused, np.nan, c.samples)) for c in chunks]
    expected = windows_in(push_all(subject_model, chunks))
    np.testing.assert_array_equal(windows_in(push_all(subject_model, spoilt)), expected)


@pytest.mark.parametrize(
    ("change", "message"), [({"rate": 2000.0}, "2000 Hz"), ({"enveloped": True}, "an envelope")]
)
def test_another_kind_of_stream_is_refused(subject_model, chunks, change, message):
    with pytest.raises(SafeEmgError, match=message):
        push_all(subject_model, [replace(chunks[0], **change)])
