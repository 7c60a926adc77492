import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from hand_rig import LiveHand, write_map
from odd_hands import OddHand
from ros_support import PATIENCE, node_processes, ros_session

pytestmark = pytest.mark.long


@contextmanager
def checking(folder, hand, answer):
    with ros_session(folder) as ros:
        live = LiveHand(ros, "", hand)
        ros.node.create_timer(0.01, live.tick)
        words = [sys.executable, "-m", "safe_emg_ros", "check-hand", "--namespace", ros.namespace]
        words += ["--hand", write_map(hand.joint_map(), folder / "hand.yaml")]
        pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
        with subprocess.Popen(words, text=True, stderr=subprocess.STDOUT, **pipes) as child:
            try:
                child.stdin.write(answer)
                child.stdin.close()
                yield live, child
            finally:
                child.kill()
        ros.wait_for(lambda: not node_processes(ros.namespace), "the watchdog's end")


def test_it_gives_the_line_to_change_and_ends_at_zero(tmp_path):
    hand = OddHand(rate=50, reads=lambda angle: -angle)
    with checking(tmp_path, hand, "y\n") as (live, child):
        report = child.stdout.read()
        assert child.wait(PATIENCE) == 1, report
    assert "joint_0: direction reversed, scale " in report
    assert "- {name: joint_0, follows: finger, feedback_sign: -1}" in report
    assert live.commands[-1] == [0] and np.abs(live.angles).max() < 0.2


def test_it_sends_nothing_unconfirmed(tmp_path):
    with checking(tmp_path, OddHand(), "") as (live, child):
        assert "Use --yes" in child.stdout.read() and child.wait(PATIENCE) == 2
    assert not live.commands


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_it_ends_at_zero_when_ended_in_mid_stroke(tmp_path, ending):
    with checking(tmp_path, OddHand(), "y\n") as (live, child):
        live.until(lambda: live.commands and live.commands[-1][0] > 0.05, "movement")
        child.send_signal(ending)
        assert "Traceback" not in child.stdout.read()
        live.until(lambda: live.commands[-1] == [0], "a zero")
