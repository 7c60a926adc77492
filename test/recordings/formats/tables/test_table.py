from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from recording_support import as_text, assert_same, make_recording, read_one, said, save, table_rows

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.tables import body
from safe_emg_core.recordings.formats.tables.cells import decimal_marks, to_number, to_seconds

CLEAN = make_recording(seconds=0.3)
NAMES, *ROWS = TABLE = table_rows(CLEAN)
NOON = datetime(2024, 3, 25, 12, 59, 59, 900000, tzinfo=timezone.utc)


def with_commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


def with_time(name, spell):
    return [[name, *NAMES[1:]], *([spell(float(row[0])), *row[1:]] for row in ROWS)]


def dated(pattern, start=NOON):
    return with_time("time", lambda seconds: f"{start + timedelta(seconds=seconds):{pattern}}")


SPELLINGS = {
    "tabs": as_text(TABLE, "\t"),
    "spaces": as_text(TABLE, "   "),
    "padding": as_text(TABLE, " , "),
    "windows lines": as_text(TABLE, newline="\r\n"),
    "old mac lines": as_text(TABLE, newline="\r"),
    "no last newline": as_text(TABLE).rstrip(),
    "semicolons and decimal commas": as_text(with_commas(TABLE), ";"),
    "tabs and decimal commas": as_text(with_commas(TABLE), "\t"),
    "quoted decimal commas": as_text([[f'"{cell}"' for cell in row] for row in with_commas(TABLE)]),
    "trailing separators": as_text(TABLE, newline=",,\n"),
    "empty rows": as_text(TABLE, newline="\n\n,,,,\n"),
    "titles": "sep=,\nTrial 3, left arm, day 2\nSubject,7\n\n" + as_text(TABLE),
    "unit row": as_text([NAMES, ["s", "µV", "µV", "µV", "[rad]"], *ROWS]),
    "units in names": as_text(
        [["Time [s]", "EMG_1 (mV)", "emg 2,mV".join('""'), "emg_3", "finger_rad"], *ROWS]
    ),
    "upper case": as_text(TABLE).upper(),
    "numpy's header": "# " + as_text(TABLE, " "),
    "comments": as_text(TABLE[:70]) + "# paused\n" + as_text(TABLE[70:]),
    "header again": as_text([*TABLE[:70], NAMES, *TABLE[70:]]),
    "labels": as_text([[*NAMES, "task"], *([*row, "grip 2"] for row in ROWS)]),
    "index column": as_text([["", *NAMES], *([str(i), *row] for i, row in enumerate(ROWS))]),
    "reversed columns": as_text([row[::-1] for row in TABLE]),
    "minus signs": as_text(TABLE).replace("-", "\N{MINUS SIGN}"),
    "exponents": as_text([NAMES, *([f"{float(cell):.6E}" for cell in row] for row in ROWS)]),
    "milliseconds": as_text(with_time("Time (ms)", lambda seconds: f"{seconds * 1e3:.0f}")),
    "microseconds": as_text(with_time("time_us", lambda seconds: f"{seconds * 1e6:.0f}")),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_clean_result(tmp_path, spelling):
    recording = read_one(save(tmp_path / "a.csv", SPELLINGS[spelling]))
    assert_same(recording, CLEAN)
    assert recording.warnings == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert_same(read_one(save(tmp_path / "a.csv", SPELLINGS["unit row"], encoding)), CLEAN)


@pytest.mark.parametrize(
    ("rows", "start"),
    [
        (dated("%Y-%m-%dT%H:%M:%S.%f%z"), NOON.timestamp()),
        (dated("%d.%m.%Y %H:%M:%S,%f"), NOON.timestamp()),
        (dated("%m/%d/%Y %I:%M:%S.%f %p"), NOON.timestamp()),
        (dated("%H:%M:%S.%f", NOON + timedelta(hours=11)), 86399.9),
        (with_time("timestamp", lambda s: f"{1.7e12 + s * 1e3:.0f}"), 1.7e9),
        (with_time("time", lambda s: f"{s * 1e3:.0f}"), 0.0),
    ],
)
def test_dates_and_bare_milliseconds(tmp_path, rows, start):
    assert_same(read_one(save(tmp_path / "a.csv", as_text(rows, ";"))), CLEAN, shift=start)


def test_a_unit_that_was_inferred_is_told(tmp_path):
    path = save(tmp_path / "a.csv", with_time("time", lambda s: f"{s * 1e3:.0f}"))
    assert "read as milliseconds" in said(read_one(path))
    assert read_one(path, rate=500).warnings == []


def test_a_time_that_counts_by_one_needs_the_rate(tmp_path):
    path = save(tmp_path / "a.csv", with_time("time", lambda s: f"{s * 500:.0f}"))
    with pytest.raises(SafeEmgError, match="milliseconds or a count.*--rate"):
        read_one(path)
    assert_same(read_one(path, rate=500), CLEAN)


def test_a_time_column_of_another_name(tmp_path):
    path = save(tmp_path / "a.csv", with_time("aika", "{:.3f}".format))
    assert_same(read_one(path, time="aika"), CLEAN)
    with pytest.raises(SafeEmgError, match="no column clock.*aika"):
        read_one(path, time="clock")


def test_a_rate_in_the_title(tmp_path):
    text = "Sampling rate: 0.5 kHz\n" + as_text([row[1:] for row in TABLE])
    assert_same(read_one(save(tmp_path / "a.csv", text)), CLEAN)


def test_columns_without_names_are_numbered(tmp_path):
    flags = {"time": "column_1", "emg": "column_[2-4]", "joints": {"finger": "column_5"}}
    recording = read_one(save(tmp_path / "a.csv", ROWS), **flags)
    np.testing.assert_array_equal(recording.segments[0].emg, CLEAN.segments[0].emg)


@pytest.mark.parametrize("cut", [2, 8, 9, 20])
def test_a_half_written_last_line_is_dropped(tmp_path, cut):
    recording = read_one(save(tmp_path / "a.csv", as_text(TABLE)[:-cut] + "\0" * 50))
    assert len(recording.segments[0].time) == len(ROWS) - 1
    assert f"line {len(TABLE)}, the last, which is half-written" in said(recording)


@pytest.mark.parametrize(
    ("damage", "warning"),
    [
        (lambda row: [row[0], "", *row[2:]], "cut around 1 sample"),
        (lambda row: [row[0], "#N/A", *row[2:]], "cut around 1 sample"),
        (lambda row: [row[0], "oops", *row[2:]], "'oops' on line 72"),
        (lambda row: [row[0], *row[2:]], "too few cells, the first on line 72"),
        (lambda row: [*row, "7"], "too many or too few"),
        (lambda row: ["99", *row[1:]], "1 row with no usable time"),
    ],
)
def test_a_damaged_row_is_cut_around(tmp_path, damage, warning):
    recording = read_one(
        save(tmp_path / "a.csv", [NAMES, *ROWS[:70], damage(ROWS[70]), *ROWS[71:]])
    )
    before, after = recording.segments
    np.testing.assert_array_equal(before.emg, CLEAN.segments[0].emg[:70])
    np.testing.assert_array_equal(after.emg, CLEAN.segments[0].emg[71:])
    assert warning in said(recording)


def test_blocks_join_up(tmp_path, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_CHARACTERS", 300)
    for spelling in ("comments", "no last newline", "semicolons and decimal commas"):
        assert_same(read_one(save(tmp_path / "a.csv", SPELLINGS[spelling])), CLEAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (as_text([NAMES]), "no rows of numbers"),
        (as_text([NAMES, *ROWS[::-1]]), "time does not advance"),
        (as_text([NAMES, *with_commas(ROWS)]), "line 2 and most others do not have the 5 cells"),
        (as_text(with_time("time", lambda s: "soon")), "neither numbers nor times"),
        (as_text([row[1:] for row in TABLE]), "--rate"),
        ("PK\x03\x04", "Save it as CSV"),
        ("\x01\x02\x03" * 99, "not a bag, a table"),
        ("a," * 9000 + "\n" + "1," * 9000 + "\n", "9000 columns, past the limit"),
        ("1" * 2_000_000, "line past the limit"),
        (as_text([[f"emg_{n}" for n in range(1025)], ["1"] * 1025]), "1025 EMG channels"),
        (as_text(with_time("time (s)", lambda s: f"{s / 1e3:.9f}")), "500000 Hz, past the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(SafeEmgError, match=f"a.csv: .*{message}"):
        read_one(save(tmp_path / "a.csv", text))


def test_a_table_too_large_for_memory_is_refused_unread(tmp_path):
    path = save(tmp_path / "a.csv", TABLE)
    with open(path, "ab") as file:
        file.truncate(250 * 10**9)  # a hole, which takes no space
    with pytest.raises(SafeEmgError, match="GB of memory"):
        read_one(path)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0.5"], [1234, 0.5]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "0,5"], [1234, 0.5]),
        (["1.234,5", "1 234,5"], [1234.5, 1234.5]),
    ],
)
def test_a_files_other_cells_tell_thousands_from_decimals(cells, values):
    assert [to_number(cell, decimal_marks(cells)) for cell in cells] == values


def test_a_zone_is_honoured():
    assert to_seconds("1970-01-02T01:00:00.25+01:00") == 86400.25


@given(
    delimiter=st.sampled_from([",", ";", "\t", "|", " "]),
    commas=st.booleans(),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
    trailing=st.integers(0, 2),
    title=st.sampled_from(["", "Trial 1", "% exported 2024-01-02 10:00", "a;b,c"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    count=st.integers(3, len(ROWS)),
)
@settings(max_examples=40)
def test_spellings_combine(
    tmp_path_factory, delimiter, commas, newline, trailing, title, encoding, count
):
    rows = TABLE[: count + 1]
    rows = with_commas(rows) if commas and delimiter != "," else rows
    text = title + newline + as_text(rows, delimiter, delimiter * trailing + newline)
    path = save(tmp_path_factory.getbasetemp() / "combined.csv", text, encoding)
    assert_same(read_one(path, envelope=False), make_recording(seconds=count / 500))
