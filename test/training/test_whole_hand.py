"""Joints fitted together: budgets of electrodes, the presets, and how the hand holds still."""

from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.evaluation.replay import predict
from safe_emg_core.evaluation.scoring import evaluate
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.model.file import load_model, save_model
from safe_emg_core.signals.recording import Recording, Segment, Track
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.simulation.subject import VirtualSubject
from safe_emg_core.training.hand_rows import build_rows
from safe_emg_core.training.rows import envelope_stretches, find_runs, measure_levels
from safe_emg_core.training.train import TrainingOptions, fit_model, preprocessing_for, train

WORN = ("emg_2", "emg_5", "emg_8", "emg_9", "emg_12", "emg_13")
TIME = np.arange(8 * 960) / 960


def recording_of(seed, joints=("finger", "wrist")):
    whole = record_subject(24.0, seed=seed)
    columns = [whole.channels.index(name) for name in WORN]
    segments = [Segment(part.time, part.emg[:, columns]) for part in whole.segments]
    angles = {name: whole.angles[name] for name in joints}
    return replace(whole, channels=WORN, segments=segments, angles=angles)


@pytest.fixture(scope="module")
def recording():
    return recording_of(1)


def quick_fit(recordings, options, change=lambda stretches: stretches):
    settings = preprocessing_for(recordings[0], PRESETS[options.preset], None)
    stretches = change(envelope_stretches(recordings, WORN, settings))
    return fit_model(stretches, WORN, settings, options, effort=0.15)


def follows(model, least):
    scores = evaluate(model, [recording_of(7)])
    return all(own["closed_loop_position_r2"] > least for own in scores.values())


def hand_and_joint(model, intent, seed):
    """Each of shape (frames, 2), after the frames' times."""
    subject = VirtualSubject(seed)
    emg, angles = subject.step(intent, len(TIME))
    held = Recording("hold", subject.channels, subject.rate, False, [Segment(TIME, emg)])
    replay = predict(model, held, closed_loop=True)
    hand = np.column_stack([joint.position for joint in replay.joints.values()])
    return replay.time, hand, angles[np.searchsorted(TIME, replay.time)]


def test_the_hand_is_still_in_a_steady_hold(subject_model):
    jitter = []
    for seed, pose in enumerate([(0.3, 0), (0.6, 0), (1, 0), (-0.3, 0), (0, 0.5), (0.6, -0.5)]):
        time, hand, joint = hand_and_joint(subject_model, (TIME > 1)[:, None] * pose, seed)
        assert np.abs(hand - joint)[time > 3].mean() < 0.1
        jitter.append(hand[time > 3].std(0).max())
    assert np.mean(jitter) < 0.015


@pytest.mark.parametrize("pose", [(0.5, 0), (0, -0.5)])
def test_a_movement_too_slow_to_be_noticed_is_followed(subject_model, pose):
    _, hand, joint = hand_and_joint(subject_model, (TIME / TIME[-1])[:, None] * pose, seed=9)
    assert np.sqrt(np.mean((hand - joint) ** 2, axis=0)).max() < 0.09


def test_a_movement_that_the_network_does_not_notice_is_followed(subject_model):
    def blind(joint):
        never = -30 * np.eye(1, len(joint.target))[0]
        return replace(joint, hold=replace(joint.hold, moving=never))

    joints = {name: blind(joint) for name, joint in subject_model.joints.items()}
    scores = evaluate(replace(subject_model, joints=joints), [record_subject(24.0, seed=7)])
    assert min(own["closed_loop_position_r2"] for own in scores.values()) > 0.9


@pytest.mark.parametrize("bias", [-2.0, 2.0])
def test_a_wrong_velocity_does_not_lead_a_resting_hand_away(subject_model, bias):
    def biased(joint):
        velocity = joint.velocity.copy()
        velocity[:, 0, 0] += bias
        return replace(joint, velocity=velocity)

    joints = {name: biased(joint) for name, joint in subject_model.joints.items()}
    _, hand, _ = hand_and_joint(replace(subject_model, joints=joints), np.zeros(2), seed=4)
    assert np.abs(hand).max() < 0.1


def test_joints_share_their_electrodes_and_network_which_is_stored_once(subject_model, tmp_path):
    finger, wrist = subject_model.joints.values()
    assert finger.selected == wrist.selected == subject_model.channels
    other = replace(wrist, layers=tuple(-layer for layer in wrist.layers))
    save_model(subject_model, tmp_path / "shared")
    save_model(replace(subject_model, joints={"finger": finger, "wrist": other}), tmp_path / "two")
    saved = (tmp_path / "two").stat().st_size - (tmp_path / "shared").stat().st_size
    assert saved > 0.4 * sum(layer.nbytes for layer in wrist.layers)


@pytest.mark.parametrize(
    ("preset", "electrodes", "max_channels"),
    [("default", 4, None), ("linear", 3, None), ("linear", 3, 2), ("linear", None, 2)],
)
def test_each_budget_is_kept(recording, preset, electrodes, max_channels):
    model = quick_fit([recording], TrainingOptions(preset, max_channels, electrodes=electrodes))
    assert len(model.channels) <= (electrodes or len(WORN)) and "emg_9" not in model.channels
    for name, joint in model.joints.items():
        assert len(joint.selected) <= (max_channels or electrodes)
        assert set(joint.selected) == set(model.evidence[name].ranking[: len(joint.selected)])
    assert model.provenance.electrodes == electrodes
    assert follows(model, 0.8 if electrodes == 4 else 0.4)


def test_a_budget_of_nothing_is_refused():
    with pytest.raises(SafeEmgError, match="electrodes is 0. Allow at least 1"):
        TrainingOptions(electrodes=0)


def test_the_linear_preset_drives_a_hand_with_its_surfaces_alone(recording, tmp_path):
    save_model(train(recording, TrainingOptions("linear")).model, tmp_path / "linear.model")
    model = load_model(tmp_path / "linear.model")
    for name, joint in model.joints.items():
        assert len(joint.target) == 1 + len(joint.selected) * len(model.lag_weights)
        assert joint.stiffness > 0
        assert model.evidence[name].scores["surface_share"] == pytest.approx(1)
    assert follows(model, 0.85)


def test_joints_recorded_in_separate_files_are_fitted_together():
    recordings = [recording_of(1, ["finger"]), recording_of(2, ["wrist"])]
    assert follows(quick_fit(recordings, TrainingOptions()), 0.8)


def test_no_fold_holds_out_the_same_movements_of_two_sittings(recording):
    settings = preprocessing_for(recording, PRESETS["default"], None)
    (today,) = envelope_stretches([recording], WORN, settings)
    stretches = [today, replace(today, judged=False)]
    runs = {"finger": find_runs(stretches, "finger", settings, 3)}
    levels, weights = measure_levels(stretches, clip=True), np.ones((1, settings.lags))
    first, second = build_rows(runs, settings, levels, weights, 5).fold.reshape(2, -1)
    held_out = first < 5
    assert held_out.mean() > 0.5 and np.all(first[held_out] != second[held_out])


def test_only_judged_stretches_give_the_verdict(recording):
    other = recording_of(2)
    too_wide = {j: [Track(t.time, 5 * t.angle)] for j, (t,) in other.angles.items()}

    def slighted(stretches):
        return [stretches[0], replace(stretches[1], weight=0.001, judged=False)]

    model = quick_fit(
        [recording, replace(other, angles=too_wide)], TrainingOptions("linear"), slighted
    )
    assert all(e.scores["closed_loop_position_r2"] > 0.8 for e in model.evidence.values())
