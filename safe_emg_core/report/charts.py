"""One joint's charts. The legends in report.css repeat these colours."""

import numpy as np
from scipy.special import ndtri

from safe_emg_core.arrays import Floats
from safe_emg_core.model.model import Evidence, Model, Traces
from safe_emg_core.report import diagnostics
from safe_emg_core.report.budget import budgets, shares_electrodes
from safe_emg_core.report.canvas import Canvas, heat_map, report_style

DARK, GREY, PALE = "#1c2430", "#8a94a3", "#bcd6f5"
BLUE, ORANGE, GREEN = "#1f6fd0", "#d9660a", "#1d8a5b"
VELOCITY_SECONDS = 30.0
REPLAY_SECONDS = 60.0
_TRACE_POINTS = 2400
_DOTS = 500
_CORRELATION_SECONDS = 1.0
_CORRELATION_LAGS = 40


def draw_charts(model: Model) -> dict[str, dict[str, str | list[str]]]:
    """For each joint, each chart's data URI; `surfaces` has one a selected channel."""
    charts: dict[str, dict[str, str | list[str]]] = {}
    frames, shares = diagnostics.lag_axis(model)
    with report_style():
        wide, small = Canvas(10.4, 2.3, x_ticks=12), Canvas(3.0, 2.2, x_ticks=5)
        for name, joint in model.joints.items():
            evidence = model.evidence[name]
            surfaces = (diagnostics.surfaces(model, joint) / shares)[:, :, frames]
            # One electrode may weigh far more than the rest; a root keeps both visible.
            shades = np.sign(surfaces) * np.sqrt(np.abs(surfaces))
            charts[name] = {
                "velocity": _velocity(wide, evidence.traces),
                "replay": _replay(wide, evidence.traces),
                "surfaces": [heat_map(shade, np.abs(shades).max() or 1.0) for shade in shades],
                **_residuals(small, evidence.traces),
                **_correlations(small, evidence.traces),
            }
            if not budgets(model):
                charts[name]["count"] = _error_by_count(small, evidence, len(joint.selected))
            if len(charts) == 1 or not shares_electrodes(model):
                frame_rate = model.preprocessing.frame_rate
                charts[name]["components"] = _components(small, evidence, frame_rate)
    return charts


def _velocity(canvas: Canvas, traces: Traces) -> str:
    columns = (traces.velocity, traces.estimate, traces.half_width)
    time, measured, estimate, half_width = _excerpt(traces, VELOCITY_SECONDS, *columns)
    axes = canvas.axes
    axes.fill_between(time, estimate - half_width, estimate + half_width, color=PALE, lw=0)
    axes.plot(time, measured, color=DARK, lw=0.9)
    axes.plot(time, estimate, color=BLUE, lw=1.1)
    axes.set_xlim(time[0], max(time[-1], time[0] + 1))
    return canvas.finish("time (s)", "velocity (°/s)")


def _replay(canvas: Canvas, traces: Traces) -> str:
    columns = (traces.position, traces.replayed_position)
    time, measured, replayed = _excerpt(traces, REPLAY_SECONDS, *columns)
    axes, starts = canvas.axes, (traces.block_start > 0) & (traces.time <= time[-1])
    axes.plot(time, measured, color=DARK)
    axes.plot(time, replayed, color=ORANGE)
    dots = (traces.time[starts], np.degrees(traces.replayed_position[starts]))
    axes.plot(*dots, "o", color=ORANGE, ms=4, clip_on=False)
    axes.set_xlim(time[0], max(time[-1], time[0] + 1))
    return canvas.finish("time (s)", "position (°)")


def _excerpt(traces: Traces, seconds: float, *columns: Floats) -> list[Floats]:
    """The first seconds' time, then each column in degrees, with NaN between held-out blocks."""
    shown = np.flatnonzero(traces.time <= traces.time[0] + seconds)
    shown = shown[:: 1 + len(shown) // _TRACE_POINTS]
    starts = np.flatnonzero(np.diff(diagnostics.block_numbers(traces)[shown])) + 1
    return [np.insert(v[shown], starts, np.nan) for v in (traces.time, *map(np.degrees, columns))]


def _error_by_count(canvas: Canvas, evidence: Evidence, chosen: int) -> str:
    axes, curves = canvas.axes, (evidence.velocity_r2_by_count, evidence.position_r2_by_count)
    counts = np.arange(1, len(curves[0]) + 1)
    axes.axvline(chosen, color=GREY, ls="--", lw=1)
    for r2, colour in zip(curves, (BLUE, ORANGE)):
        axes.plot(counts, 100 * (1 - r2), "o-", color=colour, ms=3.5, clip_on=False)
    axes.set_xlim(0.5, len(counts) + 0.5)
    axes.set_ylim(bottom=0)
    return canvas.finish("electrodes", "error (% of variance)", whole_x=True)


def _residuals(canvas: Canvas, traces: Traces) -> dict[str, str]:
    axes, residuals = canvas.axes, np.degrees(traces.velocity - traces.estimate)
    step = 1 + len(residuals) // _DOTS
    axes.axhline(0, color=GREY, lw=1)
    dots = (np.degrees(traces.estimate[::step]), residuals[::step])
    axes.plot(*dots, "o", color=BLUE, ms=2.5, mew=0, alpha=0.5)
    against_fit = canvas.finish("estimate (°/s)", "residual (°/s)")

    normal = ndtri((np.arange(len(residuals)) + 0.5) / len(residuals))
    axes.plot(normal[[0, -1]], residuals.mean() + residuals.std() * normal[[0, -1]], color=GREY)
    axes.plot(normal, np.sort(residuals), color=BLUE, lw=2)
    return {"against_fit": against_fit, "qq": canvas.finish("normal quantile", "residual (°/s)")}


def _correlations(canvas: Canvas, traces: Traces) -> dict[str, str]:
    axes, step = canvas.axes, diagnostics.row_seconds(traces)
    lags = max(1, round(min(_CORRELATION_SECONDS / step, _CORRELATION_LAGS)))
    residuals = traces.velocity - traces.estimate
    acf = diagnostics.autocorrelation(residuals, diagnostics.block_numbers(traces), lags)
    seconds, chance = step * np.arange(1, lags + 1), 1.96 / np.sqrt(len(residuals))
    charts = {}
    for name, values in (("acf", acf[1:]), ("pacf", diagnostics.partial_autocorrelation(acf))):
        axes.fill_between([0, seconds[-1] + step], -chance, chance, color=PALE, lw=0)
        axes.vlines(seconds, 0, values, color=BLUE, lw=2)
        axes.set(xlim=(0, seconds[-1] + step), ylim=(-1.05, 1.05))
        charts[name] = canvas.finish("lag (s)", "correlation")
    return charts


def _components(canvas: Canvas, evidence: Evidence, frame_rate: float) -> str:
    lags = evidence.components.shape[2]
    seconds = (np.arange(lags) + 1 - lags) / frame_rate
    for order, colour in enumerate((BLUE, ORANGE, GREEN)):
        curves = np.sqrt(lags) * evidence.components[:, order].T
        canvas.axes.plot(seconds, curves, color=colour, lw=1, alpha=0.75)
    return canvas.finish("time before now (s)", "weight")
