import json
import subprocess
import sys

import numpy as np
import pytest

from safe_emg_core.simulation.record import record_subject
from safe_emg_ros.cli.main import main

FLAGS = ["--emg", "ch*", "--joint", "finger=mcp", "--degrees", "--rate", "960"]


def write_table(path, seconds, seed):
    recording = record_subject(seconds, seed=seed)
    segment, (track,) = recording.segments[0], recording.angles["finger"]
    degrees = np.degrees(np.interp(segment.time, track.time, track.angle))
    table = np.column_stack([segment.emg[:, [4, 8, 11]], degrees])
    np.savetxt(path, table, "%.5f", ",", header="ch_a,ch_b,ch_c,mcp", comments="")
    return str(path)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """Trained in a process where importing ROS fails."""
    folder = tmp_path_factory.mktemp("offline")
    program = "import sys; sys.modules['rclpy'] = None; import safe_emg_ros.__main__"
    words = ["train", write_table(folder / "a.csv", 24.0, 1), "--out", folder / "m", "--json"]
    done = subprocess.run([sys.executable, "-c", program, *words, *FLAGS], capture_output=True)
    assert done.returncode == 0, done.stderr
    return str(folder / "m"), write_table(folder / "b.csv", 12.0, 2), done


def test_train_prints_json_and_sends_progress_to_stderr(trained):
    *_, done = trained
    assert json.loads(done.stdout)["joints"]["finger"]["selected"] == ["ch_a", "ch_c"]
    assert b"stage 1" in done.stderr


def test_predict_and_evaluate_remember_how_to_read(trained, tmp_path, capsys):
    model, recording, _ = trained
    for extra in ([], ["--closed-loop"]):
        assert main(["predict", model, recording, "--out", str(tmp_path / "out.csv"), *extra]) == 0
        table = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
        columns = ("velocity", "lower", "upper", "position")
        assert table.dtype.names == ("time", *(f"finger_{column}" for column in columns))
        assert table["time"][0] < 0.5 and np.all(table["finger_lower"] < table["finger_upper"])
    assert main(["evaluate", model, recording, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["joints"]["finger"]["closed_loop_position_r2"] > 0.7


def test_bad_input_gets_one_message_and_loses_nothing(
    trained, subject_model_path, tmp_path, capsys
):
    model, recording, _ = trained
    out, short = str(tmp_path / "out"), write_table(tmp_path / "short.csv", 3.0, 1)
    before = (tmp_path / "short.csv").read_bytes()
    for words, cause in [
        (["train", short, "--out", out, *FLAGS], "short.csv: too short"),
        (["train", recording, "--out", short, *FLAGS], "is not a model"),
        (["train", recording, "--out", out, "--max-channels", "0"], "at least 1"),
        (["predict", model, recording, "--out", short], "holds something else"),
        (["predict", short, recording, "--out", out], "damaged, or not a model"),
        (["evaluate", str(subject_model_path), recording, *FLAGS], "b.csv: The model needs"),
    ]:
        assert main(words) == 2
        assert cause in capsys.readouterr().err.splitlines()[-1]
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_another_unit_is_named_with_its_factor(trained, tmp_path, capsys):
    model, recording, _ = trained
    table = np.loadtxt(recording, delimiter=",", skiprows=1) * [1000, 1000, 1000, 1]
    np.savetxt(tmp_path / "uv.csv", table, "%.5f", ",", header="ch_a,ch_b,ch_c,mcp", comments="")
    for command in (["evaluate"], ["predict", "--out", str(tmp_path / "out.csv")]):
        for path, warned in ((recording, False), (str(tmp_path / "uv.csv"), True)):
            assert main([*command, model, path]) == 0
            assert ("1000 times stronger" in capsys.readouterr().err) == warned


def test_evaluate_scores_a_lost_electrode_and_says_if_the_hand_would_stop(trained, capsys):
    model, recording, _ = trained
    assert main(["evaluate", model, recording, "--json", "--without", "ch_c"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["joints"]["finger"]["closed_loop_position_r2"] < 0.7
    assert "would stop if ch_c were lost: the model cannot spare it" in printed.err
    assert main(["evaluate", model, recording, "--without", "ch_b"]) == 2
    assert "Leave out one of ch_a, ch_c" in capsys.readouterr().err
