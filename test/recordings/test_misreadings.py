"""What would give a model that looks fine and is not, and the hints that refusals give."""

import csv
import re
import shlex
import subprocess
import sys
from argparse import ArgumentParser
from pathlib import Path

import numpy as np
import pytest
from recording_support import (
    Messages,
    follow_hint,
    make_recording,
    read_one,
    said,
    save,
    stored_messages,
)

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.signals.recording import Recording
from safe_emg_ros.cli.read_flags import add_read_flags, load_recordings, read_options

RANDOM = np.random.default_rng(0)
ROWS = np.arange(1000)
TIME, WAVE = ROWS / 500, np.sin(ROWS / 80)


def noise():
    return RANDOM.normal(size=len(ROWS))


def table(path, columns):
    rows = np.column_stack(list(columns.values()))
    names = [f'"{name}"' for name in columns]
    return save(path, [names, *([f"{value:.16g}" for value in row] for row in rows)])


def named(path, titles):
    """A title that ends in a tilde holds a smooth signal."""
    columns = {one.rstrip("~"): 2 + WAVE if "~" in one else noise() for one in titles.split("|")}
    return table(path / "a.csv", {"time": TIME, **columns})


@pytest.mark.parametrize(
    ("titles", "taken"),
    [
        ("FCR (mV)|ECR (mV)|Acc X (mV)|Battery (mV)|Force (mV)|ECG (mV)", "FCR ECR"),
        ("EMG1|EMG1_RMS~|EMG2|RMS EMG2~|EMG2 filtered|emg_status|EMG1_ACC_X", "EMG1 EMG2"),
        ("rawEMG|envelopeEMG~", "rawEMG"),
        ("EMG1_rms|EMG2_rms", "EMG1_rms EMG2_rms"),
        ("Flexor (mV)|Extensor (mV)~|EMG3 (mV)|Pot (mV)~", "Flexor Extensor EMG3"),
        ("Flexor (uV)|EMG2 (mV)", "Flexor EMG2"),
        ("Biceps|EMG_triceps|Elbow~", "Biceps EMG_triceps"),
        ("RECT.FEM. (uV)|EMG_temp (uV)|EMG_index (uV)", None),
        ("emg_2|emg_1|emg_3~|photocell", "emg_1 emg_2 emg_3"),
        ("EMG1 (mV)|Ch2 (mV)", None),
        ("A (mV)|B (mV)|Pot (mV)~", None),
        ("EMG_a (mV)|EMG_b (%)", None),
        ("EMG1_filtered|EMG1_envelope~", None),
    ],
)
def test_the_default_emg_is_certain_or_is_asked_for(tmp_path, titles, taken):
    path = named(tmp_path, titles)
    if taken:
        assert read_one(path, envelope=False).channels == tuple(taken.split())
        return
    with pytest.raises(SafeEmgError, match="may include") as refusal:
        read_one(path)
    fewer, more = re.findall(r"--emg '([^']*)'", str(refusal.value))
    everything = read_one(path, emg=more).channels
    assert set(read_one(path, emg=fewer).channels) < set(everything)
    assert read_recordings([path], ReadOptions().with_remembered({}))[0].channels == everything


def test_an_envelope_that_no_name_tells_is_doubted(tmp_path):
    columns = {"time": TIME, "EMG1": noise() * WAVE**2, "EMG2": WAVE**2}
    with pytest.raises(SafeEmgError, match="may include EMG2"):
        read_one(table(tmp_path / "a.csv", columns))


@pytest.mark.parametrize("title", ["emg_{}", "EMG{}", "ch{} (mV)"])
def test_envelopes_are_all_taken_though_some_are_rougher(tmp_path, title):
    levels = (np.abs(noise()) * WAVE**2, WAVE**2, 0.1 + 0.01 * noise())
    columns = {title.format(number): level for number, level in enumerate(levels, 1)}
    assert (
        len(read_one(table(tmp_path / "a.csv", {"time": TIME, **columns}), envelope=True).channels)
        == 3
    )


@pytest.mark.parametrize("buffered", [20, 300])
@pytest.mark.parametrize("per_second", [1, 1e6])
@pytest.mark.parametrize("packet", [1, 4])
def test_a_buffered_start_does_not_bend_the_rate(tmp_path, buffered, per_second, packet):
    sent = np.ceil(ROWS / packet) * packet / 500 + RANDOM.uniform(0, 2e-4, len(ROWS))
    stamps = np.maximum.accumulate(np.maximum(sent, TIME[buffered])) + 2e-5 * ROWS.clip(0, 1)
    stamps[:buffered] -= 2e-5 * ROWS[buffered:0:-1]
    path = table(tmp_path / "a.csv", {"time": stamps * per_second, "emg": noise(), "wrist": WAVE})
    for recording in (read_one(path), read_one(path, rate=500)):
        assert recording.rate == pytest.approx(500, rel=3e-3)
        np.testing.assert_allclose(recording.segments[0].time, TIME, atol=0.01)
    write_bag([recording], tmp_path / "bag")


@pytest.mark.parametrize(
    ("title", "spell", "middle"),
    [
        ("wrist_deg", lambda angle: np.degrees(angle) % 360, 0),
        ("wrist_deg", lambda angle: (np.degrees(angle) + 180) % 360 - 180, 3),
        ("wrist", lambda angle: angle % (2 * np.pi), 0),
    ],
)
def test_an_angle_that_wraps_is_unwrapped(tmp_path, title, spell, middle):
    angle = middle - 0.7 * WAVE
    written = np.where((ROWS > 230) & (ROWS < 280), np.nan, spell(angle))  # One wrap is unseen.
    recording = read_one(table(tmp_path / "a.csv", {"time": TIME, "emg": noise(), title: written}))
    found = np.concatenate([track.angle for track in recording.angles["wrist"]])
    np.testing.assert_allclose(found, angle[np.isfinite(written)], atol=1e-9)
    assert "wraps by a whole turn, and was unwrapped" in said(recording)


def test_a_recording_that_stays_on_one_side_of_the_wrap_joins_the_others(tmp_path):
    paths = [
        table(
            tmp_path / f"{low}.csv",
            {"time": TIME, "emg": noise(), "wrist_deg": (low + 20 * WAVE) % 360},
        )
        for low in (0, -30)
    ]
    (track,) = read_recordings(paths)[1].angles["wrist"]
    np.testing.assert_allclose(np.degrees(track.angle), 20 * WAVE - 30)


def bag_with_a_late_tracker(folder, start, own_start):
    """The tracker starts 2 s after the EMG, and its clock then says `own_start`."""
    write_bag([make_recording(seconds=8, start=start)], folder / "ours")
    tools, emg = Messages(), [m for m in stored_messages(folder / "ours") if m[0] == "/emg/raw"]
    angles = [
        tools.joint_state("/glove", start + 2 + n / 50, stamp=own_start + n / 50, finger=n / 300)
        for n in range(300)
    ]
    return tools.write(folder / "bag", emg + angles)


def test_the_offset_of_another_clock_comes_from_the_arrivals(tmp_path):
    bag = bag_with_a_late_tracker(tmp_path, 100, 7)
    with pytest.raises(SafeEmgError, match="times of arrival") as refusal:
        read_one(bag)
    offset = float(re.search(r"--offset ([\d.]+)", str(refusal.value))[1])
    recording = read_one(bag, offset=offset)
    assert recording.angles["finger"][0].time[0] == pytest.approx(102, abs=0.01)
    assert "--offset" not in said(recording)


def test_another_clock_that_happens_to_overlap_is_told(tmp_path):
    assert "--offset 1.99" in said(read_one(bag_with_a_late_tracker(tmp_path, 1, 1)))


def test_a_bag_that_we_wrote_gives_all_its_joints(tmp_path):
    clean = make_recording()
    angles = dict.fromkeys(("thumb", "wrist", "ring"), clean.angles["finger"])
    write_bag([Recording("", clean.channels, 500, False, clean.segments, angles)], tmp_path / "bag")
    assert list(read_one(tmp_path / "bag").angles) == ["wrist", "thumb", "ring"]
    assert list(read_one(tmp_path / "bag", joints={"ring": ""}).angles) == ["wrist", "thumb"]
    assert list(read_one(tmp_path / "bag", joints={"finger": "ring"}).angles) == ["finger", "wrist"]


SKIPPING = np.cumsum(np.where(ROWS % 25 == 7, 2, 1))
# The columns, flags that are wrong, and the true rate.
REFUSED = {
    "no rate": ({"emg": noise()}, [], 500),
    "no names": ({"a,1": noise(), "b [2]": noise(), "it's": noise(), "label": ROWS // 99}, [], 500),
    "skipped milliseconds": ({"time": SKIPPING, "emg": noise()}, [], 1000),
    "rounded milliseconds": ({"time": np.round(ROWS / 0.96), "emg": noise()}, [], 960),
    "a counter that wraps": ({"timestamp": ROWS % 256, "emg": noise()}, [], 1000),
    "a counter called seconds": ({"time (s)": ROWS, "emg": noise()}, [], 500),
    "milliseconds called seconds": ({"time (s)": 2 * ROWS, "emg": noise()}, [], 500),
    "seconds called milliseconds": ({"time (ms)": TIME, "emg": noise()}, [], 500),
    "a clock that stands": ({"time": 0 * ROWS, "emg": noise()}, [], 500),
    "an empty clock": ({"time": np.nan * ROWS, "emg": noise()}, [], 500),
    "the wrong rate": ({"time": TIME, "emg": noise()}, ["--rate", "200"], 500),
    "degrees": ({"time": TIME, "emg": noise(), "wrist": 40 * WAVE}, [], 500),
    "an envelope": ({"time": TIME, "emg": WAVE**2}, [], 500),
    "slow raw EMG": ({"time": 5 * TIME, "emg": noise()}, [], 100),
    "doubtful EMG": ({"time": TIME, "EMG (mV)": noise(), "B (mV)": noise()}, [], 500),
    "a short angle": (
        {"time": TIME, "emg": noise(), "wrist": np.where(ROWS < 100, WAVE, np.nan)},
        [],
        500,
    ),
    "an empty angle": ({"time": TIME, "emg": noise(), "wrist": np.nan * ROWS}, [], 500),
    "a wrong pattern": ({"time": TIME, "ch1": noise()}, ["--emg", "emg*"], 500),
}


def read_by_hints(path, flags, rate):
    """The recording, and the refusals on the way to it."""
    parser, refusals = ArgumentParser(), []
    add_read_flags(parser)
    while True:
        try:
            return read_recordings([path], read_options(parser.parse_args(flags)))[0], refusals
        except SafeEmgError as error:
            assert str(error) not in refusals and len(refusals) < 2
            refusals.append(str(error))
            flags = follow_hint(str(error), flags, HZ=rate)


@pytest.mark.parametrize("case", REFUSED)
def test_the_hints_of_a_refusal_work_as_written(tmp_path, case):
    columns, flags, rate = REFUSED[case]
    recording, refusals = read_by_hints(table(tmp_path / "a.csv", columns), flags, rate)
    assert refusals and recording.rate == rate
    assert sum(len(segment.time) for segment in recording.segments) == len(ROWS)


def test_every_flag_that_a_reader_names_exists():
    add_read_flags(parser := ArgumentParser())
    sources = Path(read_recordings.__code__.co_filename).parent.rglob("*.py")
    named = {flag for path in sources for flag in re.findall(r"--[a-z][a-z-]+", path.read_text())}
    assert "--angle-rate" in named and not {
        flag for flag in named if flag not in parser.format_help()
    }


def test_the_shared_layouts_read_as_expected_and_their_hints_lead_there(public_data):
    for library in ("h5py", "pyarrow", "python_calamine", "wfdb", "pyxdf"):
        pytest.importorskip(library)
    with open(public_data / "layouts/expected.tsv") as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    assert cases
    for case in cases:
        path, rate = public_data / "layouts" / case["file"], float(case["emg_rate"])
        recording, refusals = read_by_hints(path, shlex.split(case["flags"]), rate)
        joint, _, joint_rate = case["joints"].partition("@")
        assert (refusals, list(recording.angles)) == ([], [joint] * bool(joint)), path
        for track in recording.angles.get(joint, ()):
            assert 1 / np.median(np.diff(track.time)) == pytest.approx(float(joint_rate), rel=0.01)
        for one in (recording, read_by_hints(path, [], rate)[0]):
            found = (one.rate, len(one.channels), one.channels[0])
            assert found == (rate, int(case["emg_channels"]), case["first_channel"]), path


def test_a_command_says_in_one_line_what_it_took(tmp_path, capsys):
    path = table(tmp_path / "a.csv", {"time": TIME, "FCR (µV)": noise(), "wrist": WAVE})
    load_recordings([path, path], ReadOptions())
    assert capsys.readouterr() == ("", "took 1 EMG channel (FCR), raw, 500 Hz, uV; angles: wrist\n")


def test_a_file_too_large_for_ulimit_is_refused_unread(tmp_path):
    with open(path := table(tmp_path / "a.csv", {"time": TIME, "emg": noise()}), "ab") as file:
        file.truncate(3 * 10**9)  # a hole, which takes no space
    command = f'ulimit -v 2000000; exec "{sys.executable}" -m safe_emg_ros inspect "{path}"'
    result = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
    assert result.returncode == 2 and re.fullmatch("safe-emg: .*ulimit.*\n", result.stderr)
