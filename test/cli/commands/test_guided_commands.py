"""check, calibrate, adapt and rescale as real processes, with the virtual subject as the wearer."""

import json
import os
import pty
import re
import select
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from ros_support import PATIENCE, ros_session
from sensor_msgs.msg import JointState, PointCloud2
from source_support import sending
from std_msgs.msg import String

from safe_emg_core.evaluation.scoring import evaluate
from safe_emg_core.model.file import load_model, save_model
from safe_emg_core.simulation.electrodes import Armband
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.training.train import train
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.cli.main import main
from safe_emg_ros.topics.messages import MARKS_QOS, to_stamp

Clock = pytest.importorskip("rosgraph_msgs.msg").Clock
SAFE_EMG = [sys.executable, "-m", "safe_emg_ros"]
PROTOCOL = """
check: 1
pause: 0.3
rest: 1.5
maximal: {hold: 1.5, relax: 0.5, contractions: [Make a fist]}
postures: [thumb up]
movements: [{pattern: random, joints: [finger, wrist], seconds: 36}]
"""


def fast_clock(ros):
    """Simulated time in step with the wearer and the guide, however busy the machine is."""
    publisher = ros.node.create_publisher(Clock, "/clock", 1)
    chunk, intent = threading.Event(), threading.Event()
    ros.node.create_subscription(PointCloud2, "emg/raw", lambda _: chunk.set(), 1, raw=True)
    ros.node.create_subscription(JointState, "subject/intent", lambda _: intent.set(), 1, raw=True)
    directed = False

    def tick(step, _):
        nonlocal directed
        chunk.clear()
        publisher.publish(Clock(clock=to_stamp(10**9 + step * 80_000_000)))
        chunk.wait(0.5)
        intent.clear()
        directed = intent.wait(0.5 if directed else 0.03)

    return sending(tick, 1000, packet=1)


def test_calibrate_is_interrupted_resumed_and_ends_with_a_model_that_rescales(tmp_path):
    (tmp_path / "short.yaml").write_text(PROTOCOL)
    wearer = {"source": "synthetic", "synthetic.reaction": 0.2, "use_sim_time": True}
    with ros_session(tmp_path, [NodeSpec("acquisition_node", wearer)]) as ros, fast_clock(ros):

        def start(*words):
            command = [*SAFE_EMG, *words, "--namespace", ros.namespace]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            return subprocess.Popen(command, cwd=tmp_path, text=True, **pipes)

        marks = []
        ros.node.create_subscription(String, "calibration/marks", marks.append, MARKS_QOS)
        labels = ros.record(JointState, "calibration/angles")
        first = start("calibrate", "--out", "cal", "--protocol", "short.yaml")
        ros.wait_for(lambda: any(any(label.position) for label in labels[-1:]), "the movement")
        ros.wait_for(lambda: len(marks) >= 2, "the first trials' marks")
        first.send_signal(signal.SIGINT)
        _, errors = first.communicate(timeout=PATIENCE)
        assert first.returncode == 130 and "2 of 3 trials are saved" in errors, errors
        assert "safe-emg calibrate --resume --out cal" in errors and "Traceback" not in errors

        second = start("calibrate", "--resume", "--out", "cal", "--max-channels", "3")
        output, errors = second.communicate(timeout=3 * PATIENCE)
        assert second.returncode == 0, errors
        assert "Trial 1" not in errors and "reaction lag" in errors
        assert "report: cal/hand" in output and "safe-emg run --model cal/hand.model" in output
        heard = [json.loads(mark.data)["label"] for mark in marks]
        assert [label for label in heard if label != "discard"] == ["rest", "maximal", "cue"]

        third = start(
            "rescale", "cal/hand.model", "--out", "next.model", "--protocol", "short.yaml"
        )
        _, errors = third.communicate(timeout=PATIENCE)
        assert third.returncode == 0, errors

    model, rescaled = (load_model(tmp_path / name) for name in ("cal/hand.model", "next.model"))
    assert model.levels_from == "marks"
    assert np.median(rescaled.peak_level / model.peak_level) == pytest.approx(1, abs=0.3)
    for scores in evaluate(model, [record_subject(18, seed=7)]).values():
        assert scores["closed_loop_position_r2"] > 0.7


@pytest.mark.long
def test_adapt_guides_a_wearer_whose_band_is_turned_and_flipped(tmp_path):
    old = train(record_subject(45, channel_count=8, armband=Armband())).model
    save_model(old, tmp_path / "old.model")
    options = {"channel_count": 8, "armband": True, "turn": 3.0, "flipped": True, "reaction": 0.2}
    wearer = {f"synthetic.{name}": value for name, value in options.items()}
    wearer |= {"source": "synthetic", "use_sim_time": True}
    with ros_session(tmp_path, [NodeSpec("acquisition_node", wearer)]) as ros, fast_clock(ros):
        words = ["adapt", "old.model", "--out", "new.model", "--namespace", ros.namespace]
        done = subprocess.run(
            [*SAFE_EMG, *words], cwd=tmp_path, text=True, capture_output=True, timeout=6 * PATIENCE
        )
    assert done.returncode == 0, done.stderr
    assert "the band is flipped and turned by about 3 electrodes" in done.stdout
    assert "would have followed" in done.stdout and "R²" not in done.stdout
    assert "report: new.html" in done.stdout and "safe-emg run --model new.model" in done.stdout
    today = record_subject(18, seed=7, channel_count=8, armband=Armband(3.0, flipped=True))
    for scores in evaluate(load_model(tmp_path / "new.model"), [today]).values():
        assert scores["closed_loop_position_r2"] > 0.8


def test_check_shows_bars_in_a_terminal_and_ends_on_a_key():
    gains = ",".join("0" if number == 3 else "1" for number in range(1, 17))
    words = ["--source=synthetic", f"--source-option=gains={gains}", f"--namespace=c{os.getpid()}"]
    outer, inner = pty.openpty()
    process = subprocess.Popen(
        ["setsid", "--ctty", *SAFE_EMG, "check", *words, "--json"],
        stdin=inner,
        stdout=subprocess.PIPE,
        stderr=inner,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "100", "LINES": "40"},
    )
    try:
        screen, deadline = b"", time.monotonic() + PATIENCE
        while process.poll() is None and time.monotonic() < deadline:
            if select.select([outer], [], [], 0.1)[0]:
                screen += os.read(outer, 65536)
            if b"flat: always 0" in screen[-4000:]:
                os.write(outer, b"\n")
        assert process.poll() == 1, screen[-2000:]
        verdicts = json.load(process.stdout)["electrodes"]
    finally:
        process.terminate()
        process.communicate()
        os.close(outer)
        os.close(inner)
    assert re.search(rb"emg_2 .*\[#+ *\] ok", screen) and b"Enter: finish" in screen
    assert [name for name, verdict in verdicts.items() if not verdict["usable"]] == ["emg_3"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["check", "--source", "trigno"], "host is not set"),
        (["check", "--source-option", "rate=1"], "needs --source"),
        (["check", "--duration", "nan"], "at least 1 second"),
        (["calibrate", "--electrodes", "0"], "at least 1"),
        (["calibrate", "--resume"], "--out DIR"),
        (["calibrate", "--joint", "finger=index"], "--angles"),
        (["calibrate", "--joint", "thumb="], "protocol moves finger, wrist"),
        (["calibrate", "--angles", "my glove"], "not a ROS name"),
        (["rescale", "none.model", "--out", "new.model"], "no such model"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    assert main(words) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())
