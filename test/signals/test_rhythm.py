import numpy as np
import pytest

from safe_emg_core.signals.rhythm import Rhythm


def learnt(times):
    rhythm = Rhythm()
    for now in np.sort(times):
        rhythm.hear(float(now))
    return rhythm


@pytest.mark.parametrize("burst", [1, 15])
@pytest.mark.parametrize("interval", [0.04, 0.08, 0.12, 0.2, 0.4])
def test_the_interval_is_learnt_through_jitter_and_loss(interval, burst):
    starts = interval * (np.arange(40) + np.random.default_rng(0).uniform(-0.05, 0.05, 40))
    rhythm = learnt(np.add.outer(np.delete(starts, 36), 1e-4 * np.arange(burst)).ravel())
    assert rhythm.interval == pytest.approx(interval, rel=0.1)
    assert 2 * interval < rhythm.timeout(0.075) < 2 * interval + 0.04


def test_four_bursts_are_enough():
    times = np.add.outer(0.12 * np.arange(4), 1e-4 * np.arange(15)).ravel()
    assert learnt(times).interval == pytest.approx(0.12, rel=0.05)


@pytest.mark.parametrize("stall", [0.1, 0.3, 0.45, 2.0])
def test_stalls_do_not_lengthen_a_wired_links_timeout(stall):
    half_second = np.arange(60) / 120
    times = np.add.outer((0.5 + stall) * np.arange(8), half_second).ravel()
    assert learnt(times).timeout(0.075) == 0.075


def test_a_link_that_quickens_is_soon_held_to_it():
    times = np.concatenate([0.2 * np.arange(20), 4 + np.arange(150) / 120])
    assert learnt(times).timeout(0.075) == 0.075
