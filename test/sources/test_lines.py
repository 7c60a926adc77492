import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safe_emg_core.sources.lines import LineParser


def parsed(parser, *pieces):
    return [(run.lost, run.rows) for piece in pieces for run in parser.feed(piece)]


def primed(line=b"100,200\n"):
    parser = LineParser()
    parser.feed(line[2:] + b"Sensor ready\n" + line * 4)
    return parser


@pytest.mark.parametrize(
    "line",
    [
        b"1.5,-2\n",
        b"1.5, -2,\r\n",
        b"1.5\t-2\r",
        b" 1.5   -2e0 \n\n",
        b"1.5;-2;\n",
        b"1,5;-2\n",
        b"flexor:1.5,extensor:-2\n",
        b"A0: 1.5 A1: -2\n",
        b"Sensor 1: 1.5e0 Sensor 2 = -2\n",
        b">flexor:1.5,extensor:-2\r\n",
        b">emg1:1.5\n>emg2:-2\n",
        ">left arm:1627551892437:1.5§mV|np\n>right arm:-2|\n".encode(),
    ],
)
def test_the_usual_ways_to_print_a_sample(line):
    assert parsed(primed(line), line) == [(0, [[1.5, -2.0]])]


def test_plotter_labels_name_the_channels():
    assert primed(b"flexor:1,extensor_2:2\n").labels == ("flexor", "extensor_2")
    assert primed("Flexor EMG: 1\tStrecker ä: 2\n".encode()).labels == ("Flexor EMG", "Strecker ä")


@pytest.mark.parametrize("sample", [b"100,200\n", b"512\n", b"a:1 b:2\n", b">a:1\n>b:2\n"])
@pytest.mark.parametrize(
    "status", [b"Battery: 87%\n", b"Battery:3.7\n", b">volts:3.7\n", b"# link OK, 2 of 2\n"]
)
def test_status_lines_are_neither_samples_nor_losses(sample, status):
    runs = parsed(LineParser(), b"\n" + (status + sample * 2) * 20)
    [(lost, rows)] = runs
    assert (
        lost == 0 and len(rows) >= 35 and rows == parsed(primed(sample), sample)[0][1] * len(rows)
    )


def test_lines_that_come_in_turn_keep_their_columns():
    parser = LineParser()
    parser.feed(b"\n" + b">b:2\n>c:3\n>a:1\n" * 6)
    assert parser.labels == ("a", "b", "c")
    runs = parsed(parser, b">c:3\n>a:4\n>b:5\n>state:on|t\n>c:6\n")
    assert runs == [(1, [[4, 5, 6]])]


def test_a_countdown_at_the_start_is_not_taken_for_the_samples():
    parser = LineParser()
    parser.feed(b"\n" + b"Starting in: 3\n" * 4)
    assert parsed(parser, b"1,2\n" * 300)[-1][1][-1] == [1, 2]


@pytest.mark.parametrize(
    ("damage", "lost"),
    [(b"100\n", 1), (b"100,200100,200\n", 2), (b"1\xfe0,200\n", 1), (b"10\n0,2,0\n", 1)],
)
def test_a_bad_line_counts_as_the_samples_it_stood_for(damage, lost):
    runs = parsed(primed(), b"101,200\n" + damage + b"102,200\n")
    assert runs == [(0, [[101, 200]]), (lost, [[102, 200]])]


@settings(max_examples=40)
@given(st.binary(max_size=200), st.integers(0, 200))
def test_any_bytes_cut_anywhere_give_the_same_whole_samples(noise, cut):
    def rows(*pieces):
        return repr([row for _, run in parsed(primed(), *pieces) for row in run])

    data = noise + b"\n1,2\n"
    assert rows(data) == rows(data[:cut], data[cut:])
    assert rows(data).endswith("[1.0, 2.0]]")
