"""Whether a stream's levels are those that a model was trained on."""

import math

import numpy as np

from safe_emg_core.arrays import Bools, Floats

BLOCK_SECONDS = 0.125
_TOO_STRONG = 3.5  # times the trained rest; beyond it, rest reads as an effort
_TOO_WEAK = 1 / 8
_EVEN = 2.5  # the most by which a gain's ratios differ, a few channels aside
_STEADY = 1.4  # and by which a resting level varies
_REST_SECONDS = 1.0
_LONGEST_EFFORT = 10.0  # seconds
_IMPOSSIBLE = 8.0  # times a strong effort, on most electrodes at once
_REAL_EFFORT = 0.25  # of a strong one
_QUIET_SHARE = 0.1


def level_at(effort: float | Floats, rest: Floats, strong: Floats) -> Floats:
    """The envelope at an effort from 0 to 1, which goes as its square root."""
    return np.square(np.sqrt(rest) + effort * np.maximum(np.sqrt(strong) - np.sqrt(rest), 0))


class LevelMeter:
    """A rectified signal's mean over each block, whatever its chunking."""

    def __init__(self, rate: float, channel_count: int) -> None:
        self.size = max(1, round(BLOCK_SECONDS * rate))
        self._block = np.empty((self.size, channel_count))
        self._filled = 0

    def push(self, rectified: Floats) -> list[Floats]:
        levels = []
        while len(rectified):
            count = min(len(rectified), self.size - self._filled)
            self._block[self._filled : self._filled + count] = rectified[:count]
            self._filled, rectified = (self._filled + count) % self.size, rectified[count:]
            if not self._filled:
                levels.append(self._block.mean(axis=0))
        return levels


class GainCheck:
    """Compares each channel's lowest level so far with its resting level in training.

    A muscle can only raise a level, and every muscle lets go sooner or later. So the lowest levels
    tell a gain from an effort, and once they have matched, no effort is taken for a gain.
    """

    def __init__(self, rest: Floats, strong: Floats) -> None:
        self._rest, self._strong = rest, strong
        self.reset()

    def reset(self) -> None:
        self.complaint, self._seconds, self._even_for = "", 0.0, 0.0
        self._lowest, self._deepest_dip = np.full((2, len(self._rest)), np.inf)
        self._highest, self._last = np.zeros((2, len(self._rest)))

    def add(self, levels: Floats) -> None:
        """A level of 0 says nothing."""
        if _most(levels > _IMPOSSIBLE * self._strong) and not self.complaint:
            self._lowest[:] = self._deepest_dip[:] = np.inf  # The gain was changed while running.
        # One block may be low because the signal came or went within it.
        lower = np.minimum(levels, self._last)
        latest = np.maximum(levels, self._last) * (lower > 0)
        np.minimum(self._lowest, latest, out=self._lowest, where=latest > 0)
        np.minimum(self._deepest_dip, levels, out=self._deepest_dip, where=levels > 0)
        self._highest, self._last = np.maximum(self._highest, levels), levels
        self._seconds += BLOCK_SECONDS
        steady = _most(latest < _STEADY * np.minimum(lower, self._lowest))
        like_rest = steady and self._is_even(latest)
        self._even_for = self._even_for + BLOCK_SECONDS if like_rest else 0.0
        complaint = _compare(self._lowest, self._highest, self._rest, self._strong)
        if self.complaint or (complaint and not self._may_be_effort()):
            self.complaint = complaint

    def _is_even(self, latest: Floats) -> bool:
        """Whether all channels are raised alike."""
        ratios = _ratios(latest, self._rest, self._strong)
        odd = max(0, len(ratios) - 2) // 4
        return ratios[-1 - odd] < _EVEN * ratios[odd]

    def _may_be_effort(self) -> bool:
        """A stream may begin in mid-movement, which passes for rest only by moments."""
        floors = _ratios(self._lowest, self._rest, self._strong)
        has_moved = not _most(self._highest < _STEADY * self._deepest_dip)
        return not (
            floors[-1] < _TOO_WEAK
            or self._even_for > (_REST_SECONDS if has_moved else 0.0)
            or _most(np.isfinite(self._lowest) & (self._lowest > self._strong))
            or _most(self._highest > _IMPOSSIBLE * self._strong)
            or (self._seconds > _LONGEST_EFFORT and floors[len(floors) // 4] > _TOO_STRONG)
        )


def gain_complaint(levels: Floats, rest: Floats, strong: Floats) -> str:
    """As GainCheck, with all the blocks at hand: shape (blocks, channels)."""
    levels = levels[levels.any(axis=1)]
    if not len(levels):
        return ""
    activity = (levels / strong).mean(axis=1)
    quiet = levels[activity <= np.quantile(activity, _QUIET_SHARE)].mean(axis=0)
    return _compare(quiet, levels.max(axis=0), rest, strong)


def _compare(quiet: Floats, highest: Floats, rest: Floats, strong: Floats) -> str:
    ratios = _ratios(quiet, rest, strong)
    factor = ratios[(len(ratios) - 1) // 2] if ratios else 1.0
    if factor > _TOO_STRONG:
        return _complaint(factor, "stronger")
    if ratios and ratios[-1] < _TOO_WEAK and (highest < _REAL_EFFORT * strong).all():
        return _complaint(1 / factor, "weaker")
    return ""


def _ratios(quiet: Floats, rest: Floats, strong: Floats) -> list[float]:
    ratios = quiet / np.maximum(rest, 1e-3 * strong)
    return sorted(ratio for ratio in ratios.tolist() if 0 < ratio < math.inf)


def _most(flags: Bools) -> bool:
    return 2 * int(np.count_nonzero(flags)) > len(flags)


def _complaint(factor: float, how: str) -> str:
    thousands = round(math.log10(factor) / 3)
    if thousands and 1 / 3 < factor / 1000.0**thousands < 3:
        return (
            f"the EMG is about {1000.0**thousands:.7g} times {how} than in training: give it in "
            "the same unit (V, mV or µV), or train again"
        )
    relax = "relax the arm, " if how == "stronger" else ""
    return (
        f"the EMG is about {float(f'{factor:.1g}'):.7g} times {how} than at rest in training: "
        f"{relax}set the gain as it was, or run safe-emg rescale"
    )
