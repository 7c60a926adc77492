"""Acquisition on a made-up clock, so that minutes take milliseconds."""

import itertools

import numpy as np
import pytest
from source_support import assert_counts_on, collecting, counting, unbroken_runs

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources import acquisition
from safe_emg_core.sources.source import Block, SourceLost

EPOCH_NS = 1_800_000_000 * 10**9


class Time:
    now = 100.0

    def sleep(self, seconds):
        self.now += seconds

    def monotonic(self):
        return self.now

    def monotonic_ns(self):
        return round(self.now * 1e9)

    def time_ns(self):
        return EPOCH_NS + self.monotonic_ns()


class Counter:
    """A device that has every sample ready as soon as it is taken."""

    def __init__(self, clock, stated=2000.0, true=2000.0):
        self.clock, self.stated, self.true = clock, stated, true
        self.start, self.sent = clock.now, 0
        self.events = []
        self.silent = self.absent = False

    def open(self):
        self.events.append("open")
        if self.absent:
            raise OSError("no such device")
        self.sent = int((self.clock.now - self.start) * self.true)

    def read(self, timeout):
        if self.absent:
            raise SourceLost("unplugged")
        self.clock.sleep(timeout if self.silent else 1 / self.true)
        count = 0 if self.silent else int((self.clock.now - self.start) * self.true) - self.sent
        self.sent += count
        return [Block(counting(self.sent - count, count, 2), self.stated)]

    def close(self):
        self.events.append("close")


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(acquisition, "time", Time())
    return acquisition.time


def run_for(collector, clock, seconds):
    end = clock.now + seconds
    collector.until(lambda: clock.now >= end)


def test_a_drifting_device_loses_nothing_and_keeps_to_our_clock(clock):
    device = Counter(clock, true=2001.0)
    with collecting(device, clock.time_ns) as collector:
        run_for(collector, clock, 15)
    (run,) = unbroken_runs(collector.chunks)
    assert np.array_equal(run[:, 0], np.arange(1, device.sent + 1))
    assert 110 < len(collector.chunks) / 15 < 135
    last = collector.latest
    taken = device.start + last.samples[0, 0] / 2001.0
    assert (last.stamp_ns - EPOCH_NS) / 1e9 == pytest.approx(taken, abs=0.001)
    assert collector.measured_rate == pytest.approx(2001.0, abs=0.3)
    assert not collector.rate_complaint() and device.events == ["open", "close"]


def test_after_a_stall_the_counter_jumps_over_the_backlog(clock):
    with collecting(Counter(clock), clock.time_ns) as collector:
        run_for(collector, clock, 1)
        clock.sleep(3)
        run_for(collector, clock, 1)
    before, after = unbroken_runs(collector.chunks)
    assert after[0, 0] - before[-1, 0] > 2.9 * 2000
    assert collector.latest.first_sample == pytest.approx(collector.latest.samples[0, 0], abs=3)
    assert collector.tally.gaps == 1 and collector.tally.dropped > 5800


@pytest.mark.parametrize("fault", ["absent", "silent"])
def test_a_lost_device_is_opened_again_and_the_gap_marked(clock, fault):
    device = Counter(clock)
    with collecting(device, clock.time_ns) as collector:
        run_for(collector, clock, 1)
        setattr(device, fault, True)
        run_for(collector, clock, 4)
        assert collector.trouble in ("no such device", "the device sends no samples")
        setattr(device, fault, False)
        run_for(collector, clock, 2)
    assert not collector.trouble and collector.tally.reconnections == 1
    assert_counts_on(collector.chunks)
    assert device.events == ["open", "close"] * (len(device.events) // 2)


def test_a_wrong_rate_is_reported_and_a_very_wrong_one_withheld(clock):
    with collecting(Counter(clock, true=1925.93)) as collector:
        run_for(collector, clock, 5)
    assert "1926 Hz, not the stated 2000 Hz" in collector.rate_complaint()
    assert not collector.trouble
    with collecting(Counter(clock, true=1111.11)) as collector:
        run_for(collector, clock, 3)
        published = collector.tally.samples
        run_for(collector, clock, 3)
    assert "1111 Hz" in collector.trouble and collector.tally.samples == published


def test_an_unstated_rate_is_measured_for_the_user_but_not_guessed(clock):
    with (
        collecting(Counter(clock, stated=0.0, true=500.0)) as collector,
        pytest.raises(SafeEmgError, match=r"about (499\.\d|500|500\.\d) Hz. Set device.rate"),
    ):
        run_for(collector, clock, 5)
    assert not collector.chunks


def test_values_that_are_not_finite_pass_through(clock):
    device = Counter(clock)
    device.read = lambda timeout: [Block(np.array([[np.nan, np.inf]]), 100.0)]
    with collecting(device) as collector:
        assert np.array_equal(collector.take(1).samples, [[np.nan, np.inf]], equal_nan=True)


def test_samples_of_the_wrong_shape_name_the_source(clock):
    device = Counter(clock)
    device.read = lambda timeout: [Block(np.zeros(4), 100.0)]
    with collecting(device) as collector, pytest.raises(SafeEmgError, match="device gave"):
        collector.poll()


@pytest.mark.parametrize("interval", [0.02, 0.12, 0.3])
def test_a_link_is_measured_and_slow_packets_are_no_backlog(clock, interval):
    device, size, numbers = Counter(clock), round(interval * 1000), itertools.count()

    def read(timeout):
        lost = size * (next(numbers) == 49)
        clock.sleep((size + lost) / 1000)
        return [Block(np.zeros((size, 2)), 1000.0, lost=lost)]

    device.read = read
    with collecting(device, clock.time_ns) as collector:
        collector.take(98 * size)
    assert collector.link.packet_interval_ms == pytest.approx(1000 * interval)
    assert collector.link.delay_ms == pytest.approx(500 * interval, abs=2)
    assert 0.009 < collector.link.loss < 0.04 and collector.tally.gaps <= 4
