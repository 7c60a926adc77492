import numpy as np
import pytest
from source_support import collecting, unbroken_runs

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources.counters import PacketCounter
from safe_emg_core.sources.registry import make_source

brainflow = pytest.importorskip("brainflow", reason="absent; install the extra [devices]")


def test_the_synthetic_board_gives_its_sixteen_channels():
    with collecting(make_source("brainflow", {"board": "synthetic"})) as board:
        board.take(80)
    assert board.latest.rate == 250 and board.latest.channels[-1] == "emg_16"
    assert (board.samples.std(axis=0) > 1).all()


def test_playback_bridges_a_lost_packet_and_marks_a_longer_loss(tmp_path):
    cyton = brainflow.BoardShim.get_board_descr(0)
    numbers = np.delete(np.arange(200, 400), [70, *range(120, 130)])
    data = np.zeros((cyton["num_rows"], len(numbers)))
    data[cyton["package_num_channel"]] = numbers % 256
    data[cyton["emg_channels"]] = numbers
    data[cyton["timestamp_channel"]] = 1.7e9 + numbers // 4 * 4 / 250  # in bursts
    brainflow.DataFilter.write_file(data, str(tmp_path / "cyton.csv"), "w")
    options = {"board": "-3", "master_board": "CYTON_BOARD", "file": str(tmp_path / "cyton.csv")}
    with collecting(make_source("brainflow", options)) as board:
        board.until(lambda: board.latest and board.latest.samples[-1, 0] > 340)
    assert board.samples.shape[1] == 8 and board.tally.bridged >= 1
    for run in unbroken_runs(board.chunks):
        assert np.diff(run[:, 0]).max(initial=0) <= 2


@pytest.mark.parametrize(
    ("numbers", "lost"),
    [
        (np.arange(600) % 256, 0),
        (np.arange(0, 1200, 2) % 256, 0),
        (np.arange(600) // 2 % 100, 0),
        (np.zeros(600), 0),
        (np.delete(np.arange(0, 1200, 2), [300, 301, 302]) % 256, 3),
        (np.delete(np.arange(100, 700), range(150, 160)) % 256, 10),
        (np.delete(np.arange(900), [511, 512, 767]) % 256, 3),
        (np.delete(np.arange(600), range(395, 404)) % 100 + 1, 9),
    ],
)
def test_counters_that_restart_repeat_or_skip_by_design_lose_nothing(numbers, lost):
    counter = PacketCounter()
    parts = np.array_split(numbers.astype(float), 80)
    assert sum(counter.lost_before(part).sum() for part in parts) == lost


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "board must be a BrainFlow board"),
        ({"board": "cytn"}, "such as cyton"),
        ({"board": "playback_file"}, "master_board must be"),
        ({"board": "playback_file", "master_board": "cyton", "file": "none.csv"}, "none.csv"),
        ({"board": "cyton"}, "brainflow.serial_port"),
    ],
)
def test_what_is_missing_is_named(options, message):
    with (
        pytest.raises(SafeEmgError, match=message),
        collecting(make_source("brainflow", options)) as board,
    ):
        board.poll()
