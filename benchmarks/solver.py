"""One stage's cross-validation at the paper's sizes, beside adelie and skglm on the same problems.

60 s of the virtual subject, 16 channels, a 12 x 22 basis, 25 pairs of phi, 5 folds, 30 lambdas.
We solve all 125 paths to their ends, building the Gram matrices included. adelie solves 5 of them,
which use each phi1, phi2 and fold once; its time leaves out building its design matrix.
"""

import json
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from peers import peer_python

from safe_emg_core.glasso.basis import lag_weights, spline_basis
from safe_emg_core.glasso.groups import Groups
from safe_emg_core.glasso.moments import gather_moments
from safe_emg_core.glasso.safe import initial_weights
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.glasso.smooth import intercept_penalty
from safe_emg_core.glasso.surfaces import standard_features
from safe_emg_core.glasso.threads import fitting_threads, thread_count
from safe_emg_core.glasso.tuning import Criteria, lambda_grid, penalty_diagonal, phi_grid, run_stage
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.training.hand_rows import build_rows
from safe_emg_core.training.rows import envelope_stretches, find_runs, measure_levels
from safe_emg_core.training.train import preprocessing_for

PRESET = PRESETS["paper"]
FIT = PRESET.fit
BASIS = spline_basis(FIT.position_basis)
SKGLM_SECONDS = 45


def finger_rows():
    recording = record_subject(60.0)
    settings = preprocessing_for(recording, PRESET, None)
    stretches = envelope_stretches([recording], recording.channels, settings)
    weights = lag_weights(spline_basis(FIT.lag_basis), settings.lags)
    runs = {"finger": find_runs(stretches, "finger", settings, 1)}
    return build_rows(runs, settings, measure_levels(stretches, clip=False), weights, FIT.folds)


def make_groups(rows, features):
    finger = rows.joints["finger"]
    moments = gather_moments(features, finger.place, finger.velocity, rows.fold, FIT.folds, BASIS)
    return Groups(moments, FIT.lag_basis, intercept_penalty(BASIS, smooth=False))


def time_stage(rows, features, weights, end_paths_early):
    start = time.perf_counter()
    run_stage([make_groups(rows, features)], weights, replace(FIT, end_paths_early=end_paths_early))
    return time.perf_counter() - start


def run_peer(job, solver, threads, timeout=None):
    command = [peer_python(), Path(__file__).with_name("solver_peer.py"), job, solver, str(threads)]
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=timeout)
    return json.loads(done.stdout)


def write_job(path, rows, features, groups, weights, phi, fold):
    """Save one path's problem, with our solutions, for the peer to solve and to score."""
    diagonal = penalty_diagonal(groups, weights, phi)
    problem = Criteria([groups], weights, phi_grid([groups], FIT)).at(phi, by_fold=True)
    lambdas = lambda_grid(problem, FIT)
    ours = [problem.coefficients(solution)[0] for solution in problem.path(fold).advance(lambdas)]
    kept = (rows.fold != fold) & (rows.fold < FIT.folds)
    np.savez(
        path,
        scores=features[kept, 1:].reshape(kept.sum(), -1, FIT.lag_basis),
        splines=BASIS.values(rows.joints["finger"].place[kept]) @ BASIS.rotation,
        response=rows.joints["finger"].velocity[kept],
        root=np.sqrt(diagonal),
        lambdas=lambdas,
        ours=ours,
    )


def main():
    rows, threads = finger_rows(), thread_count()
    features = standard_features(rows.scores)[0]
    paths = len(FIT.phis) ** 2 * FIT.folds
    with tempfile.TemporaryDirectory() as folder:
        jobs = [f"{folder}/{fold}.npz" for fold in range(FIT.folds)]
        with fitting_threads():
            groups = make_groups(rows, features)
            weights = initial_weights([groups.moments], FIT)
            for fold, job in enumerate(jobs):  # This also compiles the solver.
                phi = (FIT.phis[fold], FIT.phis[(fold + 2) % len(FIT.phis)])
                write_job(job, rows, features, groups, weights, phi, fold)
            del groups
            whole = time_stage(rows, features, weights, end_paths_early=False)
            early = time_stage(rows, features, weights, end_paths_early=True)
        alone = [run_peer(job, "adelie", 1) for job in jobs]
        together = [run_peer(job, "adelie", threads) for job in jobs]
        try:
            skglm = f"{run_peer(jobs[2], 'skglm', threads, SKGLM_SECONDS)['seconds'] * paths:.0f} s"
        except subprocess.TimeoutExpired:
            skglm = f"one path did not finish in {SKGLM_SECONDS} s"

    side_by_side = np.mean([result["seconds"] for result in alone]) * paths / threads
    threaded = np.mean([result["seconds"] for result in together]) * paths
    excess = np.concatenate([np.divide(r["ours"], r["theirs"]) - 1 for r in alone])
    print(f"| Solver | {paths} paths on {threads} threads |\n| --- | --- |")
    print(f"| Ours, whole paths | {whole:.1f} s |")
    print(f"| Ours, ending a path once its error rises (as `train` does) | {early:.1f} s |")
    print(f"| adelie, with its own threads | {threaded:.0f} s |")
    print(f"| adelie, one path a core, scaling perfectly | {side_by_side:.0f} s |")
    print(f"| skglm | {skglm} |")
    print(f"\nWhole paths: {min(threaded, side_by_side) / whole:.1f} times adelie's better time.")
    print(
        f"Our objective over adelie's, less 1, at {len(excess)} points: from {excess.min():.1e} "
        f"to {excess.max():.1e}, mean {excess.mean():.1e}."
    )


if __name__ == "__main__":
    main()
