"""Time from each fault to a zero command, at the default settings.

Each fault hits real processes in mid-movement. The time ends when a separate subscriber gets the
first zero of those that then last. Run it as `scripts/loopback python benchmarks/faults.py`.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

from live_support import subject_model  # isort: skip
from fault_rig import DATA_FAULTS, ENDINGS, JUMP_BACK, PAUSE, PROCESS_FAULTS, STALL, running_rig

WATCHED_SECONDS = 0.6


def milliseconds_to_zero(rig: Any, fault: Any) -> float:
    rig.wait_until_moving()
    began = time.monotonic()
    fault.inject(rig)
    time.sleep(3.0 if fault is STALL else WATCHED_SECONDS)
    last_move = max(rig.moves_since(began), default=began)
    zero = next((at for at in rig.commands.times[:] if at > last_move), float("inf"))
    fault.repair(rig)
    return 1e3 * (zero - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--model", type=Path, help="of the virtual subject, to save training one")
    arguments = parser.parse_args()
    groups = {False: [*PROCESS_FAULTS, *ENDINGS, *DATA_FAULTS, STALL], True: [PAUSE, JUMP_BACK]}
    with tempfile.TemporaryDirectory() as scratch:
        model = arguments.model or subject_model(Path(scratch))
        print(f"| Fault | Median of {arguments.repeats} (ms) | Worst (ms) |\n| --- | --- | --- |")
        for simulated_time, faults in groups.items():
            with running_rig(Path(scratch), model, simulated_time=simulated_time) as rig:
                rig.clock_runs = True
                for fault in faults:
                    times = [milliseconds_to_zero(rig, fault) for _ in range(arguments.repeats)]
                    row = f"| {fault.name} | {statistics.median(times):.0f} | {max(times):.0f} |"
                    print(row, flush=True)


if __name__ == "__main__":
    main()
