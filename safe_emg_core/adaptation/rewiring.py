"""Adapting a model that keeps no sitting: it stays as it is, and reads other channels."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from safe_emg_core.adaptation.gains import QuickReplay
from safe_emg_core.adaptation.placement import Band, Placement, band_layouts
from safe_emg_core.arrays import Ints
from safe_emg_core.model.model import Model
from safe_emg_core.training.rows import Stretch, measure_levels

_MOST_TURNED, _MOST_SWAPPED = 32, 16  # channels; more would take longer than a new fit
_MUST_LEAVE = 0.75  # of the squared error, for a turn or a swap to be believed


def rewire(
    model: Model, stretches: Sequence[Stretch], usable: Sequence[str]
) -> tuple[Placement, Model] | None:
    """By whole turns, a flip, one swap and gains. None if it would need a faulty electrode.

    The stretches hold the `usable` channels.
    """
    layout = stretches[0].recording.channels
    if not set(model.channels) <= set(layout):
        return None
    slots = [layout.index(name) for name in model.channels]
    column_of = np.array([usable.index(name) if name in usable else -1 for name in layout])
    levels, replay = measure_levels(stretches, clip=True), QuickReplay(model, stretches)
    strong, trained = levels.peak * levels.strong_ratio, model.peak_level * model.strong_ratio

    def error(leads: Ints) -> float:
        """`leads` gives today's lead for each place of the calibration."""
        columns = column_of[leads[slots]]
        if columns.min() < 0:
            return np.inf
        return float(np.sum(replay.errors(columns, trained / strong[columns]) ** 2))

    bands: tuple[Band, ...] = ()
    leads, swapped = np.arange(len(layout)), {}
    if replay.can_judge and len(layout) <= _MOST_TURNED:
        found = [(_MUST_LEAVE * error(leads), bands)]
        for rings in band_layouts(len(layout))[1:]:
            turned: tuple[Band, ...] = ()
            for ring in rings:
                tried = [(*turned, variant) for variant in ring.variants(1.0)]
                turned = min(tried, key=lambda some: error(_leads(some, len(layout))))
            found.append((error(_leads(turned, len(layout))), turned))
        bands = min(found, key=lambda one: one[0])[1]
        leads = _leads(bands, len(layout))
    if replay.can_judge and len(layout) <= _MOST_SWAPPED:
        pairs = [
            pair for pair in combinations(range(len(layout)), 2) if set(pair) & set(leads[slots])
        ]
        a, b = min(pairs, key=lambda pair: error(_swap(leads, *pair)), default=(0, 0))
        if error(_swap(leads, a, b)) < _MUST_LEAVE * error(leads):
            leads, swapped = _swap(leads, a, b), {layout[a]: layout[b], layout[b]: layout[a]}

    columns = column_of[leads[slots]]
    if columns.min() < 0:
        return None
    gain = replay.fitted_gain(columns, trained / strong[columns])
    names = {name: layout[lead] for name, lead in zip(layout, leads)}
    rewired: Model = _renamed(model.rescaled(gain), names)
    gains = dict(zip(rewired.channels, (1 / gain).tolist()))
    return Placement(layout, bands, swapped, gains), rewired


def _leads(bands: Sequence[Band], count: int) -> Ints:
    leads = np.arange(count)
    for band in bands:
        leads[band.first : band.first + band.size] = band.first + np.argsort(band.places)
    return leads


def _swap(leads: Ints, a: int, b: int) -> Ints:
    return np.where(leads == a, b, np.where(leads == b, a, leads))


def _renamed(part: Any, names: Mapping[str, str]) -> Any:
    """Throughout a model, channels are named in tuples, and joints are not."""
    if is_dataclass(part) and not isinstance(part, type):
        return replace(
            part, **{f.name: _renamed(getattr(part, f.name), names) for f in fields(part)}
        )
    if isinstance(part, dict):
        return {key: _renamed(value, names) for key, value in part.items()}
    if isinstance(part, tuple):
        return tuple(names.get(item, item) if isinstance(item, str) else item for item in part)
    return part
