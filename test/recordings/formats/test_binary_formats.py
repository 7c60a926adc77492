import gzip
import struct
import sys
from dataclasses import replace

import numpy as np
import pytest
from recording_support import make_recording, read_one, said
from scipy.io import savemat

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.evaluation.replay import predict
from safe_emg_core.recordings import limits
from safe_emg_core.recordings.formats import c3d
from safe_emg_core.signals.chunk import channel_names
from safe_emg_core.simulation.record import record_subject

EMG = make_recording(seconds=2).segments[0].emg
DEGREES = np.linspace(0, 60, 200)


def write_xdf(path, kind="EMG", channels=""):
    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    wrist = "<channels><channel><label>flexion</label><unit>degrees</unit></channel></channels>"
    channels = f"<channels>{channels}</channels>"
    streams = [("Band", kind, 500, EMG, channels), ("Glove", "MoCap", 100, DEGREES[:, None], wrist)]
    for number, (name, kind, rate, values, description) in enumerate(streams, 1):
        info = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{values.shape[1]}</channel_count>"
            f"<channel_format>double64</channel_format><desc>{description}</desc></info>"
        )
        content += chunk(2, struct.pack("<I", number) + info.encode())
        for start in range(0, len(values), 50):
            rows = enumerate(values[start : start + 50], start)
            samples = b"".join(struct.pack("<Bd", 8, n / rate) + row.tobytes() for n, row in rows)
            content += chunk(3, struct.pack("<IBI", number, 4, 50) + samples)
    pytest.importorskip("pyxdf")
    path.write_bytes(content)


def write_edf(path):
    edfio = pytest.importorskip("edfio")
    file, signal = (
        (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )
    signals = [signal(EMG[:, n], 500, label=f"EMG {n}", physical_dimension="mV") for n in range(3)]
    signals.append(signal(EMG[:, 0], 500, label="ECG", physical_dimension="mV"))
    file([*signals, signal(DEGREES, 100, label="flexion", physical_dimension="deg")]).write(path)


def write_c3d(path):
    saved = pytest.importorskip("ezc3d").c3d()
    point, analog = saved["parameters"]["POINT"], saved["parameters"]["ANALOG"]
    point["RATE"]["value"], point["LABELS"]["value"] = [100], ["Ann:flexion"]
    analog["RATE"]["value"], analog["LABELS"]["value"] = [500], ["Fz", "EMG1", "EMG2", "EMG3"]
    saved.add_parameter("POINT", "ANGLES", ["Ann:flexion"])
    saved.add_parameter("POINT", "ANGLE_UNITS", ["deg"])
    saved["data"]["points"] = np.stack([DEGREES, *np.ones((3, 200))])[:, None]
    saved["data"]["analogs"] = np.column_stack([np.zeros(1000), EMG]).T[None]
    saved.write(str(path))


WRITERS = {"xdf": write_xdf, "edf": write_edf, "bdf": write_edf, "c3d": write_c3d}


@pytest.fixture(params=WRITERS)
def path(request, tmp_path):
    WRITERS[request.param](path := tmp_path / f"trial.{request.param}")
    return path


def test_emg_and_angles_come_at_their_own_rates_and_units(path):
    recording = read_one(
        path, joints={"wrist": "flexion.X" if path.suffix == ".c3d" else "flexion"}
    )
    (segment,), (track,) = recording.segments, recording.angles["wrist"]
    assert (recording.rate, recording.warnings) == (500, [])
    np.testing.assert_allclose(segment.emg, EMG, atol=2e-4)
    np.testing.assert_allclose(np.degrees(track.angle), DEGREES, atol=1e-3)
    np.testing.assert_allclose(track.time, np.arange(200) / 100, atol=1e-9)


def test_a_file_cut_short_gives_its_start_with_a_warning(path):
    content = path.read_bytes()
    path.write_bytes(content[: len(content) * 7 // 10])
    recording = read_one(path)
    emg = recording.segments[0].emg
    assert 400 < len(emg) < 1000 and recording.warnings
    np.testing.assert_allclose(emg, EMG[: len(emg)], atol=2e-4)


def test_a_file_cut_in_its_header_is_our_error(path):
    content = path.read_bytes()
    for length in (3, 100, 600):
        path.write_bytes(content[: length // (6 if path.suffix == ".xdf" else 1) + 1])
        with pytest.raises(SafeEmgError, match=path.name):
            read_one(path)


def test_a_missing_library_names_the_extra(path, monkeypatch):
    for library in ("pyxdf", "edfio", "ezc3d"):
        monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(SafeEmgError, match=r"safe_emg_ros\[formats\]"):
        read_one(path)


def test_a_c3d_file_that_crashes_its_library_is_our_error(tmp_path, monkeypatch):
    write_c3d(path := tmp_path / "trial.c3d")
    monkeypatch.setattr(c3d, "_TRIAL", "import os; os.kill(os.getpid(), 9)")
    with pytest.raises(SafeEmgError, match="crashes ezc3d"):
        read_one(path)


@pytest.mark.parametrize(
    ("kind", "tag", "labels", "former"),
    [
        ("EMG", "name", ["FCR", "ECR", "FDS"], ("emg_1", "emg_2", "emg_3")),
        ("EMG", "label", ["", "EMG", "EMG"], ("emg_1", "EMG", "EMG_2")),
        ("EEG", "label", ["", "", ""], ("channel_1", "channel_2", "channel_3")),
    ],
)
def test_xdf_names_channels_as_the_live_stream_does(tmp_path, kind, tag, labels, former):
    channels = "".join(f"<channel><{tag}>{label}</{tag}></channel>" for label in labels)
    write_xdf(path := tmp_path / "a.xdf", kind, channels)
    recording = read_one(path, emg="Band")
    assert recording.channels == channel_names(labels, 3)
    assert recording.named_for(former[1:]).channels == former
    np.testing.assert_array_equal(read_one(path, emg=former[1]).segments[0].emg, EMG[:, 1:2])


def test_a_model_trained_under_the_former_names_finds_its_channels(subject_model):
    recording = record_subject(3.0)
    labels = tuple(f"muscle {name}" for name in recording.channels)
    found = predict(
        subject_model, replace(recording, channels=labels, former_channels=recording.channels)
    )
    np.testing.assert_array_equal(
        found.joints["wrist"].velocity, predict(subject_model, recording).joints["wrist"].velocity
    )


def test_xdf_is_read_without_a_stray_warning(public_data):
    pytest.importorskip("pyxdf")
    assert "pyxdf" not in said(
        read_one(public_data / "formats/xdf/clock_resets.xdf", emg="BioSemi", envelope=False)
    )


def test_compressed_xdf_is_held_to_its_unpacked_size(tmp_path, monkeypatch):
    write_xdf(plain := tmp_path / "a.xdf")
    (path := tmp_path / "a.xdfz").write_bytes(gzip.compress(plain.read_bytes()))
    assert read_one(path).rate == 500
    monkeypatch.setattr(limits, "memory_budget", lambda: 2 * path.stat().st_size + 1)
    with pytest.raises(SafeEmgError, match="GB of memory"):
        read_one(path)


def test_ninapro_rates(tmp_path):
    labels = dict.fromkeys(("stimulus", "repetition"), np.zeros((1000, 1), np.uint8))
    path = tmp_path / "S1.mat"
    for emg, extra, rate in [
        (np.abs(np.tile(EMG[:, :2], 5)), {}, 100),
        (np.tile(EMG, 4), {}, 2000),
        (np.tile(EMG[:, :2], 8), {"frequency": 200}, 200),
    ]:
        savemat(path, {"emg": emg, "glove": np.tile(EMG, 2) * 9, **labels, **extra})
        recording = read_one(path, joints={"finger": "glove_5"}, degrees=True)
        assert recording.rate == rate and ("--rate" in said(recording)) == (not extra)
        np.testing.assert_allclose(recording.angles["finger"][0].angle, np.radians(EMG[:, 1] * 9))


def test_another_mat_file_needs_its_rate(tmp_path):
    savemat(path := tmp_path / "a.mat", {"EMG": EMG.T, "note": "left arm"})
    with pytest.raises(SafeEmgError, match="--rate"):
        read_one(path)
    np.testing.assert_array_equal(read_one(path, rate=500).segments[0].emg, EMG)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(SafeEmgError, match="not a readable MATLAB file"):
        read_one(path, rate=500)
