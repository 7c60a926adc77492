"""Another day's accuracy on the public recordings in SAFE_EMG_DATA/days, by each way to adapt.

The old model is trained on a case's train_*.csv, from the first sitting. Every way may also use
routine_*.csv, the start of the second, and is scored on test_*.csv, later in it. The score is
closed-loop position R², as in accuracy.py, averaged over the joints.

With --simulated the cases are those of hands/, which have one sitting. Half a minute of movement
is cut out of their training files as the routine. That and the test files get a turned band,
flipped in every other case, and gains from 1/2 to 2.
"""

import argparse
import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from accuracy import print_table
from accuracy_decoders import Case, score_decoders

from safe_emg_core import ReadOptions, SafeEmgError, adapt, evaluate, read_recordings, train
from safe_emg_core.adaptation.rescale import rescale
from safe_emg_core.evaluation.replay import angles_at
from safe_emg_core.model.model import Model
from safe_emg_core.signals.recording import Recording, Segment, Track

LIBEMG = {
    "libemg-linear-position": "LibEMG, linear, on both",
    "libemg-boosted-position": "LibEMG, boosted, on both",
}
ROUTINE_SECONDS = 33.0


def score(model: Model, tests: list[Recording]) -> float:
    scores = evaluate(model, tests).values()
    return float(np.mean([joint["closed_loop_position_r2"] for joint in scores]))


def ours(case: Case, routine: list[Recording]) -> dict[str, float]:
    began = time.process_time()
    old = train(case.training).model
    trained = time.process_time()
    adapted = adapt(old, routine)
    share = (time.process_time() - trained) / (trained - began)
    print(*adapted.adaptation.findings, sep="\n", file=sys.stderr)
    try:
        rescaled = rescale(old, routine).model
    except SafeEmgError:  # Its user is left with the old model.
        rescaled = old
    models = {
        "No adapting": old,
        "`rescale`": rescaled,
        "A fresh fit on the routine": train(routine).model,
        "`adapt`": adapted.model,
    }
    scores = {name: score(model, case.tests) for name, model in models.items()}
    verdict = np.mean(list(adapted.adaptation.scores[adapted.adaptation.kept].values()))
    return {**scores, "`adapt`'s verdict": verdict, "Its processor time, over `train`'s": share}


def peers(case: Case, routine: list[Recording]) -> dict[str, float]:
    scores = score_decoders(Case([*case.training, *routine], case.tests), list(LIBEMG))
    return {title: scores[name]["closed_loop_position_r2"] for name, title in LIBEMG.items()}


def simulated(case: Case, seed: int) -> tuple[Case, list[Recording]]:
    """The case on two days, and its routine."""
    random, count = np.random.default_rng(seed), len(case.training[0].channels)
    size = min(count, 8)  # NinaPro's last two electrodes are not in its ring.
    places = np.arange(size)[:: (-1) ** seed] + random.uniform(0.5, size - 0.5)
    mixing = np.eye(count)
    mixing[:size, :size] = [
        np.interp(places, range(size), one, period=size) for one in np.eye(size)
    ]
    mixing *= 2 ** random.uniform(-1, 1, count)

    def part(recording: Recording, rows: slice, moved: bool) -> Recording:
        (segment,) = recording.segments
        emg = segment.emg[rows] @ mixing if moved else segment.emg[rows]
        times = segment.time[rows]
        angles = {j: [Track(times, angles_at(own, times))] for j, own in recording.angles.items()}
        return replace(recording, segments=[Segment(times, emg)], angles=angles)

    # A routine has every movement, so each training file gives a piece of it.
    calibration, routine = [], []
    for recording in case.training:
        piece = liveliest(recording, ROUTINE_SECONDS / len(case.training))
        routine.append(part(recording, piece, True))
        for rows in (slice(piece.start), slice(piece.stop, None)):
            if len(recording.segments[0].time[rows]) > recording.rate:
                calibration.append(part(recording, rows, False))
    return Case(calibration, [part(test, slice(None), True) for test in case.tests]), routine


def liveliest(recording: Recording, seconds: float) -> slice:
    """The samples over which the joints move most."""
    times, size = recording.segments[0].time, round(seconds * recording.rate)
    angles = np.array([angles_at(tracks, times) for tracks in recording.angles.values()])
    starts = range(0, len(times) - size, size // 10)
    start = max(starts, key=lambda start: np.nanstd(angles[:, start : start + size], 1).sum())
    return slice(start, start + size)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--simulated", action="store_true")
    parser.add_argument("--only", choices=["ours", "peers"])
    arguments = parser.parse_args()
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    data = Path(os.environ.get("SAFE_EMG_DATA", default))
    found = (data / ("hands" if arguments.simulated else "days")).glob("*/train_0.csv")
    if not (folders := sorted(path.parent for path in found)):
        parser.error(f"{data}: no cases. Set SAFE_EMG_DATA to the folder that holds days/.")

    results = {}
    for seed, folder in enumerate(folders):
        print(f"== {folder.name}", file=sys.stderr)
        case = Case.read(folder)
        if arguments.simulated:
            if sum(recording.duration for recording in case.training) < 2 * ROUTINE_SECONDS:
                print("too short to give both a calibration and a routine", file=sys.stderr)
                continue
            case, routine = simulated(case, seed)
        else:
            joints = {name: name for name in case.joints}
            options = ReadOptions(joints=joints, degrees=False)
            routine = read_recordings(sorted(folder.glob("routine_*.csv")), options)
        scores = {}
        if arguments.only != "peers":
            if not results:  # Compiling is no part of the times.
                train(routine)
            scores |= ours(case, routine)
        if arguments.only != "ours":
            scores |= peers(case, routine)
        print(scores, file=sys.stderr)
        results[folder.name] = scores
    rows = []
    for way in next(iter(results.values())):
        values = [scores[way] for scores in results.values()]
        rows.append([way, *(f"{x:.2f}" for x in (np.mean(values), np.median(values), *values))])
    print_table("Closed-loop position R²", ["", "Mean", "Median", *results], rows)


if __name__ == "__main__":
    main()
