"""The calibration, as today's electrodes would have recorded it.

Each of today's channels is a mix of the calibration's: first by a turn, a flip or a swap, then
times a gain, and last by a small correction for whatever else has moved.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from safe_emg_core.adaptation.pairing import paired_envelopes, smoothed
from safe_emg_core.adaptation.placement import Band, Placement, band_layouts
from safe_emg_core.arrays import Bools, Floats, Ints
from safe_emg_core.model.sitting import Sitting

_TURN_STEP = 0.25  # electrodes
_PATTERN_FLOOR, _CORRECTION_FLOOR = 0.2, 0.02  # of a channel's mean: rest is mostly noise
_LEAST_MISFIT = 1e-3
# What each explanation must save, in the sum over channels of the logarithm of their misfit.
_TURN_COST, _FLIP_COST, _SWAP_COST = 0.5, 0.8, 0.6
_GAIN_COST, _USUAL_GAIN = 0.2, 0.5  # Gains that differ by far more than e^0.5 cost a little too.
_RIDGE = 0.7  # times the mean variance of the inputs
# Swings are the standard deviations of logarithms.
_QUIET = 0.35  # of the other channels' swing, and of the calibration's in that place
_CLEAR_SWING = 0.2
_IN_STEP = 0.35  # a correlation
_SHIFTED = 0.3  # the swing of a correction


def match(old: Sitting, new: Sitting) -> tuple[Placement, Sitting]:
    """What has changed, and `old` on those of `new`'s channels that carry a muscle.

    Both have the same joints, and `new`'s channels are among `old`'s layout.
    """
    before, today = paired_envelopes(old, new)
    means, fill = before.mean(0).clip(1e-300), _filling(old)
    before = before / means
    slots = np.array([old.layout.index(name) for name in new.channels])
    active = _active(today)  # The others say nothing of their place.
    bands, order = _search(before @ fill * (means @ fill), today, slots, active)
    mixing = fill @ _mixing(bands, len(old.layout))[:, slots[order]]
    expected = _logs(before @ mixing).std(0)
    live = active | (_logs(today).std(0) >= _QUIET * expected) | (expected < _CLEAR_SWING)

    names = [name for name, kept in zip(new.channels, live) if kept]
    mixing, level = mixing[:, live], today[:, live].mean(0).clip(1e-300)
    before, today = before @ mixing, today[:, live] / level
    gain = (np.sqrt(today).mean(0) / np.sqrt(before).mean(0).clip(1e-9)) ** 2
    moved = old.envelopes / means @ mixing * gain
    correction = _correction(before * gain, today, smoothed(old, moved))
    placement = Placement(
        old.layout,
        bands,
        swapped={new.channels[k]: new.channels[to] for k, to in enumerate(order) if k != to},
        gains=dict(zip(names, (gain * level / (means @ mixing)).tolist())),
        shifted=tuple(n for n, spread in zip(names, correction.std(0)) if spread > _SHIFTED),
        idle=tuple(name for name in new.channels if name not in names),
    )
    envelopes = moved * np.exp(correction) * level
    return placement, replace(old, channels=tuple(names), envelopes=envelopes)


def _active(envelopes: Floats) -> Bools:
    """False for a channel that barely moves, and not in step with any other: it is noise."""
    logs = _logs(envelopes)
    swing = logs.std(0)
    standard = logs / swing.clip(1e-9)
    likeness = np.abs(np.triu(standard.T @ standard / len(logs), 1))
    in_step = (likeness + likeness.T).max(0) > _IN_STEP
    return np.asarray(in_step | (swing >= _QUIET * np.percentile(swing, 75)))


def _search(
    before: Floats, today: Floats, slots: Ints, active: Bools
) -> tuple[tuple[Band, ...], Ints]:
    """The bands' turns, and whose place each of today's channels has taken after those.

    `before` has every channel of the layout, and `slots` are today's places in that.
    """
    logs, found = _logs(today), []
    for layout in band_layouts(before.shape[1]):
        bands = tuple(_best_turn(band, before, today[:, active], slots[active]) for band in layout)
        turned = before / before.mean(0).clip(1e-300) @ _mixing(bands, before.shape[1])
        cost, order = _swaps(logs, _logs(turned[:, slots]), active)
        found.append((cost + sum(map(_cost_of, bands)), bands, order))
    return min(found, key=lambda one: one[0])[1:]


def _best_turn(band: Band, before: Floats, today: Floats, slots: Ints) -> Band:
    inside = (slots >= band.first) & (slots < band.first + band.size)
    if inside.sum() < 2:
        return band
    steps = _between(np.arange(0, band.size, _TURN_STEP), range(band.size), band.size)
    ring, today = before[:, band.first : band.first + band.size], today[:, inside]
    means = ring.mean(0).clip(1e-300)
    ring_logs, ring_levels = _logs(ring / means @ steps), np.log(means @ steps)
    logs, levels = _logs(today), np.log(today.mean(0).clip(1e-300))

    def cost(variant: Band) -> float:
        at = np.rint(variant.places[slots[inside] - band.first] / _TURN_STEP).astype(int)
        missed, gains = logs - ring_logs[:, at], levels - ring_levels[at]
        missed -= missed.mean(1, keepdims=True)  # What all share is how hard the wearer tried.
        oddness = np.log1p(((gains - np.median(gains)) / _USUAL_GAIN) ** 2)
        misfit = np.log(np.mean(missed**2, axis=0) + _LEAST_MISFIT)
        return float(np.sum(misfit + _GAIN_COST * oddness)) + _cost_of(variant)

    return min(band.variants(_TURN_STEP), key=cost)


def _swaps(today: Floats, before: Floats, active: Bools) -> tuple[float, Ints]:
    today = today - (today - before)[:, active].mean(1, keepdims=True)
    misfit = (today**2).mean(0)[:, None] + (before**2).mean(0) - 2 * today.T @ before / len(today)
    costs = active[:, None] * np.log(misfit + _LEAST_MISFIT)
    costs += _SWAP_COST * (1 - np.eye(len(costs)))
    rows, order = linear_sum_assignment(costs)
    return float(costs[rows, order].sum()), order


def _cost_of(band: Band) -> float:
    return _FLIP_COST if band.flipped else _TURN_COST if band.turn else 0.0


def _logs(envelopes: Floats) -> Floats:
    """Logarithms about their mean, in which a channel's gain has no part."""
    logs = np.log(envelopes / envelopes.mean(0).clip(1e-300) + _PATTERN_FLOOR)
    return np.asarray(logs - logs.mean(0))


def _mixing(bands: Sequence[Band], size: int) -> Floats:
    mixing = np.eye(size)
    for band in bands:
        own = slice(band.first, band.first + band.size)
        mixing[own, own] = _between(band.places, range(band.size), band.size)
    return mixing


def _filling(sitting: Sitting) -> Floats:
    """From the usable channels to all: one that was left out is taken from its neighbours."""
    size, usable = len(sitting.layout), [sitting.layout.index(c) for c in sitting.channels]
    return _between(np.arange(size, dtype=np.float64), usable, size)


def _between(places: Floats, known: Sequence[int], size: int) -> Floats:
    """Shape (known, places): the weights that interpolate round a ring."""
    return np.array([np.interp(places, known, unit, period=size) for unit in np.eye(len(known))])


def _correction(before: Floats, today: Floats, levels: Floats) -> Floats:
    """Logarithms of factors for each row of `levels`: a ridge to what `before` still misses."""
    before, today, levels = (np.log(x.clip(0) + _CORRECTION_FLOOR) for x in (before, today, levels))
    centre, missed = before.mean(0), today - before
    inputs = before - centre
    gram = inputs.T @ inputs
    gram += (_RIDGE * np.trace(gram) / len(gram) + 1e-9) * np.eye(len(gram))
    return np.asarray((levels - centre) @ np.linalg.solve(gram, inputs.T @ missed) + missed.mean(0))
