"""False stops and lost electrodes, on the public recordings in SAFE_EMG_DATA.

Each case of accuracy/ and hands/ is trained at the defaults on its train_*.csv. Every recording of
the case is then replayed through the live guards, in chunks of a frame. A stop counts from the
fault until the actuator would be active again; the filters' first filling does not count. For
accuracy/, the test files are also scored without each selected electrode in turn.
"""

import argparse
import os
from pathlib import Path

import numpy as np

from safe_emg_core import ReadOptions, evaluate, load_model, read_recordings, save_model, train
from safe_emg_core.control.live_windows import LiveWindows
from safe_emg_core.model.model import Model
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.recording import Recording

PROBATION_SECONDS = 0.1


def read(folder: Path, kind: str) -> list[Recording]:
    recordings = []
    for path in sorted(folder.glob(f"{kind}_*.csv")):
        with path.open() as file:
            columns = file.readline().strip().split(",")[1:]
        joints = {name: name for name in columns if not name.startswith("emg")}
        enveloped = not folder.name.startswith("wrist")
        recordings += read_recordings(path, ReadOptions(None, joints, None, enveloped, False))
    return recordings


def active_share(model: Model, recording: Recording) -> tuple[float, set[str]]:
    """And the causes of its stops."""
    stride, rate = model.preprocessing.stride, recording.rate
    stopped, causes = 0, set()
    for segment in recording.segments:
        windows, active_from = LiveWindows(model, max_age=1.0), 0.0
        for row in range(0, len(segment.emg), stride):
            now, samples = row / rate, segment.emg[row : row + stride]
            chunk = Chunk(
                round(now * 1e9), row, rate, recording.channels, samples, recording.enveloped
            )
            result = windows.push(chunk, now)
            if isinstance(result, str):
                active_from = np.inf
                causes.add(result.partition(":")[0])
            elif len(result.index):
                active_from = min(active_from, now + PROBATION_SECONDS)
            stopped += stride * (now < active_from)
    return 1 - stopped / rate / recording.duration, causes


def costs_of_losing(model: Model, recordings: list[Recording]) -> list[float]:
    def position_r2(without: str | None) -> float:
        scores = evaluate(model, recordings, without=without).values()
        return float(np.mean([joint["closed_loop_position_r2"] for joint in scores]))

    whole = position_r2(None)
    return [whole - position_r2(name) for name in model.channels]


def main() -> None:
    data = Path(os.environ.get("SAFE_EMG_DATA", Path(__file__).parents[2] / "shared" / "data"))
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--models", type=Path, help="a folder that keeps CASE.model between runs")
    models = parser.parse_args().models
    folders = [*sorted(data.glob("accuracy/*")), *sorted(data.glob("hands/*"))]
    if not folders:
        parser.error(f"{data}: no cases. Set SAFE_EMG_DATA to the folder that holds accuracy/.")

    print(f"{'Case':<22}{'Files':>5}{'Least active':>14}{'Cost of a loss':>16}  Stops")
    costs = []
    for folder in folders:
        training, tests = read(folder, "train"), read(folder, "test")
        path = models and models / f"{folder.name}.model"
        model = load_model(path) if path and path.exists() else train(training).model
        if path and not path.exists():
            save_model(model, path)
        shares, causes = zip(*(active_share(model, one) for one in training + tests))
        cost = ""
        if folder.parent.name == "accuracy" and model.neighbours:
            costs.append(np.mean(costs_of_losing(model, tests)))
            cost = f"{costs[-1]:.3f}"
        stops = "; ".join(sorted(set().union(*causes)))
        print(f"{folder.name:<22}{len(shares):>5}{min(shares):>14.1%}{cost:>16}  {stops}")
    if costs:
        print(f"Losing an electrode costs {np.mean(costs):.3f} of closed-loop position R².")


if __name__ == "__main__":
    main()
