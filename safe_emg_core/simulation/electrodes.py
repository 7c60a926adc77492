"""What surface electrodes pick up from the virtual subject's muscles, in millivolts."""

from typing import NamedTuple

import numpy as np

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.simulation.limb import TICK_RATE
from safe_emg_core.simulation.noise import BlockStream, interference, wander


class Site(NamedTuple):
    muscle: str
    around: float  # degrees round the forearm
    maximal: float  # millivolts RMS in a maximal contraction
    drive: tuple[float, ...]  # from the flexion and the extension of each joint in turn
    postural: tuple[float, float, float] = (0.0, 0.0, 0.0)  # steady excitation in each posture


class Armband(NamedTuple):
    """Electrodes evenly spaced round the forearm, in the channels' order."""

    turn: float = 0.0  # electrodes: at 1, each lies where the next did
    flipped: bool = False  # put on the other way up, which reverses the order


NOISE = Site("none", 0.0, 0.0, (0, 0, 0, 0))

# The numbers of the flexors and extensors are the paper's; it does not name the other channels.
SITES = (
    Site("brachioradialis", 0, 0.7, (0.03, 0, 0.04, 0.08), (0.07, 0.03, 0.04)),
    Site("extensor carpi radialis longus", 28, 0.8, (0.04, 0, 0, 0.96), (0.006, 0, 0)),
    Site("pronator teres", 328, 0.6, (0.04, 0, 0.08, 0), (0.01, 0.06, 0.005)),
    Site("supinator", 46, 0.4, (0, 0.04, 0, 0.06), (0.01, 0.005, 0.07)),
    Site("extensor digitorum", 96, 0.7, (0, 0.95, 0, 0.05)),
    Site("abductor pollicis longus", 136, 0.4, (0.06, 0.08, 0.03, 0.03), (0.02, 0.02, 0.02)),
    Site("extensor digitorum", 112, 0.8, (0, 0.7, 0, 0.4)),
    Site("flexor carpi ulnaris", 222, 0.6, (0.04, 0, 0.96, 0)),
    NOISE,
    Site("flexor digitorum superficialis", 272, 0.6, (0.25, 0, 0.75, 0)),
    Site("flexor carpi ulnaris", 240, 0.5, (0.06, 0, 0.94, 0)),
    Site("flexor digitorum profundus", 194, 0.6, (0.96, 0, 0.04, 0)),
    Site("extensor carpi radialis brevis", 68, 0.9, (0.1, 0, 0, 0.9)),
    Site("flexor carpi radialis", 300, 0.8, (0, 0, 1.0, 0)),
    Site("extensor carpi ulnaris", 160, 0.7, (0, 0.12, 0.04, 0.84)),
    NOISE,
)


def _serving(muscle: str, around: float, group: int) -> Site:
    """A site over the flexor (even `group`) or the extensor of one of a whole hand's joints."""
    return Site(muscle, around, 0.6, tuple(float(k == group) for k in range(14)))


_NO_MUSCLE = Site("none", 0.0, 0.0, (0,) * 14)
WHOLE_HAND_SITES = (
    _serving("flexor pollicis longus", 340, 0),
    _serving("extensor pollicis longus", 140, 1),
    _serving("flexor digitorum, index", 266, 2),
    _serving("extensor digitorum, index", 76, 3),
    _serving("flexor digitorum, middle", 244, 4),
    _serving("extensor digitorum, middle", 92, 5),
    _serving("flexor digitorum, ring", 222, 6),
    _serving("extensor digitorum, ring", 108, 7),
    _NO_MUSCLE,
    _serving("flexor digitorum, little", 200, 8),
    _serving("extensor digiti minimi", 124, 9),
    _serving("flexor carpi radialis", 292, 10),
    _serving("extensor carpi radialis", 48, 11),
    _serving("pronator teres", 316, 12),
    _serving("supinator", 20, 13),
    _NO_MUSCLE,
)

_ANATOMY_SEED = 1805  # One forearm for every seed, so that a model carries over.
_SLEEVE_TURN = (0.0, 4.0, -4.0)  # degrees that the skin turns over the muscles, in each posture
_CROSSTALK_DEGREES = 13.0  # Pick-up falls by a factor of e over this distance.
_ARMBAND_DEGREES = 20.0  # the same, for its broad dry electrodes
_AMPLIFIER_NOISE = 0.004
_NOISE_CHANNEL_LEVEL = 0.03
_RESOLUTION = 10.0 / 2**16


class Electrodes:
    """The first 16 are `first_sites`. Further ones lie over other motor units of those muscles.

    Those of an armband lie over no site in particular.
    """

    def __init__(
        self,
        count: int,
        posture: int,
        rate: float,
        seed: np.random.SeedSequence,
        armband: Armband | None = None,
        first_sites: tuple[Site, ...] = SITES,
    ) -> None:
        muscles = [site for site in first_sites if site.maximal]
        sites = [*first_sites, *(muscles[k % len(muscles)] for k in range(count - len(SITES)))]
        # Columns: recruitment curve, sliding with each joint, placement, gain in each posture.
        anatomy = np.random.default_rng(_ANATOMY_SEED).uniform(-1, 1, (len(sites), 7))
        self._is_muscle = np.array([site.maximal > 0 for site in sites])
        self._drive = np.array([site.drive for site in sites]).T
        self._postural = np.array([site.postural[posture] for site in sites])
        self._exponent = 1.05 + 0.12 * anatomy[:, 0]
        joints = len(self._drive) // 2
        self._sliding = 0.24 / joints * anatomy[:, 1 + np.arange(joints) % 2].T
        self._maximal = np.array([site.maximal for site in sites])
        self._maximal *= np.exp(0.12 * anatomy[:, 4 + posture])
        around = np.array([site.around for site in sites], dtype=float)
        around[len(SITES) :] += 12.0 * anatomy[len(SITES) :, 3]
        if armband is None:
            self._pickup = _pickup(around, _SLEEVE_TURN[posture], self._is_muscle)[:, :count]
        else:
            places = np.arange(count)[:: -1 if armband.flipped else 1] + armband.turn
            degrees = 360.0 * places / count + _SLEEVE_TURN[posture]
            self._pickup = _falloff(around, degrees, _ARMBAND_DEGREES) * self._is_muscle[:, None]

        carrier, sharing, amplifier = map(np.random.default_rng, seed.spawn(3))
        self._carrier = interference(carrier, rate, len(sites))
        self._sharing = wander(sharing, TICK_RATE, np.full(len(sites), 1.0))
        self._amplifier = BlockStream(lambda: amplifier.normal(0, _AMPLIFIER_NOISE, (256, count)))

    def levels(self, angles: Floats, excitations: Floats, braced: float) -> Floats:
        """Each site's RMS for the next ticks, from each joint's angle and its two excitations."""
        # Muscles that do one job share it in proportions that wander.
        share = np.exp(0.1 * self._sharing.take(len(angles)))
        excitation = np.maximum(excitations @ self._drive + self._postural, braced)
        muscle = self._maximal * excitation**self._exponent * (1.0 + angles @ self._sliding)
        return np.where(self._is_muscle, muscle * share, _NOISE_CHANNEL_LEVEL * share**2)

    def sample(self, levels: Floats, ticks: Ints) -> Floats:
        """The next samples, each at the row of `levels` that `ticks` names."""
        signal = (levels[ticks] * self._carrier.take(len(ticks))) @ self._pickup
        signal += self._amplifier.take(len(ticks))
        return np.rint(signal / _RESOLUTION) * _RESOLUTION


def _pickup(around: Floats, turn: float, is_muscle: Floats) -> Floats:
    """The share of each site's signal (rows) that reaches each electrode (columns)."""
    pickup = _falloff(around, around + turn, _CROSSTALK_DEGREES) * np.outer(is_muscle, is_muscle)
    pickup[len(SITES) :] = 0.0  # The first sites already stand for each whole muscle.
    np.fill_diagonal(pickup, 1.0)
    return pickup


def _falloff(sites: Floats, electrodes: Floats, degrees: float) -> Floats:
    apart = np.abs((sites[:, None] - electrodes + 180.0) % 360.0 - 180.0)
    # Sites are staggered along the arm too, so even the nearest are some way apart.
    return np.asarray(np.exp(-np.hypot(apart, 12.0) / degrees))
