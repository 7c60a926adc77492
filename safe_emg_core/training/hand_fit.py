"""The whole fit of some joints: select channels, choose how many to keep, refit and calibrate."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.glasso.conformal import fit_band
from safe_emg_core.glasso.settings import Preset
from safe_emg_core.model.model import Evidence, Hold, JointModel, Traces
from safe_emg_core.training.electrode_count import CANDIDATES, CURVE_SCORES, count_curve
from safe_emg_core.training.hand_rows import Motion, Rows
from safe_emg_core.training.held_out import HeldOutFit, hold_limits, replay_held_out
from safe_emg_core.training.network_fit import ANCHOR, LOG_ODDS
from safe_emg_core.training.refit import Refit
from safe_emg_core.training.selection import select_electrodes

Progress = Callable[[float, str], None]
Fits = dict[str, tuple[JointModel, Evidence]]

_ROWS_PER_STEP, _FEWEST_STEPS, _MOST_STEPS = 1.7, 1000, 6000  # of the final network
_FOLD_STEPS, _RANKING_STEPS = 0.25, 0.12  # as shares of those
_TRACE_ROWS = 8000


@dataclass(frozen=True)
class HandFit:
    preset: Preset
    effort: float = 1.0  # scales the networks' steps
    warnings: list[str] = field(default_factory=list)  # gathered as it goes

    def within(
        self,
        rows: Rows,
        names: Sequence[str],
        electrodes: int | None,
        max_channels: int | None,
        progress: Progress,
    ) -> Fits:
        """At most `electrodes` for the whole hand, and `max_channels` for each joint.

        A shared network reads every electrode, so a limit for each joint means a fit for each.
        The paper, too, fits each joint alone.
        """
        tightest = min(filter(None, (electrodes, max_channels)), default=None)
        joint_limit = (max_channels or len(names)) < min(electrodes or len(names), len(names))
        if len(rows.joints) == 1 or not joint_limit and (self.preset.closed_loop or electrodes):
            return self.together(rows, names, tightest, progress)
        if electrodes:
            whole = self.together(rows, names, electrodes, _part(progress, 0.0, 0.4))
            worn = np.flatnonzero(np.isin(names, next(iter(whole.values()))[0].selected))
            rows, names = rows.of_channels(worn), [names[k] for k in worn.tolist()]
            progress = _part(progress, 0.4, 0.6)
        fits: Fits = {}
        for done, joint in enumerate(rows.joints):
            own = _part(progress, done / len(rows.joints), 1 / len(rows.joints), f"{joint}: ")
            fits |= self.together(rows.only(joint), names, tightest, own)
        return fits

    def together(
        self, rows: Rows, names: Sequence[str], budget: int | None, progress: Progress
    ) -> Fits:
        """One set of at most `budget` channels, and one network, for all the rows' joints."""

        def named(channels: Iterable[int]) -> tuple[str, ...]:
            return tuple(names[channel] for channel in channels)

        preset = self.preset
        steps = self.effort * np.clip(len(rows.fold) / _ROWS_PER_STEP, _FEWEST_STEPS, _MOST_STEPS)
        position, velocity = rows.motions()
        report = _part(progress, 0.0, 0.4)
        selection = select_electrodes(
            rows.scores, position, velocity, rows.fold, preset, report, rows.weight, budget
        )
        self.warnings.extend(text for text in selection.warnings if text not in self.warnings)
        survivors = max(1, len(selection.second_stage))
        offered = selection.ranking[:survivors]
        # A search among channels that cannot beat a constant would only find luck.
        if preset.closed_loop and len(selection.second_stage):
            muscular = len(names) - len(selection.noise)
            offered = selection.ranking[: max(survivors, min(muscular, CANDIDATES))]
        progress(0.4, "error against the number of electrodes")
        fit = Refit(rows, np.sort(offered), preset, round(_RANKING_STEPS * steps))
        curve = count_curve(rows, fit, offered, survivors, preset)
        wanted = curve.enough(survivors) if preset.network else survivors
        count = min(wanted, budget or wanted)
        channels = np.sort(curve.ranking[:count])
        ranking = [*curve.ranking, *(k for k in selection.ranking if k not in offered)]

        progress(0.6, "refit")
        if preset.network or count < len(offered):
            fit = Refit(rows, channels, preset, round(_FOLD_STEPS * steps), round(steps))
        progress(0.95, "bands")
        finals = replay_held_out(rows, fit, rows.scores[:, channels], preset)
        curve.scores[count - 1] = [[final.scores[key] for key in CURVE_SCORES] for final in finals]
        components, component_share = _principal_components(rows.sample_windows[:, channels])
        fits: Fits = {}
        for j, (name, motion) in enumerate(rows.joints.items()):
            final, coefficients = finals[j], fit.coefficients()[j]
            band, traces = _calibrate(rows, motion, channels, final, preset)
            joint = JointModel(
                selected=named(channels),
                position_range=motion.position_range,
                neutral=float(np.median(motion.position)),
                velocity=fit.basis.polynomials() @ coefficients[:ANCHOR],
                layers=fit.layers,
                target=coefficients[ANCHOR],
                velocity_gain=float(final.gains[0]),
                stiffness=float(final.gains[1]),
                band=band,
            )
            if preset.network:
                joint = replace(joint, hold=Hold(coefficients[LOG_ODDS], *hold_limits(motion)))
            evidence = Evidence(
                scores=final.scores,
                candidates=tuple(names),
                first_stage=named(selection.first_stage),
                second_stage=named(selection.second_stage),
                ranking=named(ranking),
                fold_share=selection.fold_share,
                velocity_r2_by_count=curve.scores[:, j, 0],
                position_r2_by_count=curve.scores[:, j, 1],
                traces=traces,
                components=components,
                component_share=component_share,
            )
            fits[name] = joint, evidence
        progress(1.0, "bands")
        return fits


def _part(progress: Progress, start: float, size: float, prefix: str = "") -> Progress:
    return lambda share, step: progress(start + size * share, prefix + step)


def _calibrate(
    rows: Rows, motion: Motion, channels: Ints, fit: HeldOutFit, preset: Preset
) -> tuple[Floats, Traces]:
    """Each fold is the calibration split of the fit that left it out; their errors are pooled."""
    scored = np.flatnonzero(rows.scored_for(motion))
    terms = np.zeros((len(motion.rows), 3))
    terms[:, 0] = 1.0
    if preset.closed_loop:
        terms[:, 1] = rows.effort[np.ix_(motion.rows, channels)].max(1)
        terms[:, 2] = np.abs(fit.estimate)
    band = fit_band((motion.velocity - fit.estimate)[scored], terms[scored])
    shown = scored[:_TRACE_ROWS]
    return band, Traces(
        time=shown.astype(np.float64) * rows.step_seconds,
        block_start=motion.restart[shown].astype(np.float64),
        position=motion.position[shown],
        velocity=motion.velocity[shown],
        estimate=fit.estimate[shown],
        half_width=terms[shown] @ band,
        replayed_position=fit.replayed_position[shown],
    )


def _principal_components(windows: Floats) -> tuple[Floats, Floats]:
    centred = (windows - windows.mean(0)).swapaxes(0, 1)
    _, values, vectors = np.linalg.svd(centred, full_matrices=False)
    components = vectors[:, :3] * np.where(vectors[:, :3, -1:] < 0, -1.0, 1.0)
    return components, values[:, :3] ** 2 / np.maximum((values**2).sum(1, keepdims=True), 1e-300)
