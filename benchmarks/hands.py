"""The whole graph on hands that are slow or wired wrongly, at the default settings.

The virtual subject first makes its own moves, and then presses against each end of its range.
Run it as `scripts/loopback python benchmarks/hands.py`.
"""

import argparse
import math
import tempfile
import time
from pathlib import Path

import numpy as np

from live_support import subject_model  # isort: skip
from hand_rig import LiveHand, write_map
from odd_hands import OddHand
from ros_support import ros_session
from sensor_msgs.msg import JointState

from safe_emg_core.model.file import load_model
from safe_emg_ros.bringup.graph import control_graph

FOLLOWING = {
    "100 Hz": OddHand(),
    "30 Hz": OddHand(rate=30),
    "10 Hz": OddHand(rate=10),
    "5 Hz": OddHand(rate=5),
    "10 Hz, positions": OddHand("position", rate=10),
    "half speed, 50 ms late": OddHand(strength=0.5, delay=0.05),
}
FAULTY = {
    "frozen": OddHand(reads=lambda angle: min(angle, 0.85)),
    "wrong sign": OddHand(reads=lambda angle: -angle),
    "degrees": OddHand(reads=math.degrees),
    "second publisher": OddHand(rival_rate=10),
}
PRESS_SECONDS = 3.0


def try_hand(hand: OddHand, model: Path, seconds: float, folder: Path) -> str:
    source = {"source": "synthetic", "synthetic.seed": 1}
    joint_map = write_map(hand.joint_map(), folder / "hand.yaml")
    with ros_session(folder, control_graph(model, source=source, hand=joint_map)) as ros:
        live, rows, intent = LiveHand(ros, "", hand), [], []
        subject = ros.record(JointState, "subject/joint_states")
        intents = ros.node.create_publisher(JointState, "subject/intent", 1)
        ros.node.create_timer(0.005, live.tick)
        ros.node.create_timer(0.1, lambda: intent and intents.publish(intent[-1]))
        live.enable()
        live.until(lambda: subject and "active" in live.states, "a start")
        for _ in range(round(seconds / 0.02)):
            rows.append([hand.angles[0] - subject[-1].position[0], live.states[-1] == "active"])
            time.sleep(0.02)
        for target in (2.0, -2.0):
            intent.append(JointState(name=["finger", "wrist"], position=[target, 0.0]))
            time.sleep(PRESS_SECONDS)
        state = live.states[-1]
    low, high = load_model(model).joints["finger"].position_range
    past = max(np.max(live.angles) - high, low - np.min(live.angles), 0.0)
    if not rows:
        return f"| | {past:.2f} | {state}"
    errors, active = np.transpose(rows)
    return f"{active.mean():.1%} | {np.sqrt(np.mean(errors**2)):.2f} | {past:.2f} | {state}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hands", nargs="*", help="their names; by default all")
    parser.add_argument("--seconds", type=float, default=20.0, help="of the subject's own moves")
    parser.add_argument("--model", type=Path, help="of the virtual subject, to save training one")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        model = arguments.model or subject_model(Path(scratch))
        print("| Hand | Active | RMS error (rad) | Past the range (rad) | Last state |")
        print("| --- " * 5 + "|")
        for name, hand in (FOLLOWING | FAULTY).items():
            if name in arguments.hands or not arguments.hands:
                seconds = arguments.seconds if name in FOLLOWING else 0.0
                print(f"| {name} | {try_hand(hand, model, seconds, Path(scratch))} |", flush=True)


if __name__ == "__main__":
    main()
