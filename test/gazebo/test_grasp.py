import numpy as np
from gazebo_support import FINGER, gazebo_scene


def test_blocked_fingers_wind_nothing_up_and_let_go_at_once(tmp_path, subject_model_path):
    with gazebo_scene(tmp_path, subject_model_path, grasp=True) as scene:
        scene.intend(0.0, 0.0)
        scene.run_for(2.0)  # The subject's own moves could hook the fingers behind the handle.
        scene.enable()
        scene.intend(1.0, 0.0)
        scene.run_for(1.5)
        first = len(scene.commands)
        held = scene.run_for(5.0)[:, FINGER]
        assert held.min() > 0.4 and held.max() < 0.85  # The handle is in the way.
        assert held[-1] > held.max() - 0.05 and scene.state == "active"
        push = np.mean([command.data[FINGER] for command in scene.commands[first:]])
        print(f"held {held.min():.3f} to {held.max():.3f} rad, pushed on by {5 * push:.3f}")
        assert 5.0 * push < 0.3

        blocked = scene.angles[FINGER]
        scene.intend(-0.4, 0.0)
        release = scene.until(lambda angles: angles[FINGER] < blocked - 0.2, "the release")
        print(f"let go after {release:.2f} s")
        assert release < 0.6
