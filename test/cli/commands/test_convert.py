import numpy as np
from recording_support import assert_same, make_recording, read_one, save, table_rows

from safe_emg_ros.cli.main import main


def test_the_published_myo_file_becomes_the_accuracy_case(tmp_path, public_data):
    rows = (public_data / "originals/myo_2_published.csv").read_text().splitlines()[:501]
    published = save(tmp_path / "myo.csv", "\n".join(rows) + "\n")
    flags = ["--rate", "50", "--degrees", "--joint", "finger=FingerJoint[13]"]
    flags += ["--joint", "Finger=FingerJoint5,FingerJoint7"]
    assert main(["convert", str(published), "--out", str(tmp_path / "bag"), *flags]) == 0
    found, case = read_one(tmp_path / "bag"), read_one(public_data / "accuracy/myo_2/train_1.csv")
    assert found.enveloped and found.rate == case.rate
    np.testing.assert_array_equal(found.segments[0].emg, case.segments[0].emg[:500])
    angles = found.angles["finger"][0].angle, case.angles["finger"][0].angle[:500]
    np.testing.assert_allclose(*angles, atol=1e-4)


def test_convert_writes_once(tmp_path, capsys):
    recording = make_recording(start=12.5)
    words = ["convert", str(save(tmp_path / "a.csv", table_rows(recording)))]
    words += ["--out", str(tmp_path / "bag"), "--storage", "mcap"]
    assert main(words) == 0
    assert "1.0 s of 3-channel raw EMG at 500 Hz; angles: finger" in capsys.readouterr().out
    assert main(words) == 2
    assert_same(read_one(tmp_path / "bag"), recording)


def test_bad_input_leaves_no_output(tmp_path, capsys):
    path = save(tmp_path / "a.csv", table_rows(make_recording()))
    for flags in (["--joint", "finger"], ["--emg", "absent"]):
        assert main(["convert", str(path), "--out", str(tmp_path / "bag"), *flags]) == 2
        assert flags[0] in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]
