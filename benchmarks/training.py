"""`safe-emg train` as a whole process, warm, from a bag of raw EMG: both joints and the report.

Release 0.1.0, from this repository's history, trains on the 16-channel bags in the same run.
Arguments choose among the cases, as in `default 60 128`; the first case is always run.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean

ROOT, RELEASE = Path(__file__).parents[1], "cb6c0a5"
# preset, seconds of EMG, channels
CASES = [
    ("default", 60, 16),
    ("default", 60, 128),
    ("default", 60, 256),
    ("default", 600, 16),
    ("paper", 60, 16),
    ("paper", 600, 16),
]
TEST_SECONDS, TEST_SEED = 36, 7
# In its own process, since a child's peak memory starts at its parent's.
RECORD = """
import sys
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.simulation.record import record_subject
seconds, channels, seed = map(int, sys.argv[2:])
write_bag([record_subject(seconds, channel_count=channels, seed=seed)], sys.argv[1])
"""


def bag(folder, seconds, channels, seed=0):
    path = folder / f"{seconds}s_{channels}_{seed}"
    if not path.exists():
        numbers = map(str, (seconds, channels, seed))
        subprocess.run([sys.executable, "-c", RECORD, path, *numbers], check=True)
    return path


def safe_emg(tree, folder, *words):
    """The command's JSON, its wall seconds and its peak gigabytes."""
    command = [sys.executable, "-m", "safe_emg_ros", *words, "--json"]
    start = time.perf_counter()
    with open(folder / "out", "w") as out, open(folder / "log", "w") as log:
        process = subprocess.Popen(command, stdout=out, stderr=log, cwd=tree)
        _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - start
    if status:
        sys.exit((folder / "log").read_text())
    return json.loads((folder / "out").read_text()), wall, usage.ru_maxrss * 1024 / 1e9


def measure(tree, folder, preset, seconds, channels):
    """Wall seconds, gigabytes, electrodes kept, and closed-loop position R² on new movements."""
    model = folder / f"{tree.name}.model"
    words = ["train", bag(folder, seconds, channels), "--out", model, "--preset", preset]
    summary, wall, memory = safe_emg(tree, folder, *words)
    kept = {name for joint in summary["joints"].values() for name in joint["selected"]}
    test = bag(folder, TEST_SECONDS, channels, TEST_SEED)
    scores = safe_emg(tree, folder, "evaluate", model, test)[0]["joints"].values()
    return wall, memory, len(kept), mean(own["closed_loop_position_r2"] for own in scores)


def released_tree(folder):
    tree = folder / "release"
    tree.mkdir()
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "x"], cwd=tree, input=archive.stdout, check=True)
    return tree


def main():
    cases = [CASES[0], *(case for case in CASES[1:] if set(sys.argv[1:]) <= set(map(str, case)))]
    print("| Preset | EMG | Channels | Release | Time | Peak memory | Kept | Test R² |")
    print("| --- " * 8 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        trees = {"this": ROOT, "0.1.0": released_tree(folder)}
        for tree in trees.values():  # Fills the caches of compiled code and fonts.
            safe_emg(tree, folder, "train", bag(folder, 20, 4), "--out", folder / "warm.model")
        for preset, seconds, channels in cases:
            for release in trees if (seconds, channels) == (60, 16) else ["this"]:
                wall, memory, kept, score = measure(
                    trees[release], folder, preset, seconds, channels
                )
                print(
                    f"| {preset} | {seconds} s | {channels} | {release} | {wall:.1f} s | "
                    f"{memory:.2f} GB | {kept} | {score:.3f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
