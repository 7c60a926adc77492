from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.decoder import COMMAND, DRIVE, EFFORT, HALF_WIDTH, VELOCITY, Decoder
from safe_emg_core.simulation.record import record_subject

RECORDING = record_subject(4.0, seed=3)


def windows(model, gain=1.0):
    stream = model.open_stream(RECORDING.channels, RECORDING.rate)
    values = stream.push(gain * RECORDING.segments[0].emg).values[::20]
    assert len(values) > 10
    return values


def test_a_step_is_the_formula_that_the_model_file_describes(subject_model):
    joints = {name: replace(joint, hold=None) for name, joint in subject_model.joints.items()}
    model = replace(subject_model, joints=joints)
    decoder, positions = Decoder(model), np.array([0.3, -0.2])
    for window in windows(model):
        for joint, z, result in zip(
            model.joints.values(), positions, decoder.step(window, positions)
        ):
            scores = window[[model.channels.index(n) for n in joint.selected]] @ model.lag_weights.T
            features = joint.features(scores)
            velocity = joint.coefficients_at(np.array([z]))[0] @ features
            anchor = joint.stiffness * (np.clip(joint.target @ features, *joint.position_range) - z)
            assert result[VELOCITY] == pytest.approx(velocity, abs=1e-5)  # single precision
            wanted = joint.velocity_gain * velocity + anchor
            assert result[COMMAND] == pytest.approx(wanted, abs=1e-4)


def test_any_layout_of_window_gives_the_same_step_and_a_wrong_shape_an_error(subject_model):
    decoder, window = Decoder(subject_model), windows(subject_model)[3].astype(np.float32)
    expected = decoder.step(window.astype(float), np.zeros(2))
    unaligned = np.frombuffer(b" " + window.astype(float).tobytes(), offset=1).reshape(window.shape)
    for given in (window, np.asfortranarray(window, float), unaligned, window.tolist()):
        assert np.array_equal(decoder.step(given, [0, 0]), expected)
    for wrong in ((window[1:].astype(float), np.zeros(2)), (window.astype(float), np.zeros(3))):
        with pytest.raises(ValueError, match="expected a window"):
            decoder.step(*wrong)


def test_relaxed_muscles_leave_the_hand_at_neutral_with_a_narrow_band(subject_model):
    model, decoder = subject_model, Decoder(subject_model)
    relaxed = np.repeat(model.as_frames(model.rest_level)[:, None], model.preprocessing.lags, 1)
    neutral = np.array([joint.neutral for joint in model.joints.values()])
    result = decoder.step(relaxed, neutral)
    assert np.allclose(result[:, [COMMAND, DRIVE, EFFORT]], 0, atol=1e-3)
    assert np.all(decoder.step(relaxed, neutral + 0.4)[:, COMMAND] < 0)
    working = np.mean([decoder.step(window, neutral) for window in windows(model)], axis=0)
    assert np.all(working[:, HALF_WIDTH] > 1.5 * result[:, HALF_WIDTH])


def test_no_command_leads_further_out_of_the_trained_range(subject_model):
    decoder = Decoder(subject_model)
    low, high = np.transpose([joint.position_range for joint in subject_model.joints.values()])
    for window in windows(subject_model, gain=1000.0):
        assert np.all(decoder.step(window, high)[:, COMMAND] <= 0)
        assert np.all(decoder.step(window, low - 5)[:, COMMAND] >= 0)


def test_rescaling_undoes_a_gain(subject_model):
    halved = subject_model.rescaled(np.full(len(subject_model.channels), 0.5))
    assert np.allclose(windows(halved, gain=2.0), windows(subject_model))
    assert halved.fingerprint != subject_model.fingerprint


def test_a_stream_that_does_not_match_is_refused(subject_model):
    with pytest.raises(SafeEmgError, match=f"needs the channels {subject_model.channels[0]},"):
        subject_model.open_stream(subject_model.channels[1:], 960.0)
    with pytest.raises(SafeEmgError, match="trained at 960 Hz"):
        subject_model.open_stream(subject_model.channels, 2000.0)
