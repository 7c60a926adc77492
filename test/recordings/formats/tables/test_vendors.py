"""Each vendor's layouts, with made-up numbers."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from recording_support import as_text, make_recording, read_one, said, save, table_rows

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import open_files
from safe_emg_core.recordings.summary import summarise

EMG = make_recording(seconds=0.12).segments[0].emg[:, :2]


def lines(spell):
    return "".join(spell(n, f"{a:.4f}", f"{b:.4f}") + "\n" for n, (a, b) in enumerate(EMG))


def slow(n, text, empty):
    return text if n < 6 else empty


DISCOVER = (
    "Application:, Trigno Discover (1.6.4)\nDate/Time:, 1/2/2024 1:00:00 PM\n"
    "Collection Length (seconds):, 0.12\n"
)
OPENBCI = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 500.0 Hz\n"
OLD_OPENBCI = OPENBCI + "%First Column = SampleIndex\n%Other Columns = EEG data in microvolts\n"
EXG = ("EXG Channel 0", "EXG Channel 1")
SENSORS = ("FCR: EMG 1", "ECR: EMG 1")
EXPORTS = {
    "EMGworks": (
        "".join(
            f"Label: {name} Sampling frequency: {rate} Number of points: 60 start: 0.000000e+000 "
            "Unit: V Domain Unit: s\n"
            for name, rate in [
                (SENSORS[0], "5.0e+002"),
                ("FCR: ACC.X 1", "5.0e+001"),
                (SENSORS[1], "5.0e+002"),
            ]
        )
        + 'Start Trigger Method: None\n\nX[s],"FCR: EMG 1",X[s],"FCR: ACC.X 1",X[s],"ECR: EMG 1"\n'
        + lines(lambda n, a, b: f"{n / 500},{a},{slow(n, f'{n / 50},1', ',')},{n / 500},{b}"),
        SENSORS,
    ),
    "EMGworks without labels": (
        "X [s],FCR: EMG 1 [V],X [s],FCR: Acc 1.X [g],X [s],ECR: EMG 1 [V]\n"
        + lines(lambda n, a, b: f"{n / 500},{a},{slow(n, f'{n / 50},1', '0,0')},{n / 500},{b}"),
        SENSORS,
    ),
    "Discover 1.4": (
        DISCOVER + "FCR (54717), , ECR (55240), \nsensor mode: 55, , sensor mode: 55, \n"
        "EMG 1 (500Hz), ACC X (50Hz), EMG 1 (500Hz), \n"
        + lines(lambda n, a, b: f"{a}, {slow(n, '1', '')}, {b}"),
        SENSORS,
    ),
    "Discover 1.6": (
        DISCOVER + "FCR (54717), , ECR (55240)\nsensor mode: 45, , sensor mode: 45\n"
        "EMG 1 (mV), ACC X (G), EMG 1 (mV)\n500.0000 Hz, 50.0000 Hz, 500.0000 Hz\n"
        + lines(lambda n, a, b: f"{a},{slow(n, '1', '')},{b}"),
        SENSORS,
    ),
    "Discover 2": (
        DISCOVER + "FCR (54717), , ECR (55240)\nsensor mode: 40, , sensor mode: 40\n"
        "EMG 1 Time Series (s), EMG 1 (mV), EMG 1 Time Series (s), EMG 1 (mV)\n"
        ", 500 Hz, , 500 Hz\n, 0.002 s, , 0.002 s, , Type, Name, Label, Time (s), , Pair\n"
        + lines(
            lambda n, a, b: (
                f"{n / 500}, {a}, {n / 500}, {b}, " + (n < 2) * ", General, E1, E1, 0.1, , "
            )
        ),
        SENSORS,
    ),
    "Noraxon MR4": (
        '"type";"begin_time";"frequency";"count"\n"record";"0,00000";"500.0";"60"\n\n'
        '"time";"Activity";"Marker";"FCR (uV)";"ECR (uV)";"Accel X (mG)"\n'
        + lines(lambda n, a, b: f"{n / 500};{'Activity' * (n == 0)};;{a};{b};1".replace(".", ",")),
        ("FCR", "ECR"),
    ),
    "Noraxon MR3": (
        "Name\tTrial\nFrequency\t500\nDate\t01.02.2020 10:00\n\n"
        "Time,s\tFCR,uV\tECR,uV\tNoraxon Desk Receiver.Sync,On\tMarkers\n"
        + lines(lambda n, a, b: f"{n / 500}\t{a}\t{b}\t0\t"),
        ("FCR", "ECR"),
    ),
    "OpenBCI 2": (OLD_OPENBCI + lines(lambda n, a, b: f"{n}, {a}, {b}, 0.00, 0.00, 0.00"), EXG),
    "OpenBCI 3": (
        OLD_OPENBCI + lines(lambda n, a, b: f"{n}, {a}, {b}, 0.0, 0.0, 0.0, 18:51:16.{n // 30}59"),
        EXG,
    ),
    "OpenBCI 4 with a Daisy": (
        OLD_OPENBCI
        + lines(
            lambda n, a, b: f"{(2 * n + 200) % 256}, {a}, {b}, 0.0, 18:51:16.059, 1572877276059"
        ),
        EXG,
    ),
    "OpenBCI 5": (
        OPENBCI + "Sample Index, EXG Channel 0, EXG Channel 1, Other, Other, Timestamp, "
        "Timestamp (Formatted)\n"
        + lines(
            lambda n, a, b: f"{n}.0, {a}, {b}, 192.0, 0.0, 1.70942136E9, 2024-03-02 15:16:08.898"
        ),
        EXG,
    ),
    "Vicon Nexus": (
        "Events\n100\nSubject,Context,Name,Time (s),Description\nAnn,Left,Start,0.1,\n\n"
        "Devices\n500\n,,Plate - Force,Delsys EMG - Voltage,\nFrame,Sub Frame,Fz,FCR,ECR\n,,N,V,V\n"
        + lines(lambda n, a, b: f"{101 + n // 5},{n % 5},0,{a},{b}")
        + "\nModel Outputs\n100\n,,Ann:RWristAngles,,\nFrame,Sub Frame,X,Y,Z\n,,deg,deg,deg\n"
        + "".join(
            f"{101 + n},0," + (",," if n in (0, 6) else f"{n},0,0") + "\n" for n in range(12)
        ),
        ("FCR", "ECR"),
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_the_emg_is_found_with_no_flag(tmp_path, name):
    text, channels = EXPORTS[name]
    recording = read_one(save(tmp_path / "export.csv", text))
    (segment,) = recording.segments
    assert (recording.channels, recording.rate, recording.warnings) == (channels, 500, [])
    np.testing.assert_array_equal(segment.emg, EMG)
    np.testing.assert_allclose(segment.time - segment.time[0], np.arange(60) / 500, atol=1e-6)


@pytest.mark.parametrize("name", [name for name in EXPORTS if "Noraxon" not in name])
def test_an_export_saved_again_by_a_european_spreadsheet(tmp_path, name):
    rows = [line.split(",") for line in EXPORTS[name][0].splitlines()]
    width = max(map(len, rows))
    rows = [
        [cell if any(map(str.isalpha, cell)) else cell.replace(".", ",") for cell in row]
        + [""] * (width - len(row))
        for row in rows
    ]
    recording = read_one(save(tmp_path / "export.csv", as_text(rows, ";", "\r\n"), "utf-16"))
    assert (recording.channels, recording.rate) == (EXPORTS[name][1], 500)
    np.testing.assert_array_equal(recording.segments[0].emg, EMG)


def test_vicon_angles_keep_their_frames_and_lose_their_dropouts(tmp_path):
    path = save(tmp_path / "export.csv", EXPORTS["Vicon Nexus"][0])
    recording = read_one(path, joints={"wrist": "RWristAngles.X"})
    before, after = recording.angles["wrist"]
    assert recording.segments[0].time[0] == 1.0
    np.testing.assert_allclose(before.time, [1.01, 1.02, 1.03, 1.04, 1.05])
    np.testing.assert_allclose(np.degrees(after.angle), [7, 8, 9, 10, 11])
    assert "wrist angle: cut around 2 samples" in said(recording)


def test_openbci_packets_that_were_lost_leave_a_gap(tmp_path):
    text = OLD_OPENBCI + lines(lambda n, a, b: f"{(230 + n + 10 * (n > 20)) % 256}, {a}, {b}")
    before, after = read_one(save(tmp_path / "export.txt", text)).segments
    assert after.time[0] - before.time[-1] == pytest.approx(11 / 500)


def test_delsys_emg_at_two_rates_must_be_chosen_between(tmp_path):
    path = save(tmp_path / "a.csv", EXPORTS["Discover 1.6"][0].replace("500.0000 Hz\n", "900 Hz\n"))
    with pytest.raises(SafeEmgError, match="several candidates.*EMG 500 Hz.*EMG 900 Hz.*--emg"):
        read_one(path)
    assert read_one(path, emg="EMG 900 Hz").channels == SENSORS[1:]


@pytest.mark.parametrize(("answer", "largest"), [("yes", np.radians(2.2)), ("no", 2.2)])
def test_opensim_angles_honour_in_degrees(tmp_path, answer, largest):
    rows = "".join(f"  {n / 100:.8f}\t  {n / 5:.8f}\n" for n in range(12))
    header = f"Coordinates\nversion=1\nnRows=12\ninDegrees={answer}\n\nendheader\ntime\tflexion\n"
    angles = save(tmp_path / "ik.mot", header + rows)
    emg = save(tmp_path / "emg.csv", EXPORTS["Noraxon MR4"][0])
    recording = read_one(emg, angles, joints={"wrist": "flexion"})
    assert recording.angles["wrist"][0].angle.max() == pytest.approx(largest)


SAMPLES = [as_text(table_rows(make_recording(0.1))), *(text for text, _ in EXPORTS.values())]
SCRAPS = [*',;\t\n"#-.:e 0\0', "nan", "1e999", "9" * 30, "time", "\nDevices\n", "10:00:00", "\xff"]
EDITS = st.tuples(
    st.integers(0, 1000), st.sampled_from([0, 1, 3, 40, 5000]), st.sampled_from(SCRAPS)
)


@given(text=st.sampled_from(SAMPLES), edits=st.lists(EDITS, min_size=1, max_size=5))
@settings(max_examples=100)
@pytest.mark.filterwarnings("error")
def test_damage_gives_a_sound_recording_or_our_error(tmp_path_factory, text, edits):
    for place, length, scrap in edits:
        start = len(text) * place**2 // 1000**2  # mostly in the header, where layouts differ
        text = text[:start] + scrap + text[start + length :]
    path = save(tmp_path_factory.getbasetemp() / "damaged.csv", text, "latin-1")
    with suppress(SafeEmgError):
        assert "streams" in summarise(open_files([path], ReadOptions()), ReadOptions())
    try:
        recording = read_one(path)
    except SafeEmgError as error:
        assert str(error).startswith(str(path)) and str(error).isprintable()
        return
    assert (np.diff(np.concatenate([segment.time for segment in recording.segments])) > 0).all()
    for segment in recording.segments:
        assert segment.emg.shape == (len(segment.time), len(recording.channels))
        assert np.isfinite(segment.emg).all()
