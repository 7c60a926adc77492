import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.signals.quality import assess, assess_recording, assess_recordings
from safe_emg_core.signals.recording import Recording, Segment
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.simulation.subject import VirtualSubject

RATE = 960.0


@pytest.fixture(scope="module")
def recording():
    return record_subject(12)


@pytest.fixture
def emg(recording):
    return recording.segments[0].emg.copy()


def faults(verdicts):
    return {number: v.kind for number, v in enumerate(verdicts) if v.kind != "ok"}


def mains(frequency, count):
    return np.sin(2 * np.pi * frequency * np.arange(count) / RATE)


def as_recording(*stretches, rate=RATE, enveloped=False):
    names = tuple(f"emg_{number + 1}" for number in range(stretches[0].shape[1]))
    segments = [Segment(np.arange(len(part)) / rate, part) for part in stretches]
    return Recording("test", names, rate, enveloped, segments)


def test_the_virtual_subject_passes_moving_and_at_rest(recording):
    assert all(verdict.kind == "ok" for verdict in assess_recording(recording).values())
    resting, _ = VirtualSubject().contract(0.0, 3000)
    assert faults(assess(resting, RATE, False)) == {}


@pytest.mark.parametrize(("scale", "offset"), [(1.0, 0.0), (1e-3, 0.0), (500.0, 2048.0)])
def test_each_fault_is_named_in_any_units(emg, scale, offset):
    random = np.random.default_rng(0)
    emg[:, 1] = 0.0
    emg[:, 2] = 1.5 * np.abs(emg).max()
    emg[:, 3] = np.clip(emg[:, 3] * 100, -1, 1)
    emg[:, 5] += 5 * emg[:, 5].std() * mains(50.2, len(emg))
    emg[:, 6] += 5 * emg[:, 6].std() * mains(60, len(emg))
    emg[:, 9] += emg.std() * random.normal(size=len(emg))
    emg[:, 12] = -0.7 * emg[:, 11] + 0.01 * emg[:, 11].std() * random.normal(size=len(emg))
    emg[len(emg) // 2 :, 13] = 0.0
    verdicts = assess(emg * scale + offset, RATE, False)
    assert faults(verdicts) == {
        **{1: "flat", 2: "railed", 3: "railed", 5: "hum"},
        **{6: "hum", 9: "noisy", 12: "copy", 13: "flat"},
    }
    assert not any(verdicts[number].usable for number in faults(verdicts))
    assert "50 Hz" in verdicts[5].detail and "60 Hz" in verdicts[6].detail
    assert "channel 12" in verdicts[12].detail


def test_the_right_notch_clears_hum_and_shared_hum_is_no_copy(emg):
    emg += 20 * emg.std() * mains(50, len(emg))[:, None]
    assert {verdict.kind for verdict in assess(emg, RATE, False, notch=60)} == {"hum"}
    assert faults(assess(emg, RATE, False, notch=50)) == {}


def test_hum_that_the_muscle_outgrows_is_named_but_usable(emg):
    emg[:, 11] += 1.2 * emg[:, 11].std() * mains(50, len(emg))
    verdict = assess(emg, RATE, False)[11]
    assert verdict.kind == "hum" and verdict.usable


def test_a_quiet_channel_on_a_coarse_converter_is_not_railed(emg):
    counts = np.round(emg / emg[:, 11].std() * 3) + 512
    counts[:, 0] = 512 + np.random.default_rng(0).integers(0, 2, len(emg))
    assert assess(counts, RATE, False)[0].kind == "ok"


def test_envelopes_may_rest_on_a_floor_and_touch_the_ceiling():
    random = np.random.default_rng(1)
    time = np.arange(3000)[:, None] / 100
    waves = np.sin(time * random.uniform(0.5, 2, 7)) + 0.02 * random.normal(size=(3000, 7))
    envelopes = np.round(np.clip(2 * waves - 1, 0.01, 0.9), 2)
    envelopes[:, 1] = 0.01
    envelopes[1500, 1] = 0.02
    assert faults(assess(envelopes, 100, True)) == {}
    envelopes[:, 2] = 0.01
    envelopes[:, 3] = 0.9
    envelopes[:, 5] = envelopes[:, 4] / 2
    envelopes[:, 6] = random.uniform(0.4, 0.9, 3000)
    envelopes[:, [0, 4, 5]] /= 4
    expected = {2: "flat", 3: "railed", 5: "copy", 6: "noisy"}
    assert faults(assess(envelopes, 100, True)) == expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("enveloped", [False, True])
@pytest.mark.parametrize("count", [0, 1, 2, 3, 5, 40, 1000])
def test_short_and_invalid_input_gets_a_verdict(emg, count, enveloped):
    samples = emg[:count]
    samples[:, 0], samples[:, 1] = np.nan, np.inf
    verdicts = assess(samples, RATE, enveloped)
    assert len(verdicts) == 16
    assert count < 2 or not (verdicts[0].usable or verdicts[1].usable)
    assert len(assess(emg[:count, 4:5], RATE, enveloped)) == 1


def test_a_muscle_silent_in_one_recording_is_kept_for_the_others():
    active = np.abs(np.random.default_rng(0).normal(size=(500, 3)).cumsum(axis=0))
    silent = active.copy()
    silent[:, 0] = 0.0
    first, second = (as_recording(part, rate=50, enveloped=True) for part in (silent, active))
    reordered = replace(as_recording(active[:, ::-1]), channels=second.channels[::-1])
    assert not assess_recording(first)["emg_1"].usable
    assert assess_recordings([first, second])["emg_1"].usable
    assert assess_recordings([first, reordered])["emg_1"].usable


def test_hours_take_no_more_memory_than_minutes(emg):
    def peak_memory(repeats):
        recording = replace(as_recording(emg), segments=as_recording(emg).segments * repeats)
        tracemalloc.start()
        assert all(verdict.usable for verdict in assess_recording(recording).values())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_memory(1000) < 1.1 * peak_memory(10)


def test_every_electrode_of_the_public_cases_passes(public_data):
    paths = sorted(public_data.glob("accuracy/*/train_1.csv"))
    assert len(paths) >= 8
    for path in paths:
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        rate = (len(table) - 1) / (table[-1, 0] - table[0, 0])
        assert faults(assess(table[:, 1:-1], rate, enveloped=rate < 200)) == {}, path


def test_the_faults_of_the_openbci_recording_are_named(public_data):
    (path,) = public_data.glob("formats/openbci/*.txt")
    samples = np.loadtxt(path, delimiter=",", skiprows=5, usecols=range(1, 9))
    kinds = [verdict.kind for verdict in assess(samples, 250, False)]
    assert kinds == ["flat", "flat", "hum", "railed", "railed", "hum", "flat", "railed"]


def test_the_railed_gapwatch_channels_are_named(public_data):
    from rosbags.highlevel import AnyReader

    with AnyReader([public_data / "originals/gapwatch/emg_power_grasp1.bag"]) as bag:
        rows = [
            bag.deserialize(data, connection.msgtype).emg
            for connection, _, data in bag.messages()
            if "emg" in connection.topic.lower()
        ]
    samples = np.concatenate(rows).reshape(-1, 16).astype(float)
    assert faults(assess(samples, 2000, False)) == {3: "railed", 10: "railed", 11: "railed"}
