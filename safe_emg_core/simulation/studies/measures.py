"""What one replicate measures: figures by name, for each line of a study's table."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.glasso.competitors.aglasso import AgLasso
from safe_emg_core.glasso.competitors.far_gscad import FarGScad
from safe_emg_core.glasso.competitors.lad_glasso import LadGLasso
from safe_emg_core.glasso.conformal import COVERAGE
from safe_emg_core.glasso.estimator import SafeGLasso
from safe_emg_core.glasso.selection_metrics import mean_squared_error, selection_metrics
from safe_emg_core.glasso.split_bands import rank_one_out
from safe_emg_core.simulation.studies.published import METHODS
from safe_emg_core.simulation.studies.sample import Sample

Lines = dict[Any, dict[str, float]]

_LEVELS = (0.8, 0.9, 0.95, 0.99)
_TOY_LAG_BASIS, _TOY_POSITION_BASIS = 15, 7


def measure_selection(sample: Sample, preset: str, with_competitors: bool) -> Lines:
    training, new = sample.training, sample.new
    safe = _safe(sample, preset)
    sizes = {"lag_basis": _TOY_LAG_BASIS} if sample.independent else {}
    kinds = (AgLasso, LadGLasso, FarGScad) if with_competitors else ()
    methods: Sequence[Any] = [safe, *(k().set_params(split=safe.split, **sizes) for k in kinds)]
    lines = {}
    for name, method in zip(METHODS, methods):
        method.fit(*training)
        lines[name] = selection_metrics(method.selected_, sample.classes, training.X.shape[1]) | {
            "mse": mean_squared_error(training.y, method.predict(training.X, training.z)),
            "new_mse": mean_squared_error(new.y, method.predict(new.X, new.z)),
        }
    lines[METHODS[0]]["first_stage_size"] = len(safe.first_stage_)
    lines[METHODS[0]] |= _band(sample, [safe.predict_interval(new.X, new.z)], COVERAGE)
    return lines


def measure_bands(sample: Sample, preset: str, with_competitors: bool) -> Lines:
    """Either half gives a split band. Both are scored, which steadies the mean at no cost."""
    band, new = rank_one_out(_safe(sample, preset), *sample.training), sample.new
    lines = {}
    for level in _LEVELS:
        coverage, width = _coverage_and_width(sample.training.y, *band.interval(level))
        split = [half.predict_interval(new.X, new.z, level) for half in band.halves]
        in_sample = {"in_sample_coverage": coverage, "in_sample_width": width}
        lines[level] = in_sample | _band(sample, split, level)
    return lines


def _safe(sample: Sample, preset: str) -> SafeGLasso:
    safe = SafeGLasso(preset=preset, split="random" if sample.independent else "blocked", n_jobs=1)
    if preset == "paper" and sample.independent:
        safe.set_params(lag_basis=_TOY_LAG_BASIS, position_basis=_TOY_POSITION_BASIS)
    return safe


def _band(sample: Sample, bands: list[tuple[Floats, Floats]], level: float) -> dict[str, float]:
    coverage, width = _coverage_and_width(sample.new.y, *np.swapaxes(bands, 0, 1))
    figures = {"coverage": coverage, "width": width}
    if sample.noise is not None:
        floor = 2 * NormalDist().inv_cdf((1 + level) / 2) * sample.noise
        figures["width_over_floor"] = width / floor
    return figures


def _coverage_and_width(y: Floats, lower: Floats, upper: Floats) -> tuple[float, float]:
    return float(np.mean((lower <= y) & (y <= upper))), float(np.mean(upper - lower))
