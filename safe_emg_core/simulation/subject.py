"""A virtual wearer: wanted angles in, raw EMG and the joints' true angles out.

The EMG and the movement share only their cause, the excitation of the muscles. Nothing here has
the form of the SAFE model.
"""

import numpy as np
from numpy.typing import ArrayLike

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.simulation.electrodes import SITES, WHOLE_HAND_SITES, Armband, Electrodes
from safe_emg_core.simulation.limb import JOINT_LIMITS, JOINTS, TICK_RATE, Limb, WholeHand
from safe_emg_core.simulation.noise import wander

__all__ = ["EXTENSORS", "FLEXORS", "JOINT_LIMITS", "NOISE_CHANNELS", "POSTURES", "VirtualSubject"]

FLEXORS = {"finger": ("emg_12",), "wrist": ("emg_8", "emg_10", "emg_11", "emg_14")}
EXTENSORS = {"finger": ("emg_5", "emg_7"), "wrist": ("emg_2", "emg_7", "emg_13", "emg_15")}
NOISE_CHANNELS = ("emg_9", "emg_16")
POSTURES = ("thumb up", "palm down", "palm up")

_HAND_WEIGHT = (0.0, 0.015, -0.015)  # torque on the wrist in each posture
_BATCH = 4096  # samples made at once, to stay in the processor's cache


class VirtualSubject:
    """One person, whatever the `seed`, which sets only the noise.

    `gains` multiplies each channel, as newly placed electrodes would. With an `armband` the
    electrodes form a ring, and FLEXORS, EXTENSORS and NOISE_CHANNELS do not apply. With
    `whole_hand` the joints are five digits and a two-axis wrist, and only the last applies.
    """

    joints: tuple[str, ...] = JOINTS

    def __init__(
        self,
        seed: int = 0,
        posture: int = 0,
        rate: float = 960.0,
        gains: ArrayLike | None = None,
        channel_count: int = 16,
        armband: Armband | None = None,
        whole_hand: bool = False,
    ) -> None:
        _require(seed >= 0, f"seed must be 0 or more, not {seed}")
        _require(posture in range(len(POSTURES)), f"posture must be 0, 1 or 2, not {posture}")
        _require(200 <= rate <= 20_000, f"rate must be from 200 to 20000 Hz, not {rate}")
        _require(1 <= channel_count <= 512, f"channel_count must be 1 to 512, not {channel_count}")
        self._gains = np.ones(channel_count) if gains is None else np.array(gains, dtype=float)
        _require(
            self._gains.shape == (channel_count,) and bool(np.isfinite(self._gains).all()),
            f"gains must be {channel_count} finite numbers, one a channel",
        )
        self.rate = float(rate)
        self.channels = tuple(f"emg_{number + 1}" for number in range(channel_count))

        motor, electrical = np.random.SeedSequence(seed).spawn(2)
        self._limb = limb = (WholeHand if whole_hand else Limb)(_HAND_WEIGHT[posture])
        self.limits, self.joints = limb.LIMITS, tuple(limb.LIMITS)
        self._noise = wander(np.random.default_rng(motor), TICK_RATE, np.array(limb.NOISE_TIMES))
        sites = WHOLE_HAND_SITES if whole_hand else SITES
        self._electrodes = Electrodes(channel_count, posture, self.rate, electrical, armband, sites)
        self._sample = 0
        self._tick = -1  # the one under way, with its levels and its angles at start and end
        self._levels = np.zeros((1, max(channel_count, 16)))
        self._angles = np.zeros((2, len(self.joints)))

    def step(self, intent: ArrayLike, samples: int) -> tuple[Floats, Floats]:
        """EMG (samples, channels) and angles (samples, joints) while aiming for `intent`.

        `intent` has the shape (joints,) or (samples, joints). Past a limit, it presses against it.
        """
        wanted = np.asarray(intent, dtype=float)
        _require(bool(np.isfinite(wanted).all()), "intent must be finite")
        return self._run(np.broadcast_to(wanted, (samples, len(self.joints))), 0.0)

    def contract(self, effort: float, samples: int) -> tuple[Floats, Floats]:
        """As `step`, while tensing every muscle in the relaxed pose: 0 is rest and 1 maximal."""
        _require(0 <= effort <= 1, f"effort must be from 0 to 1, not {effort}")
        return self._run(np.zeros((samples, len(self.joints))), effort)

    def _run(self, wanted: Floats, braced: float) -> tuple[Floats, Floats]:
        emg = np.empty((len(wanted), len(self.channels)))
        angles = np.empty((len(wanted), len(self.joints)))
        for start in range(0, len(wanted), _BATCH):
            rows = slice(start, start + _BATCH)
            emg[rows], angles[rows] = self._run_batch(wanted[rows], braced)
        return emg, angles

    def _run_batch(self, wanted: Floats, braced: float) -> tuple[Floats, Floats]:
        # The limb ticks at its own rate, and each tick takes the intent of its first sample.
        phase = np.arange(self._sample, self._sample + len(wanted)) * TICK_RATE / self.rate
        whole = phase.astype(np.int64)
        ticks = whole - self._tick
        count = int(ticks[-1])
        levels, angles = self._levels, self._angles
        if count:
            intents = wanted[ticks.searchsorted(np.arange(1, count + 1))].tolist()
            noises = self._noise.take(count).tolist()
            states = np.array([self._limb.tick(i, braced, n) for i, n in zip(intents, noises)])
            new_angles, excitations = np.hsplit(states, [len(self.joints)])
            new_levels = self._electrodes.levels(new_angles, excitations, braced)
            levels = np.concatenate([levels, new_levels])
            angles = np.concatenate([angles, new_angles])
        self._sample += len(wanted)
        self._tick += count
        self._levels, self._angles = levels[-1:], angles[-2:]
        start = angles[ticks]
        between = start + (angles[ticks + 1] - start) * (phase - whole)[:, None]
        return self._electrodes.sample(levels, ticks) * self._gains, between


def _require(holds: bool, complaint: str) -> None:
    if not holds:
        raise SafeEmgError(f"The virtual subject's {complaint}.")
