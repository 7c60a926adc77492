"""Where today's electrodes lie among the calibration's, and that in words."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.text import listed, printable

_USUAL_BAND = 8  # electrodes; a device with more is often two such bands, or one and loose ones
_SMALLEST_BAND = 3
_NOTABLE_GAIN = 1.4


@dataclass(frozen=True)
class Band:
    """Consecutive channels taken as a ring: reversed if `flipped`, then turned."""

    first: int
    size: int
    turn: float = 0.0  # electrodes, from 0 up to `size`
    flipped: bool = False

    @property
    def places(self) -> Floats:
        """Where each of its electrodes now lies, counted in the calibration's from its first."""
        order = np.arange(self.size)
        return np.asarray(((order[::-1] if self.flipped else order) + self.turn) % self.size)

    def variants(self, step: float) -> list["Band"]:
        turns = np.arange(0, self.size, step).tolist()
        return [Band(self.first, self.size, t, flip) for flip in (False, True) for t in turns]

    def describe(self, layout: Sequence[str]) -> str:
        """Nothing if it is where it was, to within what a routine can tell."""
        names = [printable(name) for name in layout[self.first : self.first + self.size]]
        turn = min(self.turn, self.size - self.turn)
        turned = (
            "turned by about half an electrode"
            if turn < 0.75
            else f"turned by about {int(turn + 0.5)} electrode{'s' * (turn >= 1.5)}"
        )
        changes = ["flipped"] * self.flipped + [turned] * (turn > 0.3)
        if not changes:
            return ""
        place = self.places[0]
        near, beyond = names[int(place + 0.5) % self.size], names[int(place)]
        where = (
            f"between where {beyond} and {near} were" if place % 1 == 0.5 else f"where {near} was"
        )
        band = "the band" if self.size == len(layout) else f"the band {names[0]} to {names[-1]}"
        return f"{band} is {' and '.join(changes)}: {names[0]} lies {where}"


def band_layouts(channel_count: int) -> list[tuple[Band, ...]]:
    """The ways in which that many channels may form rings."""
    layouts: list[tuple[Band, ...]] = [()]
    if channel_count >= _SMALLEST_BAND:
        layouts.append((Band(0, channel_count),))
    if channel_count > _USUAL_BAND:
        starts = range(0, channel_count - _USUAL_BAND + 1, _USUAL_BAND)
        layouts.append(tuple(Band(first, _USUAL_BAND) for first in starts))
    return layouts


@dataclass(frozen=True)
class Placement:
    layout: tuple[str, ...]
    bands: tuple[Band, ...] = ()
    swapped: dict[str, str] = field(default_factory=dict)  # a lead, and the one whose signal it has
    gains: dict[str, float] = field(default_factory=dict)  # today's level over the calibration's
    shifted: tuple[str, ...] = ()  # over another mix of muscles than all that explains
    idle: tuple[str, ...] = ()  # giving noise, where the calibration had a muscle

    def findings(self) -> list[str]:
        found = [text for band in self.bands if (text := band.describe(self.layout))]
        pairs = [(a, b) for a, b in self.swapped.items() if self.swapped[b] == a]
        found += [
            f"{printable(a)} and {printable(b)} are swapped"
            for a, b in pairs
            if self.layout.index(a) < self.layout.index(b)
        ]
        if others := [name for name in self.swapped if name not in dict(pairs)]:
            found.append(f"{listed(others)} have changed places")
        found = found or ["the electrodes are in the same order as at the calibration"]
        if self.shifted:
            found.append(f"a little off, over another mix of muscles: {listed(self.shifted)}")
        found += [
            f"{printable(name)} is left out: it hardly rises above rest" for name in self.idle
        ]
        low, high = min(self.gains.values(), default=1.0), max(self.gains.values(), default=1.0)
        if max(high, 1 / low) > _NOTABLE_GAIN:
            found.append(f"the levels are {low:.2g} to {high:.2g} times the calibration's")
        return found
