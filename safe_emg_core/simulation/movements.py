"""What the virtual subject means to do: an endless run of spells, each ending in a rest."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.simulation.limb import JOINT_LIMITS

PATTERNS = ("mixed", "consistent", "random")
SPELL = 6.0  # seconds

_Range = tuple[float, float]
_Knots = list[tuple[float, float]]  # time in the spell, angle


class Movement:
    """All the joints of `limits` move for a spell, and then each alone.

    A consistent spell opens and closes to a beat. A random one goes to angles at varied speeds
    and holds some of them. "mixed" takes the two kinds in turn.
    """

    def __init__(
        self, pattern: str = "mixed", seed: int = 0, limits: Mapping[str, _Range] = JOINT_LIMITS
    ) -> None:
        if pattern not in PATTERNS:
            raise SafeEmgError(f"No movement is called {pattern!r}. Use {', '.join(PATTERNS)}.")
        if seed < 0:
            raise SafeEmgError(f"A movement's seed must be 0 or more, not {seed}.")
        self._pattern, self._seed, self._ranges = pattern, seed, tuple(limits.values())

    def at(self, times: ArrayLike) -> Floats:
        """The wanted angles, (n, joints), at n times in seconds. Before time 0 the hand rests."""
        spells, within = np.divmod(np.maximum(np.atleast_1d(times), 0.0), SPELL)
        angles = np.empty((len(spells), len(self._ranges)))
        starts = np.flatnonzero(spells[1:] != spells[:-1]) + 1
        for start, end in zip([0, *starts], [*starts, len(spells)] if len(spells) else []):
            paths = _spell(self._pattern, self._seed, int(spells[start]), self._ranges)
            for column, path in enumerate(paths):
                angles[start:end, column] = _follow(path, within[start:end])
        return angles


def _follow(path: Floats, times: Floats) -> Floats:
    """Go from knot to knot with the least jerk, as a reaching hand does."""
    steps = np.arange(path.shape[1])
    share, step = np.modf(np.interp(times, path[0], steps))
    return np.interp(step + share**3 * (10.0 + share * (6.0 * share - 15.0)), steps, path[1])


@lru_cache(maxsize=16)
def _spell(pattern: str, seed: int, index: int, ranges: tuple[_Range, ...]) -> list[Floats]:
    random = np.random.default_rng([seed, index])
    consistent = pattern == "consistent" or (pattern == "mixed" and index % 2 == 0)
    rest_from = SPELL - random.uniform(0.4, 1.2)
    paths = []
    # An odd number of spells a round, so that each kind comes both consistent and random.
    alone = index % (len(ranges) + 1 + len(ranges) % 2) - 1
    for joint, limits in enumerate(ranges):
        knots: _Knots = [(0.0, 0.0)]
        if joint == alone or alone not in range(len(ranges)):
            make = _to_a_beat if consistent else _at_random
            knots += make(random, limits, rest_from - 0.5)
        knots.append((knots[-1][0] + 0.5, 0.0))
        paths.append(np.array(knots).T)
    return paths


def _to_a_beat(random: np.random.Generator, limits: _Range, end: float) -> _Knots:
    beat = random.uniform(0.7, 1.1)
    first = int(random.integers(2))
    return [
        (beat * (k + 0.7), limits[(first + k) % 2] * random.uniform(0.8, 0.95))
        for k in range(int(end / beat + 0.3))
    ]


def _at_random(random: np.random.Generator, limits: _Range, end: float) -> _Knots:
    knots: _Knots = []
    time = angle = 0.0
    while True:
        target = float(np.clip(1.1 * random.uniform(*limits), *limits))
        time += 0.25 + abs(target - angle) * random.uniform(0.2, 0.8)
        if time > end:
            return knots
        angle = target
        knots.append((time, angle))
        hold = min(random.uniform(0.3, 1.3), end - time)
        if random.random() < 0.5 and hold > 0:
            time += hold
            knots.append((time, angle))
