import json
import subprocess
import sys

import pytest

from safe_emg_core.simulation.target_run import LEAD_IN, TargetRun
from safe_emg_core.simulation.targets import TargetTest
from safe_emg_ros.cli.main import main
from safe_emg_ros.cli.terminal import target_screen


def test_the_virtual_user_reaches_targets_through_the_real_nodes(subject_model_path, tmp_path):
    pytest.importorskip("rclpy", reason="ROS 2 is absent; install the extra [ros]")
    config = tmp_path / "patient.yaml"  # A busy machine's stalls are not what is tested.
    config.write_text(
        "actuator_node: {ros__parameters: {timeout: 1.0, feedback_timeout: 1.0,"
        " min_position: [0.0, -0.5], max_position: [0.9, 0.9]}}\n"
        "watchdog_node: {ros__parameters: {timeout: 1.0}}\n"
    )
    words = ["--model", subject_model_path, "--config", config, "--virtual-user", "--targets", "1"]
    command = [sys.executable, "-m", "safe_emg_ros", "target-test", *words, "--json"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    summary = json.loads(result.stdout)
    assert (summary["user"], summary["completion"]) == ("virtual", 1)
    assert summary["trials"][0]["target"]["tolerance"] == pytest.approx([0.09, 0.14])
    assert "Target 1: reached" in result.stderr


@pytest.mark.parametrize(
    "words, complaint",
    [
        (["--targets", "0"], "--targets"),
        (["--namespace", "no good"], "not a ROS name"),
        (["--source", "lsl"], "Add --model"),
        (["--model", "m", "--namespace", "left"], "Use one"),
        (["--model", "m", "--source", "lsl", "--virtual-user"], "synthetic"),
    ],
)
def test_flags_that_cannot_work_are_refused(words, complaint, capsys):
    assert main(["target-test", *words]) == 2
    assert complaint in capsys.readouterr().err


@pytest.mark.parametrize("angle, inside", [(None, True), (-9.0, False)])
def test_the_screen_shows_whether_the_hand_is_in_the_target(angle, inside):
    run = TargetRun(TargetTest({"[red]grip": (0.0, 1.0)}), virtual_user=False)
    assert "=" not in target_screen.scene(run, 80).plain
    for step in range(round(100 * LEAD_IN) + 50):
        run.update(step / 100, {"[red]grip": angle or run.test.target.centre[0]})
    lines = target_screen.scene(run, 80).plain.splitlines()
    (track,) = (line for line in lines if line.startswith("[red]grip"))
    assert ("=O=" in track, "#" in lines[-1]) == (inside, inside)
    assert max(map(len, lines)) < 80


def test_scores_with_no_target_reached_are_printed():
    test = TargetTest({"finger": (0.0, 1.0)}, count=1)
    for time in (0.0, 60.0):
        test.update(time, [9.0])
    lines = target_screen.scores({"user": "human", "stops": 2, **test.summary()}).splitlines()
    assert [line.split()[-1] for line in lines[1:4]] == ["0%", "-", "-"]
    assert lines[-1].split()[:2] == ["Stops", "2,"]
