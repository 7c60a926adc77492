from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.evaluation.replay import predict
from safe_emg_core.evaluation.scoring import Truth, score_closed_loop
from safe_emg_core.signals.recording import Segment, Track
from safe_emg_core.simulation.record import record_subject

RECORDING = record_subject(6.0, seed=4)
TIME, EMG = RECORDING.segments[0].time, RECORDING.segments[0].emg


def test_the_closed_loop_reads_only_the_first_angle(subject_model):
    scrambled = {
        name: [Track(track.time, np.concatenate([track.angle[:1], -track.angle[1:]]))]
        for name, (track,) in RECORDING.angles.items()
    }
    true, other = (
        predict(subject_model, recording, closed_loop=True).joints["wrist"]
        for recording in (RECORDING, replace(RECORDING, angles=scrambled))
    )
    assert np.array_equal(true.position, other.position)
    assert true.position[0] == RECORDING.angles["wrist"][0].angle[0]
    assert np.allclose(np.diff(true.position), true.velocity[:-1] / 120)


def test_an_estimate_reads_neither_the_future_nor_across_a_gap(subject_model):
    def velocity(*spans):
        segments = [Segment(TIME[span], EMG[span]) for span in spans]
        return (
            predict(subject_model, replace(RECORDING, segments=segments)).joints["finger"].velocity
        )

    before, after = slice(0, 2000), slice(2100, None)
    assert np.array_equal(velocity(slice(None))[: len(velocity(before))], velocity(before))
    assert np.array_equal(
        velocity(before, after), np.concatenate([velocity(before), velocity(after)])
    )


def test_delay_and_motion_at_rest_are_measured():
    time = np.arange(1000) / 100
    position = np.sin(3 * np.minimum(time, 6))
    truth = Truth(position, np.gradient(position) * 100)
    scores = score_closed_loop(truth, np.interp(time - 0.12, time, position), time * 0 - 0.2, 100)
    assert (scores["delay"], scores["speed_at_rest"]) == pytest.approx((0.12, 0.2))
