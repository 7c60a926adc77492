"""One joint's whole fit: select channels, choose how many to keep, refit and calibrate."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.basis import spline_basis
from safe_emg_core.glasso.conformal import fit_band
from safe_emg_core.glasso.moments import gather_moments
from safe_emg_core.glasso.safe import Selection, select_channels
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.glasso.surfaces import standard_features
from safe_emg_core.glasso.tuning import NEGLIGIBLE_R2
from safe_emg_core.model.model import Evidence, JointModel, Traces
from safe_emg_core.training.electrode_count import candidates, count_curve
from safe_emg_core.training.held_out import HeldOutFit, replay_held_out
from safe_emg_core.training.refit import Refit
from safe_emg_core.training.rows import Rows

_RANKING_STEPS = 300
_ROWS_PER_STEP, _FEWEST_STEPS, _MOST_STEPS = 8, 600, 1500
_TRACE_ROWS = 8000


def fit_joint(
    rows: Rows,
    names: Sequence[str],
    preset: Preset,
    max_channels: int | None,
    progress: Callable[[float, str], None],
) -> tuple[JointModel, Evidence]:
    def named(channels: Iterable[int]) -> tuple[str, ...]:
        return tuple(names[channel] for channel in channels)

    selection = _select(rows, preset, lambda share, step: progress(0.6 * share, step))
    survivors = max(1, len(selection.second_stage))
    offered = selection.ranking[:survivors]
    if preset.closed_loop:
        offered = candidates(rows, selection.ranking, survivors)
    progress(0.6, "error against the number of electrodes")
    fit = Refit(rows, np.sort(offered), preset, _RANKING_STEPS)
    curve = count_curve(rows, fit, offered, survivors, preset)
    count = min(curve.enough(survivors), max_channels or len(offered))
    channels = np.sort(curve.ranking[:count])

    progress(0.8, "refit")
    if preset.closed_loop or count < len(offered):
        steps = min(max(len(rows.fold) // _ROWS_PER_STEP, _FEWEST_STEPS), _MOST_STEPS)
        fit = Refit(rows, channels, preset, steps)
    final = replay_held_out(rows, fit, rows.scores[:, channels], preset)
    curve.velocity_r2[count - 1] = final.scores["open_loop_velocity_r2"]
    curve.position_r2[count - 1] = final.scores["closed_loop_position_r2"]
    progress(1.0, "bands")
    band, traces = _calibrate(rows, channels, final, preset)
    coefficients = fit.coefficients()
    joint = JointModel(
        selected=named(channels),
        position_range=rows.position_range,
        neutral=float(np.median(rows.position)),
        velocity=fit.basis.polynomials() @ coefficients[:-1],
        layers=tuple(fit.layers),
        target=coefficients[-1],
        velocity_gain=float(final.gains[0]),
        stiffness=float(final.gains[1]),
        band=band,
    )
    components, component_share = _principal_components(rows.sample_windows[:, channels])
    return joint, Evidence(
        scores=final.scores,
        candidates=tuple(names),
        first_stage=named(selection.first_stage),
        second_stage=named(selection.second_stage),
        ranking=named(curve.ranking) + named([k for k in selection.ranking if k not in offered]),
        fold_share=selection.fold_share,
        velocity_r2_by_count=curve.velocity_r2,
        position_r2_by_count=curve.position_r2,
        traces=traces,
        components=components,
        component_share=component_share,
    )


def _select(rows: Rows, preset: Preset, progress: Callable[[float, str], None]) -> Selection:
    settings, basis = preset.fit, spline_basis(preset.fit.position_basis)
    features = standard_features(rows.scores)[0]
    moments = gather_moments(features, rows.place, rows.velocity, rows.fold, settings.folds, basis)
    del features
    return select_channels([moments], replace(settings, negligible=NEGLIGIBLE_R2), progress)


def _calibrate(
    rows: Rows, channels: Ints, fit: HeldOutFit, preset: Preset
) -> tuple[Floats, Traces]:
    """Each fold is the calibration split of the fit that left it out; their errors are pooled."""
    scored = np.flatnonzero(rows.fold < preset.fit.folds)
    terms = np.zeros((len(rows.fold), 3))
    terms[:, 0] = 1.0
    if preset.closed_loop:
        terms[:, 1], terms[:, 2] = rows.effort[:, channels].max(1), np.abs(fit.estimate)
    band = fit_band((rows.velocity - fit.estimate)[scored], terms[scored])
    shown = scored[:_TRACE_ROWS]
    return band, Traces(
        time=shown.astype(np.float64) * rows.step_seconds,
        block_start=rows.restart[shown].astype(np.float64),
        position=rows.position[shown],
        velocity=rows.velocity[shown],
        estimate=fit.estimate[shown],
        half_width=terms[shown] @ band,
        replayed_position=fit.replayed_position[shown],
    )


def _principal_components(windows: Floats) -> tuple[Floats, Floats]:
    centred = (windows - windows.mean(0)).swapaxes(0, 1)
    values, vectors = np.linalg.eigh(centred.swapaxes(1, 2) @ centred)
    components = vectors[:, :, :-4:-1].swapaxes(1, 2)
    components = components * np.where(components[:, :, -1:] < 0, -1.0, 1.0)
    return components, values[:, :-4:-1] / np.maximum(values.sum(1, keepdims=True), 1e-300)
