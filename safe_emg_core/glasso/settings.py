"""The method's settings, and the presets."""

from dataclasses import dataclass, replace
from typing import Literal

from safe_emg_core.errors import SafeEmgError

Rule = Literal["tolerance", "minimum", "one_se"]


@dataclass(frozen=True)
class FitSettings:
    lag_basis: int
    position_basis: int
    phis: tuple[float, ...]  # tried for phi1 and for phi2, with lag and position on [0, 1]
    rule: Rule
    smooth_intercept: bool
    ridge: bool  # whether the smooth fits penalise size as well as curvature
    semi_adaptive: bool = False
    power: float = 1.0
    negligible: float = 0.0  # share of the response's variance that the tolerance rule may give up
    folds: int = 5
    lambdas: int = 30
    lambda_ratio: float = 1e-3
    end_paths_early: bool = True
    exact: bool = False  # double precision, with no direction dropped


@dataclass(frozen=True)
class Preset:
    fit: FitSettings
    window_seconds: float
    lag_basis: int  # for that window, in place of the fit's
    lag_warp: float
    low_pass: float
    low_pass_order: int
    row_rate: float  # training rows a second
    closed_loop: bool  # square roots, the anchor and bands that follow effort
    network: bool = False
    usual_gains: tuple[float, float] = (1.0, 0.0)  # of the velocity and of the anchor


_LINEAR = Preset(
    FitSettings(8, 5, (1e-4, 1e-2), "tolerance", smooth_intercept=True, ridge=True),
    window_seconds=3.0,
    lag_basis=10,
    lag_warp=1 / 3,
    low_pass=12.0,
    low_pass_order=2,
    row_rate=40.0,
    closed_loop=True,
    usual_gains=(0.8, 5.0),  # The surfaces' velocity is biased minutes later, so it counts less.
)
PRESETS = {
    # The velocity's gain is over 1, since a regression shrinks it and the hand would trail.
    "default": replace(_LINEAR, network=True, usual_gains=(1.1, 2.0)),
    "linear": _LINEAR,
    "paper": Preset(
        FitSettings(
            12, 22, (1e-4, 1e-3, 1e-2, 1e-1, 1.0), "minimum", smooth_intercept=False, ridge=False
        ),
        window_seconds=1 / 3,
        lag_basis=12,
        lag_warp=1.0,
        low_pass=6.0,
        low_pass_order=4,
        row_rate=120.0,
        closed_loop=False,
    ),
}


def preset_named(name: str) -> Preset:
    if name not in PRESETS:
        raise SafeEmgError(f"There is no preset {name!r}. Choose {', '.join(PRESETS)}.")
    return PRESETS[name]
