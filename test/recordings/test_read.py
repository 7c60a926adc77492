import json

import numpy as np
import pytest
from recording_support import assert_same, make_recording, read_one, said, save, table_rows

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import read_recordings

CLEAN = make_recording()
TIME, EMG = CLEAN.segments[0].time, CLEAN.segments[0].emg
ANGLE = CLEAN.angles["finger"][0].angle
NOISE = np.random.default_rng(0).normal(size=500)
BURSTS = np.sin(np.arange(500) / 40) ** 4


def table(path, **columns):
    rows = np.column_stack(list(columns.values()))
    return save(path, [list(columns), *([f"{value:.12g}" for value in row] for row in rows)])


def remembering(flags, **typed):
    remembered = json.loads(json.dumps(ReadOptions(**flags).remembered()))
    return ReadOptions(**typed).with_remembered(remembered)


@pytest.mark.parametrize(
    ("rate", "emg", "outcome"),
    [
        (50, BURSTS, True),
        (100, np.abs(NOISE), True),
        (200, NOISE, False),
        (2000, 2048 + 300 * NOISE * BURSTS, False),
        (1000, BURSTS - 0.01, "looks already enveloped"),
        (1000, np.abs(NOISE * BURSTS), "looks already enveloped"),
        (100, NOISE, "very slow"),
        (100, 2048 + 50 * NOISE, "very slow"),
    ],
)
def test_raw_or_envelope(tmp_path, rate, emg, outcome):
    path = table(tmp_path / "a.csv", time=np.arange(500) / rate, emg=emg)
    if isinstance(outcome, str):
        with pytest.raises(SafeEmgError, match=f"{outcome}.*--envelope.*--raw"):
            read_one(path)
    else:
        assert read_one(path).enveloped == outcome == ("--envelope" in said(read_one(path)))
    if outcome is False:
        assert "swings both ways; --raw" in said(read_one(path, envelope=True))
    assert read_one(path, envelope=True).enveloped and not read_one(path, envelope=False).enveloped


def test_degrees_are_never_guessed(tmp_path):
    path = table(tmp_path / "a.csv", time=TIME, emg=NOISE, wrist=np.degrees(ANGLE))
    with pytest.raises(SafeEmgError, match="wrist angle.*looks like degrees.*--degrees"):
        read_one(path)
    np.testing.assert_allclose(read_one(path, degrees=True).angles["wrist"][0].angle, ANGLE)
    assert read_one(path, degrees=False).angles["wrist"][0].angle.max() > 50


def test_a_stated_unit_outranks_the_flag(tmp_path):
    path = table(
        tmp_path / "a.csv", time=TIME, emg=NOISE, wrist_deg=np.degrees(ANGLE), finger_rad=ANGLE
    )
    for flag in (None, True, False):
        recording = read_one(path, degrees=flag)
        for (track,) in recording.angles.values():
            np.testing.assert_allclose(track.angle, ANGLE)
        assert ("was ignored" in said(recording)) == (flag is not None)


def test_patterns_choose_and_average(tmp_path):
    path = table(
        tmp_path / "a.csv",
        time=TIME,
        FCR=NOISE,
        ECR=-NOISE,
        mcp1=ANGLE,
        mcp2=0 * ANGLE,
        wrist=ANGLE,
    )
    for pattern in ("mcp1,mcp2", "MCP*"):
        recording = read_one(path, emg="fcr, ecr", joints={"finger": pattern})
        assert (recording.channels, list(recording.angles)) == (("FCR", "ECR"), ["finger", "wrist"])
        np.testing.assert_allclose(recording.angles["finger"][0].angle, ANGLE / 2)
    assert read_one(path, emg="*CR", joints={"wrist": ""}).angles == {}
    assert read_one(path, emg="*", joints={"finger": "mcp?"}).channels == ("FCR", "ECR")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"emg": "ch*"}, r"nothing matches --emg ch\*. It holds: a \(emg_1, emg_2"),
        ({"emg": "emg_1,emg_9"}, "nothing matches --emg"),
        ({"joints": {"wrist": "flexion"}}, "nothing matches --joint wrist=flexion"),
        ({"rate": 100}, "rate of 500 Hz, but --rate says 100"),
    ],
)
def test_a_flag_that_does_not_fit_is_an_error(tmp_path, flags, message):
    with pytest.raises(SafeEmgError, match=f"a.csv: .*{message}"):
        read_one(save(tmp_path / "a.csv", table_rows(CLEAN)), **flags)


def test_an_empty_channel_is_left_out(tmp_path):
    recording = read_one(table(tmp_path / "a.csv", time=TIME, emg_1=NOISE, emg_2=NOISE * np.nan))
    assert recording.channels == ("emg_1",) and "hold no numbers: emg_2" in said(recording)


def test_two_rates_in_one_table_are_no_dropouts(tmp_path):
    time = np.r_[TIME, TIME[::10] + 0.0007]
    order = np.argsort(time)
    emg, angle = np.r_[NOISE, [np.nan] * 50], np.r_[[np.nan] * 500, ANGLE[::10]]
    merged = table(tmp_path / "a.csv", time=time[order], emg=emg[order], finger=angle[order])
    sparse = table(
        tmp_path / "b.csv",
        time=TIME,
        emg=NOISE,
        finger=np.where(np.arange(500) % 10, np.nan, ANGLE),
    )
    for recording in map(read_one, (merged, sparse)):
        (segment,), (track,) = recording.segments, recording.angles["finger"]
        assert (recording.rate, len(segment.time), recording.warnings) == (500, 500, [])
        np.testing.assert_array_equal(track.angle, ANGLE[::10])


def test_an_angle_file_pairs_with_an_emg_file(tmp_path):
    emg = table(tmp_path / "emg.csv", time=TIME, emg=NOISE)
    angles = table(tmp_path / "angles.csv", time=TIME[::5] + 30, finger=ANGLE[::5])
    assert read_one(emg).angles == {}
    with pytest.raises(SafeEmgError, match="angles.csv: .*do not overlap.*--offset -30.000"):
        read_one(emg, angles)
    assert "only 0.198 s overlap" in said(read_one(emg, angles, offset=-29.2))
    (track,) = read_one(angles, emg, offset=-30).angles["finger"]
    np.testing.assert_allclose(track.time, TIME[::5], atol=1e-9)


def test_several_pairs_go_in_order(tmp_path):
    emgs = [table(tmp_path / f"emg{n}.csv", time=TIME, emg=NOISE) for n in (1, 2)]
    angles = [table(tmp_path / f"ik{n}.csv", time=TIME, finger=ANGLE / n) for n in (1, 2)]
    second = read_recordings([*emgs, *angles])[1]
    assert second.source == f"{emgs[1]} + {angles[1]}"
    np.testing.assert_allclose(second.angles["finger"][0].angle, ANGLE / 2)
    with pytest.raises(SafeEmgError, match="one angle file for each"):
        read_recordings([*emgs, angles[0]])
    with pytest.raises(SafeEmgError, match="no EMG was found"):
        read_recordings(angles)


def test_angles_without_times_must_match_row_for_row(tmp_path):
    emg = table(tmp_path / "emg.csv", emg=NOISE)
    recording = read_one(emg, table(tmp_path / "a.csv", finger=ANGLE), rate=500)
    np.testing.assert_allclose(recording.angles["finger"][0].time, TIME)
    with pytest.raises(SafeEmgError, match="100 rows do not match"):
        read_one(emg, table(tmp_path / "b.csv", finger=ANGLE[::5]), rate=500)


FLAGS = {"emg": "ch*", "joints": {"finger": "mcp"}, "rate": 200, "degrees": True, "envelope": True}


def test_remembered_settings_read_a_file_of_the_same_kind(tmp_path):
    path = table(tmp_path / "a.csv", ch1=BURSTS, mcp=np.degrees(ANGLE))
    (recording,) = read_recordings([path], remembering(FLAGS))
    assert_same(recording, read_one(path, **FLAGS))
    assert read_recordings([path], remembering(FLAGS, rate=400))[0].rate == 400
    assert (
        read_recordings([table(tmp_path / "b.csv", ch1=BURSTS)], remembering(FLAGS))[0].angles == {}
    )


def test_remembered_settings_leave_alone_a_file_that_states_the_facts(tmp_path):
    write_bag([CLEAN], tmp_path / "bag")
    assert_same(read_recordings([tmp_path / "bag"], remembering(FLAGS))[0], CLEAN)
    path = save(tmp_path / "a.csv", table_rows(CLEAN))
    assert_same(read_recordings([path], remembering({**FLAGS, "envelope": None}))[0], CLEAN)


def test_remembered_degrees_stop_at_what_looks_like_radians(tmp_path):
    path = save(tmp_path / "a.csv", table_rows(CLEAN))
    with pytest.raises(SafeEmgError, match="looks like radians.*--radians"):
        read_recordings([path], remembering({"degrees": True}))
    assert_same(read_recordings([path], remembering({"degrees": True}, degrees=False))[0], CLEAN)


@pytest.mark.parametrize(
    "flags",
    [{"rate": 0}, {"rate": np.nan}, {"channels": -1}, {"offset": np.inf}, {"joints": {"a b": "c"}}],
)
def test_impossible_flags(flags):
    with pytest.raises(SafeEmgError, match=f"--{next(iter(flags))[:4]}"):
        ReadOptions(**flags)


def test_paths_that_hold_no_recording(tmp_path):
    with pytest.raises(SafeEmgError, match="absent.csv: cannot be read"):
        read_one(tmp_path / "absent.csv")
    with pytest.raises(SafeEmgError, match="a folder with no bag"):
        read_one(tmp_path)
