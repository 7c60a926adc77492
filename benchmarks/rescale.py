"""How much of what newly placed electrodes cost does `safe-emg rescale` win back?

The virtual subject is calibrated once. On each "day" every electrode's gain is drawn from 1/2 to
2, evenly on a logarithmic scale; the subject does the 20 s routine, and then 60 s of new movements.
Scores are closed-loop position R² on those, averaged over both joints and all days. "Won back" is
(rescaled - unadapted) / (unchanged electrodes - unadapted). The target is 90%.
"""

import argparse
from dataclasses import replace

import numpy as np

from safe_emg_core.adaptation.rescale import rescale, routine_for
from safe_emg_core.arrays import Floats
from safe_emg_core.calibration.protocol import load_protocol
from safe_emg_core.calibration.trials import Trial, plan_trials
from safe_emg_core.evaluation.scoring import evaluate
from safe_emg_core.model.model import Model
from safe_emg_core.signals.lag import CUE
from safe_emg_core.signals.recording import MAXIMAL, Mark, Recording, Segment, Track
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.simulation.subject import POSTURES, VirtualSubject
from safe_emg_core.training.train import train

PROTOCOL = load_protocol()
STEP = 96  # samples


def perform(trial: Trial, seed: int, gains: Floats | None = None, effort: float = 1.0) -> Recording:
    """The trial as the subject does it, with a tracker. `effort` scales how hard it tries."""
    subject = VirtualSubject(seed, POSTURES.index(trial.posture), gains=gains)
    time = np.arange(round(trial.seconds * subject.rate / STEP) * STEP) / subject.rate
    cue = effort * np.column_stack([trial.cue(joint, time) for joint in subject.joints])
    parts = [
        subject.contract(effort, STEP)
        if trial.prompt_at(time[row]).effort
        else subject.step(cue[row : row + STEP], STEP)
        for row in range(0, len(time), STEP)
    ]
    emg, angles = (np.concatenate(part) for part in zip(*parts))
    tracks = {joint: [Track(time[::8], angles[::8, k])] for k, joint in enumerate(subject.joints)}
    return Recording(
        trial.title,
        subject.channels,
        subject.rate,
        False,
        [Segment(time, emg)],
        {} if trial.kind == MAXIMAL else tracks,
        [Mark(0.0, trial.seconds, trial.kind)],
    )


def with_cue_as_label(trial: Trial, recording: Recording) -> Recording:
    """The next day there is no tracker."""
    if not trial.paths:
        return replace(recording, angles={})
    time = recording.segments[0].time[::16]
    angles = {joint: [Track(time, trial.cue(joint, time))] for joint in trial.paths}
    return replace(recording, angles=angles, marks=[Mark(0.0, trial.seconds, CUE)])


def score(model: Model, recording: Recording) -> float:
    scores = evaluate(model, [recording]).values()
    return float(np.mean([joint["closed_loop_position_r2"] or 0.0 for joint in scores]))


def rows(name: str, model: Model, days: int) -> None:
    efforts, results = (1.0, 0.85), []
    for day in range(days):
        gains = 2.0 ** np.random.default_rng(day).uniform(-1, 1, 16)
        before = record_subject(60.0, seed=100 + day)
        after = replace(before, segments=[replace(s, emg=s.emg * gains) for s in before.segments])
        results.append([score(model, before), score(model, after)])
        for effort in efforts:
            routine = [
                with_cue_as_label(trial, perform(trial, 200 + day, gains, effort))
                for trial in routine_for(model, PROTOCOL)
            ]
            results[-1].append(score(rescale(model, routine).model, after))
    unchanged, unadapted, *rescaled = np.mean(results, axis=0)
    for effort, mean in zip(efforts, rescaled):
        won = (mean - unadapted) / (unchanged - unadapted)
        scores = f"{unchanged:.3f} | {unadapted:.3f} | {mean:.3f}"
        print(f"| {name} | {effort:.0%} | {scores} | {won:.0%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=6)
    days = parser.parse_args().days
    print("| Model from | Effort in the routine | Unchanged | Unadapted | Rescaled | Won back |")
    print("| --- | --- | --- | --- | --- | --- |")
    trials = [perform(trial, seed) for seed, trial in enumerate(plan_trials(PROTOCOL))]
    rows("`calibrate`", train(trials).model, days)
    rows("60 s with no maximal contraction", train([record_subject(60.0)]).model, days)


if __name__ == "__main__":
    main()
