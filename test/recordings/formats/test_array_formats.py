"""Formats of named arrays, workbooks, Parquet and WFDB, with made-up numbers."""

import sys
import zipfile

import numpy as np
import pytest
from recording_support import make_recording, read_one, said
from scipy.io import savemat
from scipy.io.matlab import MatlabObject

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings import limits

CLEAN = make_recording(seconds=0.6)
TIME, EMG = CLEAN.segments[0].time, CLEAN.segments[0].emg
WRIST = CLEAN.angles["finger"][0].angle
LABELS, NUMBERED = ("A", "B", "C"), CLEAN.channels


def cell(*items):
    array = np.empty((len(items), 1), dtype=object)
    for index, item in enumerate(items):
        array[index, 0] = item
    return array


def signal(name, unit, rate, values):
    return {"name": name, "units": unit, "frequency": rate, "data": values}


TREES = {
    "a struct": ({"s": {"emg": EMG, "fs": 500, "labels": cell(*LABELS), "wrist": WRIST}}, LABELS),
    "channels in rows": ({"emg": EMG.T, "wrist": WRIST, "info": {"dt": 0.002}}, NUMBERED),
    "a time vector": ({"emg": EMG, "wrist": WRIST, "t_ms": 1000 * TIME}, NUMBERED),
    "two rates": ({"emg": EMG, "wrist": WRIST[::5], "fs_emg": 500, "wrist_fs": 100}, NUMBERED),
    "two clocks": (
        {"wrist_time": TIME[::5], "wrist": WRIST[::5], "emg_time": TIME, "emg": EMG},
        NUMBERED,
    ),
    "vectors": ({"EMG": dict(zip(LABELS, EMG.T)) | {"srate": 500, "wrist": WRIST}}, LABELS),
    "a cell of channels": ({"emg": cell(*EMG.T), "wrist": WRIST, "Fs": 500}, NUMBERED),
    "one matrix and its labels": (
        {
            "Data": cell(np.column_stack([EMG, WRIST])),
            "Description": cell("A[uV]", "B[uV]", "C[uV]", "wrist[rad]"),
            "SamplingFrequency": 500,
        },
        LABELS,
    ),
    "a struct a signal": (
        {
            "record": {f"signal_{n}": signal(LABELS[n], "uV", 500, EMG[:, n]) for n in range(3)}
            | {"signal_3": signal("Wrist", "deg", 100, np.degrees(WRIST[::5]))}
        },
        LABELS,
    ),
}


def write_mat(path, tree):
    savemat(path, tree, do_compression=True)


def write_mat73(path, tree):
    def add(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, member in value.items():
                add(item, key, member)
        elif isinstance(value, str):
            codes = np.array([[ord(c)] for c in value], dtype=np.uint16)
            item, kind = group.create_dataset(name, data=codes), "char"
        elif np.asarray(value).dtype == object:
            links = [add(store, str(len(store)), one).ref for one in value.flat]
            item, kind = group.create_dataset(name, data=[links], dtype=h5py.ref_dtype), "cell"
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "w", userblock_size=512) as file:
        store = file.create_group("#refs#")
        for name, value in tree.items():
            add(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_hdf5(path):
    record = np.zeros(len(TIME), [("time", "f8"), ("emg", "f8", 3), ("wrist", "f8")])
    record["time"], record["emg"], record["wrist"] = TIME, EMG, WRIST
    with pytest.importorskip("h5py").File(path, "w") as file:
        file.create_dataset("session/timeseries", data=record, compression="gzip")


def write_hdf5_by_channel(path):
    with pytest.importorskip("h5py").File(path, "w") as file:
        file.create_group("box").attrs["sampling rate"] = 500
        for name, kind, values in zip(
            (*NUMBERED, "wrist"), ("EMG",) * 3 + ("GON",), (*EMG.T, WRIST)
        ):
            dataset = file.create_dataset(
                f"box/raw/channel_{len(file['box'].get('raw', ()))}", data=values
            )
            dataset.attrs.update(label=name, sensor=kind)


def write_npz(path):
    with open(path, "wb") as file:
        np.savez_compressed(file, emg=EMG, wrist=WRIST, fs=500, note="left arm")


def write_npy(path):
    with open(path, "wb") as file:
        np.save(file, np.rec.fromarrays([TIME, *EMG.T, WRIST], names=["time", *NUMBERED, "wrist"]))


def write_parquet(path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    stamps = arrow.array(np.round(TIME * 1e6).astype(int), arrow.timestamp("us"))
    columns = {"at": stamps, "emg": EMG.tolist(), "Wrist": WRIST, "task": ["grip"] * len(TIME)}
    parquet.write_table(arrow.table(columns), path)


def write_xlsx(path):
    pytest.importorskip("python_calamine")
    sheets = {
        "Info": [["Trial", 1], ["Sampling rate (Hz)", 500]],
        "Data": [
            [*NUMBERED, "Wrist"],
            ["mV"] * 3 + ["rad"],
            *np.column_stack([EMG, WRIST]).tolist(),
        ],
    }
    spell = {str: '<c t="inlineStr"><is><t>{}</t></is></c>', int: "<c><v>{}</v></c>"}
    spell[float] = spell[int]
    schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    listed = "".join(f'<sheet name="{name}" r:id="{name}"/>' for name in sheets)
    link = (
        "<Relationships>{}</Relationships>",
        f'<Relationship Id="{{}}" Type="{schema}/{{}}" Target="{{}}"/>',
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr(
            "_rels/.rels",
            link[0].format(link[1].format("book", "officeDocument", "xl/workbook.xml")),
        )
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{schema}"><sheets>{listed}</sheets></workbook>'
        )
        links = "".join(
            link[1].format(name, "worksheet", f"worksheets/{name}.xml") for name in sheets
        )
        book.writestr("xl/_rels/workbook.xml.rels", link[0].format(links))
        for name, rows in sheets.items():
            cells = ("".join(spell[type(one)].format(one) for one in row) for row in rows)
            text = "".join(f"<row>{row}</row>" for row in cells)
            book.writestr(
                f"xl/worksheets/{name}.xml", f"<worksheet><sheetData>{text}</sheetData></worksheet>"
            )


def write_wfdb(path):
    pytest.importorskip("wfdb")
    lines = [f"trial.dat 32 10000/mV 32 0 0 0 0 {name}" for name in NUMBERED]
    path.write_text(
        "\n".join([f"trial 4 500 {len(TIME)}", *lines, "trial.dat 32 10000/rad 32 0 0 0 0 wrist\n"])
    )
    np.round(np.column_stack([EMG, WRIST]) * 1e4).astype("<i4").tofile(path.with_suffix(".dat"))


WRITERS = {
    "v7.mat": lambda path: write_mat(path, {"s": {"emg": EMG, "fs": 500, "wrist": WRIST}}),
    "v73.mat": lambda path: write_mat73(path, {"emg": EMG, "fs": 500, "wrist": WRIST}),
    "trial.hdf5": write_hdf5,
    "trial.h5": write_hdf5_by_channel,
    "trial.npz": write_npz,
    "trial.npy": write_npy,
    "trial.parquet": write_parquet,
    "trial.xlsx": write_xlsx,
    "trial.hea": write_wfdb,
}


@pytest.fixture(params=WRITERS)
def path(request, tmp_path):
    WRITERS[request.param](path := tmp_path / request.param)
    return path


def assert_clean(recording, channels=NUMBERED):
    (segment,), (track,) = recording.segments, recording.angles["wrist"]
    assert (recording.channels, recording.rate) == (channels, 500)
    np.testing.assert_allclose(segment.emg, EMG)
    np.testing.assert_allclose(track.angle, np.interp(track.time, TIME, WRIST), atol=1e-9)
    assert track.time[-1] > 0.58


def test_each_format_needs_no_flag(path):
    assert_clean(read_one(path))


@pytest.mark.parametrize("write", [write_mat, write_mat73])
@pytest.mark.parametrize("layout", TREES)
def test_structs_and_cells(tmp_path, write, layout):
    tree, channels = TREES[layout]
    write(path := tmp_path / "a.mat", tree)
    assert_clean(read_one(path), channels)


@pytest.mark.parametrize("as_struct_array", [False, True])
def test_trials_stay_apart_and_keep_their_angles(tmp_path, as_struct_array):
    trials = [(EMG[:100], WRIST[:100:5]), (EMG[100:], WRIST[100::5])]
    tree = {"emg": cell(*(one[0] for one in trials)), "wrist": cell(*(one[1] for one in trials))}
    if as_struct_array:
        tree = {"s": np.rec.fromarrays(list(tree.values()), names=list(tree))}
    write_mat(path := tmp_path / "a.mat", {**tree, "fs": 500})
    with pytest.raises(SafeEmgError, match="--angle-rate 100 "):
        read_one(path)
    recording = read_one(path, angle_rate=100)
    for segment, track, (emg, angle) in zip(
        recording.segments, recording.angles["wrist"], trials, strict=True
    ):
        np.testing.assert_array_equal(segment.emg, emg)
        np.testing.assert_array_equal(track.angle, angle)
        np.testing.assert_allclose(track.time, segment.time[::5])
    assert "as 2 trials" in said(recording)


def test_labcharts_one_vector_is_parted_into_channels(tmp_path):
    starts = 1 + len(TIME) * np.arange(4)[:, None]
    tree = {
        "data": np.r_[EMG.T.ravel(), WRIST],
        "datastart": starts,
        "dataend": starts + len(TIME) - 1,
    }
    tree |= {"titles": [*LABELS, "wrist"], "unittext": ["mV", "rad"], "samplerate": [[500]] * 4}
    write_mat(path := tmp_path / "a.mat", tree | {"unittextmap": [[1], [1], [1], [2]]})
    assert_clean(read_one(path), LABELS)


def test_the_variable_emg_keeps_its_numbered_channels(tmp_path):
    write_mat(path := tmp_path / "a.mat", {"EMG": EMG, "fs": 500, "labels": cell(*LABELS)})
    assert read_one(path).channels == ("EMG_1", "EMG_2", "EMG_3")
    assert read_one(path, emg="B").channels == ("B",)


def test_a_struct_called_emg_lends_its_name_only_to_its_data(tmp_path):
    write_mat(
        path := tmp_path / "a.mat", {"EMG": {"data": np.stack([EMG, EMG]), "other": EMG, "fs": 500}}
    )
    with pytest.raises(SafeEmgError, match="no EMG.*EMG.data .2 x 300 x 3; save it with one row"):
        read_one(path)


def test_a_matlab_object_says_how_to_save_it(tmp_path):
    fields = np.rec.fromarrays([cell(EMG)], names=["data"])
    write_mat(path := tmp_path / "a.mat", {"T": MatlabObject(np.asarray(fields), "table")})
    with pytest.raises(SafeEmgError, match="T .a MATLAB object.*writetable"):
        read_one(path)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([Trap()]))
    with pytest.raises(SafeEmgError, match="pickled, which is never loaded"):
        read_one(tmp_path / "a.npy")
    np.savez(tmp_path / "a.npz", emg=EMG, wrist=WRIST, fs=500, notes=np.array([Trap()]))
    assert_clean(read_one(tmp_path / "a.npz"))


def test_a_file_is_refused_by_its_unpacked_size(path, monkeypatch):
    monkeypatch.setattr(limits, "memory_budget", lambda: EMG.nbytes)
    with pytest.raises(SafeEmgError, match="GB of memory"):
        read_one(path)


def test_a_file_cut_short_is_our_error(path):
    cut = path.with_suffix(".dat") if path.suffix == ".hea" else path
    cut.write_bytes(cut.read_bytes()[:1500])
    with pytest.raises(SafeEmgError, match=f"{path.name}: .*again"):
        read_one(path)


def test_a_missing_library_names_the_extra(path, monkeypatch):
    for library in ("h5py", "pyarrow", "python_calamine", "wfdb"):
        monkeypatch.setitem(sys.modules, library, None)
    if path.name in ("v7.mat", "trial.npz", "trial.npy"):
        assert_clean(read_one(path))
    else:
        with pytest.raises(SafeEmgError, match=r"safe_emg_ros\[formats\]"):
            read_one(path)
