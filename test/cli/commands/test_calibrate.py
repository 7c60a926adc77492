import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.recordings.read import read_recordings
from safe_emg_ros.cli.main import main

CALIBRATION = Path(__file__).parents[2] / "stored" / "release_0_1_0" / "calibration"


def test_a_poor_model_gets_a_warning_in_place_of_the_command_for_a_hand(tmp_path, capsys):
    folder = shutil.copytree(CALIBRATION, tmp_path / "calibration")
    [trial] = (folder / "trials").glob("03_*")
    [recording] = read_recordings(trial)
    [segment] = recording.segments
    noise = np.random.default_rng(0).normal(0, segment.emg.std(), segment.emg.shape)
    shutil.rmtree(trial)
    write_bag([replace(recording, segments=[replace(segment, emg=noise)])], trial)
    assert main(["calibrate", "--resume", "--out", str(folder), "--electrodes", "2"]) == 0
    said = capsys.readouterr()
    assert "too poor to drive a hand with" in said.out and "To drive the hand" not in said.out
    assert "took 8 EMG channels" in said.err
