import time
import uuid
from contextlib import contextmanager

import numpy as np
import pytest
from source_support import (
    assert_counts_on,
    collecting,
    counting,
    only_on_loopback,
    sending,
    unbroken_runs,
)

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources.counters import StampCounter
from safe_emg_core.sources.registry import make_source

pylsl = pytest.importorskip("pylsl", reason="pylsl is absent; install the extra [devices]")
pytestmark = only_on_loopback


@pytest.fixture
def kind():
    """A stream type of this test's own."""
    return f"EMG{uuid.uuid4().hex[:6]}"


@contextmanager
def streaming(name, kind, labels=(), rate=1925.93, form="float32", device=""):
    info = pylsl.StreamInfo(name, kind, 3, rate, form, source_id=device or name + kind)
    channels = info.desc().append_child("channels")
    for label in labels:
        channels.append_child("channel").append_child_value("label", label)
    outlets = [pylsl.StreamOutlet(info)]

    def send(first, count):
        outlets[0].push_chunk(counting(first, count, 3).astype(form))

    with sending(send, rate, packet=16):
        yield
    outlets.clear()


def test_the_one_emg_stream_is_waited_for_drained_and_found_again(kind):
    name = f"arm{kind}"
    source = make_source("lsl", {"type": kind.lower()})
    with collecting(source) as lsl, streaming("head", "EEG"):
        lsl.until(lambda: "waiting" in lsl.trouble and "head [EEG]" in lsl.trouble)
        with streaming(name, kind, ["FCR", "", "ECR"]):
            lsl.take(300)
            before = lsl.latest.samples[-1, 0]
            time.sleep(0.8)  # more than one pull holds
            lsl.take(1)
            assert lsl.latest.samples[0, 0] - before > 0.7 * 1925.93
        assert lsl.latest.channels == ("FCR", "emg_2", "ECR") and lsl.latest.rate == 1925.93
        lsl.until(lambda: "lost" in lsl.trouble or "waiting" in lsl.trouble)
        with streaming("another person", kind), streaming(name, kind, device="a namesake"):
            lsl.until(lambda: "a namesake" in lsl.trouble and "start again" in lsl.trouble)
            with streaming(name, kind, form="int32"):
                lsl.take(100)
    assert lsl.latest.channels == ("emg_1", "emg_2", "emg_3")
    assert np.ptp(lsl.latest.samples, axis=1).max() == 0  # whole numbers: not the other person's
    assert_counts_on(lsl.chunks)
    assert len(unbroken_runs(lsl.chunks)) >= 3 and lsl.tally.reconnections >= 1


def test_two_emg_streams_need_a_name(kind):
    with (
        streaming("left", kind),
        streaming("right", kind),
        collecting(make_source("lsl", {"type": kind})) as lsl,
        pytest.raises(SafeEmgError, match=r"left .*right .*lsl\.name"),
    ):
        lsl.until(lambda: False)


@pytest.mark.parametrize(("jitter", "lost"), [(0.0, 20), (0.0005, 0)])
def test_only_a_devices_own_stamps_show_a_loss(jitter, lost):
    late = np.random.default_rng(0).uniform(0, jitter, (100, 1))
    stamps = np.delete(np.arange(2000).reshape(100, 20) / 1000.3 + late, 70, axis=0)
    counter = StampCounter(1000.0)
    assert sum(counter.lost_before(packet).sum() for packet in stamps) == lost
