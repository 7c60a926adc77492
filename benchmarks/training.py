"""`safe-emg train` as a whole process, warm, from a bag of raw EMG: both joints and the report."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# preset, seconds of EMG, channels
CASES = [
    ("default", 60, 16),
    ("default", 600, 16),
    ("default", 60, 64),
    ("default", 60, 128),
    ("paper", 60, 16),
    ("paper", 600, 16),
]
# In its own process, since a child's peak memory starts at its parent's.
RECORD = """
import sys
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.simulation.record import record_subject
write_bag([record_subject(float(sys.argv[2]), channel_count=int(sys.argv[3]))], sys.argv[1])
"""


def train(folder, preset, seconds, channels):
    """Wall seconds and peak gigabytes."""
    bag = folder / f"{seconds}s_{channels}"
    if not bag.exists():
        subprocess.run([sys.executable, "-c", RECORD, bag, str(seconds), str(channels)], check=True)
    words = ["train", bag, "--out", folder / "model", "--preset", preset]
    start = time.perf_counter()
    with open(folder / "log", "w") as log:
        command = [sys.executable, "-m", "safe_emg_ros", *words]
        process = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit((folder / "log").read_text())
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def main():
    print("| Preset | EMG | Channels | Time | Peak memory | Over 60 s and 16 channels |")
    print("| --- | --- | --- | --- | --- | --- |")
    base = {}
    with tempfile.TemporaryDirectory() as folder:
        train(Path(folder), "default", 20, 16)  # Fills the caches of compiled code and fonts.
        for preset, seconds, channels in CASES:
            wall, memory = train(Path(folder), preset, seconds, channels)
            base_wall, base_memory = base.setdefault(preset, (wall, memory))
            print(
                f"| {preset} | {seconds} s | {channels} | {wall:.1f} s | {memory:.2f} GB | "
                f"{wall / base_wall:.1f} times the time, {memory / base_memory:.1f} the memory |",
                flush=True,
            )


if __name__ == "__main__":
    main()
