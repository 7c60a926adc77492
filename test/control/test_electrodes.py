import numpy as np
import pytest

from safe_emg_core.control.electrodes import ElectrodeGuard
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.signals.envelope import Envelope

NOISE = np.random.default_rng(0).normal(size=20_000)


def states(signal, rate, enveloped, rest, peak):
    guard = ElectrodeGuard([0], rate, enveloped, np.array([rest]), np.array([peak]))
    found = []
    for sample in np.array(signal, dtype=float).reshape(-1, 1, 1):
        guard.check(sample)
        found += guard.states
    return found


@pytest.mark.parametrize("rate", [200, 960, 2000])
@pytest.mark.parametrize(
    ("values", "state"),
    [
        ([2048], "flat"),
        ([4095], "railed"),
        ([0], "railed"),
        ([0, 4095, 4095], "railed"),
        ([np.nan], "not a number"),
        ([1e300], "not a number"),
    ],
)
def test_a_raw_fault_is_named_within_70_ms_and_clears(rate, values, state):
    sound, faulty = np.round(2048 + 8 * NOISE[: rate // 2]), np.resize(values, rate // 2)
    found = states(np.concatenate([sound, faulty, sound]), rate, False, 6.0, 300.0)
    assert set(found[: len(sound)]) == {"ok"}
    assert set(found[len(sound) + round(0.07 * rate) : 2 * len(sound)]) == {state}
    assert found[-1] == "ok"


def test_a_resting_muscle_on_a_coarse_converter_is_not_flat():
    assert set(states(np.round(0.35 * NOISE), 200, False, 0.16, 40.0)[20:]) == {"ok"}


def test_a_fault_in_the_middle_of_a_long_chunk_is_seen():
    samples = NOISE[:1000, None].copy()
    samples[300:400] = 0
    assert not ElectrodeGuard([0], 1000, False, np.ones(1), np.full(1, 30.0)).check(samples)


@pytest.mark.parametrize(
    ("value", "rest", "state"),
    [(0.0024, 0.0024, "ok"), (0.0024, 0.06, "ok"), (0, 0, "ok"), (0, 0.06, "flat")]
    + [(0.5, 0.06, "flat"), (4.66, 0.06, "railed")],
)
def test_a_constant_envelope_is_a_fault_only_where_no_muscle_rests(value, rest, state):
    assert states([value] * 200, 100, True, rest, 1.0)[-1] == state


@pytest.mark.parametrize(("value", "seconds"), [(48, 2.1), (90, 0.35), (900, 0.35)])
def test_an_envelope_that_sticks_at_a_plausible_value_is_found(value, seconds):
    resting = np.round(45 + 8 * NOISE[:100])
    found = states([*resting, *[value] * round(50 * seconds)], 50, True, 45.0, 800.0)
    assert set(found[:100]) == {"ok"} and found[-1] != "ok"


def test_a_coarse_envelope_may_pause_at_zero_or_at_its_peak():
    assert set(states([0.02, 0.03, *[0] * 40, *[0.6] * 8], 50, True, 0.027, 0.57)) == {"ok"}


@pytest.mark.parametrize("case", ["myo_2", "ninapro_s2", "ninapro_s7", "wrist_flexion"])
def test_working_electrodes_raise_no_alarm(public_data, case):
    enveloped = case != "wrist_flexion"
    path = public_data / "accuracy" / case / "train_1.csv"
    [recording] = read_recordings([path], ReadOptions(envelope=enveloped))
    emg = np.ascontiguousarray(recording.segments[0].emg)
    envelopes = Envelope(recording.rate, emg.shape[1], enveloped).process(emg)
    levels = np.percentile(envelopes, [5, 99], axis=0)
    assert ElectrodeGuard(list(range(emg.shape[1])), recording.rate, enveloped, *levels).check(emg)
