"""Ten minutes of 16 channels at 2 kHz through the whole graph.

A separate subscriber checks the sample counter on emg/raw, and windowing counts what it used.
Run it as `scripts/loopback python benchmarks/soak.py`.
"""

import argparse
import tempfile
import time
from pathlib import Path

from live_support import resident_megabytes, subject_model  # isort: skip
from ros_support import ros_session
from std_msgs.msg import String

from safe_emg_core.signals.chunk import Chunk
from safe_emg_ros.bringup.graph import control_graph
from safe_emg_ros.topics.messages import subscribe_to_chunks

RATE = 2000.0


class Counter:
    def __init__(self) -> None:
        self.received = self.missed = 0
        self._next: int | None = None

    def count(self, chunk: Chunk) -> None:
        self.received += len(chunk.samples)
        self.missed += 0 if self._next is None else abs(chunk.first_sample - self._next)
        self._next = chunk.first_sample + len(chunk.samples)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10.0)
    seconds = 60 * parser.parse_args().minutes
    source = {"source": "synthetic", "synthetic.rate": RATE}
    with tempfile.TemporaryDirectory() as scratch:
        model = subject_model(Path(scratch), RATE)
        specs = control_graph(model, source=source, simulated_hand=True)
        with ros_session(Path(scratch), specs) as ros:
            ros.wait_for(lambda: ros.call("actuator_node/enable").message == "active", "a start")
            time.sleep(2)  # for the diagnostics to catch up
            counter, states = Counter(), ros.record(String, "actuator_node/state")
            subscribe_to_chunks(ros.node, counter.count)
            before, memory = ros.health("windowing_node"), []
            for share in (0.1, 0.4, 0.5):
                time.sleep(share * seconds)
                memory.append([resident_megabytes(p.pid) for p in ros.graph.processes.values()])
            after = ros.health("windowing_node")
            stops = sum(state.data == "active" for state in states) + (
                after["message"] != "running"
            )
            names = list(ros.graph.processes)

    dropped = int(after["dropped_samples"]) - int(before["dropped_samples"])
    print("| Samples | Missed on emg/raw | Dropped by windowing | Stops |\n" + "| --- " * 4 + "|")
    print(f"| {counter.received} | {counter.missed} | {dropped} | {stops} |\n")
    print("| Node | MB after a tenth | At half time | At the end |\n" + "| --- " * 4 + "|")
    for name, *sizes in zip(names, *memory):
        print(f"| {name} |", *(f"{size:.1f} |" for size in sizes))


if __name__ == "__main__":
    main()
