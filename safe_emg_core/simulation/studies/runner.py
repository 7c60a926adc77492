"""Running a study's replicates through joblib, and averaging them."""

import signal
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs

from safe_emg_core.glasso.inputs import check_choice, check_whole
from safe_emg_core.glasso.settings import preset_named
from safe_emg_core.glasso.threads import fitting_threads
from safe_emg_core.simulation.studies.catalogue import STUDIES, Study
from safe_emg_core.simulation.studies.measures import Lines

_TASKS_PER_WORKER = 6  # between reports of progress


def run_study(
    name: str,
    *,
    replicates: int | None = None,
    competitor_replicates: int | None = None,
    preset: str = "default",
    seed: int = 0,
    jobs: int = -1,
    progress: Callable[[float, str], None] = lambda share, step: None,
) -> dict[str, Any]:
    """What `safe-emg study --json` prints. The competitors run on the first replicates.

    Each replicate of each cell has its own random stream, so no figure depends on the workers.
    """
    check_choice("study", name, list(STUDIES))
    study = STUDIES[name]
    replicates = study.replicates if replicates is None else replicates
    rivals = study.competitor_replicates if competitor_replicates is None else competitor_replicates
    check_whole("replicates", replicates, 1)
    check_whole("competitor replicates", rivals, 0)
    check_whole("seed", seed, 0)
    if jobs != -1:
        check_whole("jobs", jobs, 1)
    preset_named(preset)

    cells = len(study.cells)
    results: list[Lines] = []
    with Parallel(n_jobs=min(jobs, cells * replicates)) as parallel:
        tasks, workers = range(cells * replicates), effective_n_jobs(jobs)
        batch = 1 if workers == 1 else _TASKS_PER_WORKER * workers
        _start_workers(parallel)
        for start in tasks[::batch]:
            progress(start / len(tasks), f"replicate {start // cells + 1} of {replicates}")
            results += parallel(
                delayed(_replicate)(study, cell, (seed, cell, count), preset, count < rivals)
                for count, cell in (divmod(task, cells) for task in tasks[start : start + batch])
            )
    lines = [line for cell in range(cells) for line in _means(study, cell, results[cell::cells])]
    return {
        "study": name,
        "description": study.description,
        "preset": preset,
        "seed": seed,
        "lines": lines,
    }


def _start_workers(parallel: Parallel) -> None:
    """They inherit a deafness to Ctrl-C, so that we end them, and they print no traceback."""
    if threading.current_thread() is threading.main_thread():
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            parallel([delayed(int)()])
        finally:
            signal.signal(signal.SIGINT, handler)


def _replicate(
    study: Study, cell: int, stream: tuple[int, ...], preset: str, with_competitors: bool
) -> Lines:
    with fitting_threads(1):  # BLAS rounds differently on another number of threads.
        sample = study.sample(np.random.default_rng(stream), *study.cells[cell])
        return study.measure(sample, preset, with_competitors)


def _means(study: Study, cell: int, results: list[Lines]) -> list[dict[str, Any]]:
    lines = []
    for name, first in results[0].items():
        labels, runs = (*study.cells[cell], name), [r[name] for r in results if name in r]
        ours = {figure: float(np.mean([run[figure] for run in runs])) for figure in first}
        line = {"replicates": len(runs), "ours": ours, "paper": study.paper(labels)}
        lines.append(dict(zip(study.labels, labels)) | line)
    return lines
