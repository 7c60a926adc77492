import json

import pytest
from recording_support import make_recording, save, table_rows

from safe_emg_ros.cli.main import main


def inspect(capsys, *words):
    assert main(["inspect", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("sample", "rate", "samples", "count", "channel"),
    [
        ("accuracy/myo_0/test_1.csv", 50, 2902, 9, "finger"),
        ("originals/myo_2_published.csv", None, 17221, 19, "EMG8"),
        ("originals/S2_A1_E1.mat", 100, 100686, 22, "glove_22"),
        ("formats/c3d/markers_analogs.c3d", 2000, 11600, 38, "Biceps.EMG4"),
        ("formats/delsys/*.csv", 1259.259, 2519, 2, "Mini sensor 11: EMG 11"),
        ("formats/edf/short_psg.edf", 1, 300, 4, "EMG submental"),
        ("formats/noraxon/*.csv", 2000.4, 20, 1, "BICEPS BR. LT"),
        ("formats/openbci/*.txt", 250, 7319, 8, "EXG Channel 7"),
        ("formats/opensim/*.mot", 100, 88, 25, "hand_r_Flex"),
        ("formats/ros1/*.bag", 30, 988, 9, "panda_joint1"),
        ("formats/rosbag2_sqlite3/*", 400, 2839, 7, "lbr_joint_0"),
        ("formats/vicon_nexus/*.csv", 300, 6, 26, "GMAXS"),
        ("formats/xdf/clock_resets.xdf", 100, 27815, 8, "channel_8"),
    ],
)
def test_public_samples(capsys, public_data, sample, rate, samples, count, channel):
    if library := {"c3d": "ezc3d", "edf": "edfio", "xdf": "pyxdf"}.get(sample[-3:]):
        pytest.importorskip(library)
    streams = inspect(capsys, *public_data.glob(sample))["streams"]
    (stream,) = (stream for stream in streams if channel in stream["channels"])
    assert (stream["rate"], stream["samples"], len(stream["channels"])) == (rate, samples, count)


def test_the_railed_channels_of_the_gapwatch_bag_are_named(capsys, public_data):
    emg = inspect(capsys, public_data / "originals/gapwatch/emg_power_grasp1.bag")["emg"]
    railed = [name for name, verdict in emg["electrodes"].items() if verdict["kind"] == "railed"]
    assert (emg["rate"], len(emg["electrodes"])) == (2000, 16)
    assert railed == ["emg_4", "emg_11", "emg_12"]


def test_a_bag_without_emg_says_what_it_holds(capsys, public_data):
    summary = inspect(capsys, public_data / "formats/rosbag2_mcap/SO_bag")
    assert (
        "no EMG" in summary["problem"]
        and "/coug2/dvl/data [dvl_msgs/msg/DVL]" in summary["problem"]
    )


def test_electrodes_are_judged_even_where_the_angles_need_a_flag(capsys, tmp_path):
    names, *rows = table_rows(make_recording())
    names[2] = "emg\x1b[2J"
    rows = [[*row[:3], "0", f"{float(row[4]) * 50}"] for row in rows]
    assert main(["inspect", str(save(tmp_path / "a.csv", [names, *rows]))]) == 0
    text = capsys.readouterr().out
    assert "emg_3: flat" in text and "--degrees" in text and "\x1b" not in text


def test_a_missing_file_is_one_line_and_status_2(capsys, tmp_path):
    assert main(["inspect", str(tmp_path / "absent.csv"), "--json"]) == 2
    output = capsys.readouterr()
    assert output.out == "" and output.err.count("\n") == 1 and "absent.csv" in output.err
