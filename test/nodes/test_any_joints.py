"""Five digits and a two-axis wrist, from a calibration by cue to the simulated hand."""

import numpy as np
import pytest
from guide_support import Operator, Wearer
from ros_support import ros_session
from sensor_msgs.msg import JointState

from safe_emg_core.calibration.feed import Feed
from safe_emg_core.calibration.guide import Guide
from safe_emg_core.calibration.protocol import load_protocol
from safe_emg_core.calibration.routines import record_session
from safe_emg_core.calibration.session import Session, Setup
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.report.model_with_report import train_to_file
from safe_emg_core.simulation.subject import NOISE_CHANNELS, VirtualSubject
from safe_emg_core.training.train import TrainingOptions
from safe_emg_ros.bringup.graph import control_graph

pytestmark = pytest.mark.long
PROTOCOL = load_protocol("whole_hand")
MIXED_OUTPUTS = """
controllers:
  - {topic: digits, output: position, joints: [{name: a, follows: thumb}, {name: b, follows: ring}]}
  - {topic: arm, output: trajectory, joints: [{name: c, follows: pronation, feedback_sign: -1}]}
"""


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    session = Session.start(tmp_path_factory.mktemp("whole") / "hand", Setup(PROTOCOL))
    wearer = Wearer(reaction=0.25)
    wearer.subject = VirtualSubject(seed=5, whole_hand=True)
    guide = Guide(Feed(wearer, Operator(), None), PROTOCOL.joints)
    record_session(guide, session, session.remaining())
    recordings = read_recordings([session.trial_folder])
    training = train_to_file(recordings, session.model_path, TrainingOptions("linear"))
    return training, session.model_path


def test_every_joint_is_learnt_from_the_cue_and_reported_and_no_noise_is_worn(calibrated):
    model, page = calibrated[0].model, calibrated[0].report.read_text()
    assert all(model.evidence[j].scores["closed_loop_position_r2"] > 0.6 for j in PROTOCOL.joints)
    assert not set(model.channels) & set(NOISE_CHANNELS)
    assert all(name in page for name in PROTOCOL.joints)


@pytest.mark.parametrize(
    ("hand", "follows"),
    [
        ("", {name: (name, 1) for name in PROTOCOL.joints}),
        (MIXED_OUTPUTS, {"a": ("thumb", 1), "b": ("ring", 1), "c": ("pronation", -1)}),
    ],
    ids=["no map", "positions and trajectories"],
)
def test_the_simulated_hand_follows_each_joint(calibrated, tmp_path, hand, follows):
    if "controllers" in hand:
        (tmp_path / "hand.yaml").write_text(hand)
        hand = str(tmp_path / "hand.yaml")
    source = {"source": "synthetic", "synthetic.whole_hand": True}
    specs = control_graph(
        calibrated[1], source=source, hand=hand, simulated_hand=True, enabled=True
    )
    with ros_session(tmp_path, specs) as ros:
        states = ros.record(JointState, "joint_states")
        intent = ros.node.create_publisher(JointState, "subject/intent", 10)
        for pose in (np.resize([0.6, -0.35, 0.0], 7), np.resize([-0.35, 0.6], 7)):

            def reached(pose=pose):
                intent.publish(JointState(name=list(PROTOCOL.joints), position=pose))
                if not states:
                    return False
                wanted = dict(zip(PROTOCOL.joints, pose))
                read = dict(zip(states[-1].name, states[-1].position))
                assert read.keys() == follows.keys()
                return all(abs(read[k] - s * wanted[j]) < 0.25 for k, (j, s) in follows.items())

            ros.wait_for(reached, "the hand to take the wearer's pose")
