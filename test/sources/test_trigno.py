import numpy as np
import pytest
from source_support import TrignoMock, assert_counts_on, collecting, unbroken_runs

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources.registry import make_source


def connected(mock, **options):
    return collecting(make_source("trigno", {**mock.options, **options}))


def test_split_packets_and_a_hang_up_inside_a_sample_shift_nothing():
    with TrignoMock(hang_up_after=400) as mock, connected(mock) as trigno:
        trigno.until(lambda: "hung up" in trigno.trouble).take(300)
    samples = trigno.samples
    assert np.array_equal(samples, samples[:, :1] + np.arange(16) / 4)
    assert_counts_on(trigno.chunks)
    assert len(unbroken_runs(trigno.chunks)) >= 2 and trigno.tally.reconnections == 1
    assert trigno.latest.rate == pytest.approx(1925.926, abs=0.001)
    assert mock.heard[0] == "ENDIAN LITTLE" and mock.heard[-1] == "STOP"


def test_only_zeros_are_explained_and_never_published():
    with TrignoMock(zeros=True) as mock, connected(mock, rate=200) as trigno:
        trigno.until(lambda: "only zeros" in trigno.trouble)
    assert "Pair the sensors" in trigno.trouble and not trigno.chunks


@pytest.mark.parametrize(
    ("replies", "options", "rate"),
    [
        ({"BACKWARDS COMPATIBILITY?": "YES", "UPSAMPLING?": "UPSAMPLING ON"}, {}, 2000),
        ({"FRAME INTERVAL?": "0,0135", "MAX SAMPLES EMG?": "27"}, {}, 2000),
        ({"MAX SAMPLES EMG?": "17"}, {"rate": 1925.93}, 1925.93),
    ],
)
def test_the_rate_comes_from_the_mode_the_server_or_the_user(replies, options, rate):
    with TrignoMock(replies) as mock, connected(mock, columns=[2, 5], **options) as trigno:
        trigno.take(1)
    assert trigno.latest.rate == rate
    assert trigno.latest.channels == ("emg_2", "emg_5")


def test_a_refusal_and_an_absent_server_are_reported():
    with TrignoMock({"START": "CANNOT COMPLETE"}) as mock, connected(mock) as trigno:
        trigno.until(lambda: "CANNOT COMPLETE" in trigno.trouble)
    with connected(mock) as trigno:
        trigno.until(lambda: "Start the Control Utility" in trigno.trouble)
    assert not trigno.chunks


def test_there_is_no_default_host():
    with pytest.raises(SafeEmgError, match="host is not set"):
        make_source("trigno", {})


@pytest.mark.long
def test_a_slow_start_is_waited_for():
    with TrignoMock(start_seconds=5.2) as mock, connected(mock) as trigno:
        trigno.take(1)
    assert mock.heard.count("START") == 1
