"""The verdict must not depend on how a recording was broken up, nor be earned without the EMG."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from safe_emg_core.signals.recording import Recording, Segment, Track
from safe_emg_core.training.train import TrainingOptions, train

RATE = 50.0
STEADY = 7000  # samples: with half as many, the order of the files alone can move a score by 0.1


def wander(rng, seconds, samples):
    path = gaussian_filter1d(rng.normal(size=samples), seconds * RATE, mode="wrap")
    return (path - path.mean()) / path.std()


def wearer(related=True, seed=0, slowness=0.4, samples=3500):
    """Envelopes that tell about half of the angle, so that the score can go either way."""
    rng, time = np.random.default_rng(seed), np.arange(samples) / RATE
    drive, unseen = wander(rng, slowness, samples), wander(rng, slowness, samples)
    angle = 0.3 * (unseen + (1.3 * drive if related else 0))
    emg = np.exp(0.6 * np.outer(drive, [1, -1, 0.4]) + 0.25 * rng.normal(size=(samples, 3)))
    channels = ("flexor", "extensor", "other")
    angles = {"finger": [Track(time, angle)]}
    return Recording("made up", channels, RATE, True, [Segment(time, emg)], angles)


def pieces(recording, rng, length):
    share, samples = 0.02 if length == 1 else 0.15, len(recording.segments[0].time)
    lost = np.convolve(rng.random(samples) < share / length, np.ones(length), "same") > 0
    edges = np.flatnonzero(np.diff(~lost, prepend=False, append=False))
    return [slice(*pair) for pair in edges.reshape(-1, 2)]


def cut(recording, emg=(slice(None),), angles=(slice(None),), origin=0.0):
    (segment,), (track,) = recording.segments, recording.angles["finger"]
    return replace(
        recording,
        segments=[Segment(segment.time[part] - origin, segment.emg[part]) for part in emg],
        angles={"finger": [Track(track.time[part] - origin, track.angle[part]) for part in angles]},
    )


def missing_angles(recording, rng, length):
    return [cut(recording, angles=pieces(recording, rng, length))]


def gaps(recording, rng, length):
    kept = pieces(recording, rng, length)
    return [cut(recording, kept, kept)]


def short_files(recording, rng, length):
    size = 40 + 3 * length
    parts = [
        slice(start, start + size) for start in range(0, len(recording.segments[0].time), size)
    ]
    return [cut(recording, [part], [part], part.start / RATE) for part in parts]


def shuffled_files(recording, rng, length):
    files = short_files(recording, rng, 20 + length)
    return [files[k] for k in rng.permutation(len(files))]


BREAKS = [missing_angles, gaps, short_files, shuffled_files]
# The linear preset has the same folds and replay, and trains far more quickly.
PRESETS, LENGTHS, SEEDS = st.just("linear"), st.integers(1, 40), st.integers(0, 999)


def verdict(recordings, preset):
    return train(recordings, TrainingOptions(preset)).summary()["joints"]["finger"]


@cache
def unbroken_score(preset):
    return verdict([wearer(samples=STEADY)], preset)["closed_loop_position_r2"]


@pytest.mark.parametrize("broken", BREAKS)
@pytest.mark.long
@settings(max_examples=3)
@given(PRESETS, LENGTHS, SEEDS)
@example("default", 1, 1)
def test_breaks_hardly_move_the_score(broken, preset, length, seed):
    score = verdict(broken(wearer(samples=STEADY), np.random.default_rng(seed), length), preset)
    assert 0.4 < unbroken_score(preset) < 0.7
    assert score["closed_loop_position_r2"] == pytest.approx(unbroken_score(preset), abs=0.1)


@pytest.mark.parametrize("broken", BREAKS)
@pytest.mark.long
@settings(max_examples=3)
@given(PRESETS, LENGTHS, SEEDS, st.floats(0.3, 3.0))
@example("default", 20, 1, 2.0)
def test_unrelated_emg_is_always_poor(broken, preset, length, seed, slowness):
    recordings = broken(wearer(False, seed, slowness), np.random.default_rng(seed), length)
    result = verdict(recordings, preset)
    assert result["verdict"] == "poor" and result["closed_loop_position_r2"] < 0.4


@pytest.mark.parametrize("preset", ["linear", "paper"])
def test_a_trackers_dropouts_do_not_set_the_hand_right(preset):
    recordings = missing_angles(wearer(False, slowness=1.5), np.random.default_rng(0), 1)
    assert verdict(recordings, preset)["closed_loop_position_r2"] < 0.15


def test_a_copy_of_a_recording_is_left_out_as_it_would_give_away_the_held_out_rows():
    first = cut(wearer(), [slice(1200)], [slice(1200)])
    once, twice = (
        train(given, TrainingOptions("linear"))
        for given in ([first], [first, replace(first, source="copy")])
    )
    assert twice.model.fingerprint == once.model.fingerprint
    assert "copy is left out: it repeats made up" in twice.verdict()
