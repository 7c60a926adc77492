"""Headers and statements as labs' software saves them, with made-up numbers."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from recording_support import make_recording, read_one, said, save

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.tables import table
from safe_emg_core.sources import replay

EMG = make_recording(seconds=0.4).segments[0].emg[:, :2]
ROWS = len(EMG)
DEGREES = (20 * np.sin(np.arange(ROWS) / 40)).round(3)
MUSCLES, NUMBERED = ("FCR", "ECR"), ("EMG1", "EMG2")


def body(row):
    """A bar parts cells, and a tilde is a decimal mark."""
    cells = (
        {"t": f"{n / 500:.3f}", "a": a, "b": b, "w": DEGREES[n]} for n, (a, b) in enumerate(EMG)
    )
    text = "".join(row.format(n=n, ms=2 * n, **one) + "\n" for n, one in enumerate(cells))
    return text.replace(".", "~")


def as_rows(*names):
    columns = zip(*(line.split("|") for line in body("{t}|{a}|{b}|{w}").splitlines()))
    return "".join("|".join([name, *cells]) + "\n" for name, cells in zip(names, columns))


def opensignals(*devices):
    described = {
        f"00:0{n}": {"sensor": sensors, "column": ["nSeq", *names], "label": names, "position": n}
        | {"sampling rate": 500, "sync interval": 2, "special": [{}], "channels": [1, 2]}
        for n, (names, sensors) in enumerate(devices)
    }
    return f"# OpenSignals Text File Format\n# {json.dumps(described)}\n# EndOfHeader\n"


PLAIN, TIMED, BARE = body("{t}|{a}|{b}|{w}"), body("{t}|{a}|{b}"), body("{a}|{b}")
# The text, the EMG's names and unit, and whether it has a wrist.
LAYOUTS = {
    "names, units, serials": (
        "Time|EMG1|EMG2|Wrist\ns|mV|mV|deg\n|No 1|No 2|No 3\n" + PLAIN,
        NUMBERED,
        "mV",
        True,
    ),
    "device, names, state, units": (
        "Box|Box|Box\nTimestamp|EMG1|EMG2\nCAL|CAL|CAL\nms|mV|mV\n" + body("{ms}|{a}|{b}"),
        NUMBERED,
        "mV",
        False,
    ),
    "kinds under names": (
        "Time|A|B|Wrist\n|EMG|EMG|Angle\n|V|V|deg\n" + PLAIN,
        ("A", "B"),
        "V",
        True,
    ),
    "names under kinds": ("Time|EMG|EMG|Angle\n|FCR|ECR|wrist (deg)\n" + PLAIN, MUSCLES, "", True),
    "two levels and an index": (
        "|emg|emg|angle\n|A|B|wrist_deg\ntime|||\n" + PLAIN,
        ("A", "B"),
        "",
        True,
    ),
    "row names": ('"time"|"EMG1"|"EMG2"\n' + body('"{n}"|{t}|{a}|{b}'), NUMBERED, "", False),
    "units after spaces": ("Time (s)|FCR (uV)|ECR (uV)\n" + TIMED, MUSCLES, "uV", False),
    "a marker with no name": ("time|EMG1|EMG2\n" + body("{t}|{a}|{b}|0"), NUMBERED, "", False),
    "a comment on one row": (
        "time|EMG1|EMG2\n" + TIMED.replace("\n0~100", "|#* grip|take 2\n0~100"),
        NUMBERED,
        "",
        False,
    ),
    "a sample counter": (
        "Fs = 500\nsample|EMG1|EMG2|label\n" + body("{n}|{a}|{b}|{n}"),
        NUMBERED,
        "",
        False,
    ),
    "a time of another name": (
        "Box_Timestamp_Unix_CAL|EMG1|EMG2\nms|mV|mV\n" + body("{ms}|{a}|{b}"),
        NUMBERED,
        "mV",
        False,
    ),
    "pairs on one line": (
        "# fs=500Hz units=mV\n# channels: FCR ECR\n" + BARE,
        MUSCLES,
        "mV",
        False,
    ),
    "other frequencies": (
        "Notch frequency: 50 Hz\nBaud rate: 9600\n"
        "Sampling interval (ms): 2\nName: Ann Lee\nEMG1|EMG2\n" + BARE,
        NUMBERED,
        "",
        False,
    ),
    "prose": ("% Recorded at 0~5 kHz\nEMG1|EMG2\n" + BARE, NUMBERED, "", False),
    "JSON": (
        '# {"device": {"sample_rate": 500}, "channels": [{"name": "A", "unit": "uV"}, '
        '{"name": "B", "unit": "uV"}]}\n' + BARE,
        ("A", "B"),
        "uV",
        False,
    ),
    "keys a channel": (
        "rate=500\nch1_name=A\nch1_unit=mV\nch2_name=B\nch2_unit=mV\n" + BARE,
        ("A", "B"),
        "mV",
        False,
    ),
    "a row a channel above": (
        "Fs|500\nChannel 1|A|mV\nChannel 2|B|mV\n" + BARE,
        ("A", "B"),
        "mV",
        False,
    ),
    "several keys a line": (
        "".join(f"Label: {n} Sampling rate: 500 Unit: mV\n" for n in "AB") + BARE,
        ("A", "B"),
        "mV",
        False,
    ),
    "JSON over several lines": (
        '# {\n# "fs": 500,\n# "names": ["FCR", "ECR"]\n# }\n' + BARE,
        MUSCLES,
        "",
        False,
    ),
    "YAML": ("---\nrate_hz: 500\nchannels:\n- FCR\n- ECR\n---\n" + BARE, MUSCLES, "", False),
    "serial numbers": (
        "Time|EMG1|EMG2|Wrist\n|51|52|53\ns|mV|mV|deg\n" + PLAIN,
        NUMBERED,
        "mV",
        True,
    ),
    "a unit that ends the time's name": (
        "ElapsedMs|EMG1|EMG2\n" + body("{ms}|{a}|{b}"),
        NUMBERED,
        "",
        False,
    ),
    "one row a channel": (as_rows("time", "EMG1", "EMG2", "wrist_deg"), NUMBERED, "", True),
    "OpenSignals": (
        opensignals((["A1", "A2"], ["EMG", "ECG"]), (["A3"], ["EMG"]))
        + body("{n}|{a}|{b}|{n}|{b}"),
        ("A1", "A3"),
        "",
        False,
    ),
    "Biometrics": (
        "File Name: a.log\n"
        + "".join(
            f"Channel {n}: '{name}', 200 values, engineering units: mV, no filters.\n"
            for n, name in enumerate("AB")
        )
        + "Channel 5: 'Wrist', 20 values, engineering units: deg, no filters, extrapolated from "
        "50 to 500 samples per second.\nDigitals combined (event=16, d=8): 200 values, .\n\n"
        + body("{a}|{b}|{w}|31"),
        ("A", "B"),
        "mV",
        True,
    ),
    "Biopac": (
        "a.acq\n2 msec/sample\n2 channels\nEMG1\nmV\nEMG2\nmV\nCH1|CH2\n200|200\n" + BARE,
        NUMBERED,
        "mV",
        False,
    ),
    "LabChart": (
        "Interval=|0~002 s\nChannelTitle=|EMG1|EMG2|Wrist\nRange=|2~0 V|2~0 V|5~0 V\n"
        "UnitName=|mV|mV|deg\nTopValue=|2|2|90\n" + PLAIN,
        NUMBERED,
        "mV",
        True,
    ),
    "LabVIEW": (
        "LabVIEW Measurement\nChannels|2\nY_Unit_Label|Volts|Volts\nDelta_X|0~002|0~002\n"
        "***End_of_Header***\nX_Value|FCR|ECR|Comment\n" + TIMED,
        MUSCLES,
        "V",
        False,
    ),
    "Qualisys": (
        "FREQUENCY|500\nCHANNEL_NAMES|EMG1|EMG2|Fz\nCHANNEL_GAIN|1|1|1\n" + body("{a}|{b}|{w}"),
        NUMBERED,
        "",
        False,
    ),
    "Cometa": ("a.c3d\nTime(s):|FCR(uV):|ECR(uV):\n" + TIMED, MUSCLES, "uV", False),
    "BTS": (
        "BTS ASCII format\n\nType:|Emg tracks\nMeasure unit:|mV\nFrequency:|500 Hz\n\n"
        "Frame|Time|A|B\n" + body("{n}|{t}|{a}|{b}"),
        ("A", "B"),
        "mV",
        False,
    ),
    "MegaWin": (
        "[DEFINITIONS]\nSamplingFreq=500~0\n[SOURCE NAMES]\nEMG left\nEMG right\n"
        "[UNITS]\nuV\nuV\n[MARKERS]\n0~0\n0~4\n[DATA]\n" + BARE,
        ("EMG left", "EMG right"),
        "uV",
        False,
    ),
}
DIALECTS = [(",", ".", "utf-8"), ("\t", ".", "cp1252"), (";", ",", "utf-16"), ("  ", ",", "utf-8")]


def saved(folder, text, separator=",", mark=".", encoding="utf-8"):
    return save(folder / "a.txt", text.replace("|", separator).replace("~", mark), encoding)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_needs_no_flag_in_any_dialect(tmp_path, layout):
    text, channels, unit, has_wrist = LAYOUTS[layout]
    for dialect in DIALECTS[
        : 3 if "\n|" in f"\n{text}" else 4
    ]:  # Spaces cannot show an empty cell.
        recording = read_one(saved(tmp_path, text, *dialect))
        assert (recording.channels, recording.rate, recording.unit) == (channels, 500, unit), (
            dialect
        )
        np.testing.assert_array_equal(recording.segments[0].emg, EMG)
        assert list(recording.angles) == ["wrist"] * has_wrist
        if has_wrist:
            np.testing.assert_allclose(np.degrees(recording.angles["wrist"][0].angle), DEGREES)


def test_names_that_are_numbers_are_no_sample(tmp_path):
    path = saved(tmp_path, "|0|1|label\n" + body("{n}|{a}|{b}|0"))
    np.testing.assert_array_equal(read_one(path, emg="0,1", rate=500).segments[0].emg, EMG)


def test_columns_are_still_found_and_named_by_number_where_the_file_labels_them(tmp_path):
    path = saved(tmp_path, LAYOUTS["Biometrics"][0])
    recording = read_one(path, emg="column_2", joints={"knee": "column_3"})
    assert (recording.channels, list(recording.angles)) == (("column_2",), ["knee"])
    assert read_one(path).named_for(["column_2"]).channels == ("column_1", "column_2")


def test_replay_names_channels_as_its_model_knows_them(tmp_path, monkeypatch):
    known = SimpleNamespace(channels=("column_2",))
    monkeypatch.setattr(replay, "load_model", lambda path: known)
    source = replay.ReplaySource(
        path=str(saved(tmp_path, LAYOUTS["Biometrics"][0])), delay=0, model="a"
    )
    source.open()
    while not (blocks := source.read(0.1)):
        pass
    assert blocks[0].channels == ("column_1", "column_2")


def test_a_row_longer_than_any_line_of_a_table_is_a_channel(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_LINE_CHARACTERS", 500)
    recording = read_one(saved(tmp_path, LAYOUTS["one row a channel"][0]))
    np.testing.assert_array_equal(recording.segments[0].emg, EMG)


def test_a_counter_shows_the_samples_that_were_lost(tmp_path):
    rows = [f"{(n + 3 * (n > 99)) % 16},{a},{b}\n" for n, (a, b) in enumerate(EMG)]
    before, after = read_one(
        saved(tmp_path, "nSeq,emg_1,emg_2\n" + "".join(rows)), rate=500
    ).segments
    assert after.time[0] - before.time[-1] == pytest.approx(4 / 500)


def packed(row, slow, padding):
    rows = body(row).splitlines()
    ends = [slow.format(t=n / 50, w=DEGREES[10 * n]) for n in range(ROWS // 10)]
    return "".join(f"{one}|{end}\n" for one, end in zip(rows, ends + [padding] * ROWS))


@pytest.mark.parametrize(
    "text",
    [
        "Time|EMG1|EMG2|Time|wrist_deg\n" + packed("{t}|{a}|{b}", "{t}|{w}", "|"),
        "t_ms|EMG1|EMG2|angle_time|wrist_deg\n" + packed("{ms}|{a}|{b}", "{t}|{w}", "0|0"),
        "EMG1|Time|EMG2|Time|wrist_deg|Time\n" + packed("{a}|{t}|{b}|{t}", "{w}|{t}", "|"),
        "EMG1|EMG2|wrist_deg\n500 Hz|500 Hz|50 Hz\n" + packed("{a}|{b}", "{w}", ""),
        "Time|EMG1|EMG2|wrist_deg\n|500 Hz|500 Hz|50 Hz\n" + packed("{t}|{a}|{b}", "{w}", "0"),
        "Sampling rate|500|500|50\nEMG1|EMG2|wrist_deg\n" + packed("{a}|{b}", "{w}", ""),
    ],
    ids=range(6),
)
def test_a_slower_column_in_the_first_rows_keeps_its_own_rate(tmp_path, text):
    recording = read_one(saved(tmp_path, text))
    (track,) = recording.angles["wrist"]
    assert (recording.channels, recording.rate) == (NUMBERED, 500)
    np.testing.assert_allclose(track.time, np.arange(20) / 50, atol=1e-9)
    np.testing.assert_allclose(np.degrees(track.angle), DEGREES[::10])


def test_a_short_column_that_states_nothing_is_asked_about(tmp_path):
    path = saved(tmp_path, "time|EMG1|EMG2|wrist_deg\n" + packed("{t}|{a}|{b}", "{w}", ""))
    with pytest.raises(SafeEmgError, match="first 20 of its 200 rows.*-rate 50 .*-rate 500 if"):
        read_one(path)
    assert read_one(path, angle_rate=50).angles["wrist"][0].time[-1] == pytest.approx(0.38)
    assert "only 0.038 s overlap" in said(read_one(path, angle_rate=500))


def test_a_second_stamp_of_the_same_rows_is_no_other_clock(tmp_path):
    text = "time|EMG1|EMG2|system_time|wrist_deg\n" + body("{t}|{a}|{b}|17000000{ms:05}|{w}")
    recording = read_one(saved(tmp_path, text))
    np.testing.assert_array_equal(recording.angles["wrist"][0].time, recording.segments[0].time)
