"""The whole chain in simulated time, from a device's packets to a hand that has no hard stops.

The tests and benchmarks/guards.py share it.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from safe_emg_core.control.actuator import Actuator
from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.joint_map import DEFAULT_MAP
from safe_emg_core.control.live_windows import LiveWindows
from safe_emg_core.control.settings import ActuatorSettings
from safe_emg_core.model.decoder import COMMAND, DRIVE, EFFORT, HALF_WIDTH, VELOCITY, Decoder
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.simulation.movements import Movement
from safe_emg_core.simulation.subject import VirtualSubject

STEP = 1 / 120
ONSET = 1.5  # seconds; by then the hand is active, and has settled


@lru_cache(maxsize=8)
def wearer(seconds, rate=960.0, moving=False, seed=5):
    """Times, EMG and true angles."""
    time = np.arange(round(seconds * rate)) / rate
    intent = Movement("mixed", seed).at(time) * moving
    return time, *VirtualSubject(seed, rate=rate).step(intent, len(time))


def hum(millivolts, hertz, harmonics=()):
    """`harmonics` holds (number, share) pairs."""
    parts = [(1, 1.0), *harmonics]
    return lambda t: millivolts * sum(s * np.sin(2 * np.pi * k * hertz * t) for k, s in parts)


def knocks(millivolts, decay=0.04, every=1.5):
    return lambda t: millivolts * np.exp(-(t % every) / decay)


def disturbed(time, emg, disturbance, columns, onset=ONSET):
    emg = emg.copy()
    emg[np.ix_(time >= onset, columns)] += disturbance(time[time >= onset] - onset)[:, None]
    return emg


def packets(emg, rate, interval=STEP, loss=0.0, jitter=0.0, seed=0):
    """Each one's arrival and chunk."""
    random, size = np.random.default_rng(seed), max(1, round(interval * rate))
    channels, arrival = tuple(f"emg_{k + 1}" for k in range(emg.shape[1])), 0.0
    for row in range(0, len(emg) - size + 1, size):
        arrival = max(arrival, (row + size) / rate + random.uniform(0, jitter))
        if random.random() >= loss:
            yield (
                arrival,
                Chunk(round(row / rate * 1e9), row, rate, channels, emg[row : row + size]),
            )


@dataclass
class Trace:
    time: np.ndarray
    angles: np.ndarray  # (steps, joints)
    commands: np.ndarray
    states: list[str]

    @property
    def travel(self):
        """The furthest that a joint gets from where it was at the onset."""
        after = self.angles[self.time >= ONSET]
        return np.abs(after - after[0]).max()

    @property
    def active_share(self):
        return np.mean([state.startswith("active") for state in self.states[round(ONSET / STEP) :]])

    def said(self, words):
        return any(words in state for state in self.states)

    def error(self, time, angles):
        true = np.column_stack([np.interp(self.time, time, joint) for joint in angles.T])
        return np.sqrt(np.mean((self.angles - true)[self.time >= ONSET] ** 2, axis=0)).max()

    def overshoot(self, model):
        low, high = np.array([joint.position_range for joint in model.joints.values()]).T
        return max(0.0, (self.angles - high).max(), (low - self.angles).max())


def drive(model, arrivals, seconds, lost_electrode="stop", **settings):
    """Do as the nodes do, with a hand that is a step late."""
    windows, decoder = LiveWindows(model, 0.5, lost_electrode), Decoder(model)
    actuator = Actuator(DEFAULT_MAP, ActuatorSettings(**{"start_enabled": True, **settings}))
    constants = [(*joint.position_range, joint.neutral) for joint in model.joints.values()]
    angles, command = np.array([joint.neutral for joint in model.joints.values()]), np.zeros(2)
    arrivals, rows, states = iter(arrivals), [], []
    due, chunk = next(arrivals)
    for now in np.arange(STEP, seconds, STEP).tolist():
        actuator.feedback.update(list(model.joints), angles.tolist(), now)
        while due <= now + 1e-9:
            result = windows.push(chunk, now)
            if isinstance(result, str):
                actuator.health.refuse(result, now)
            else:
                actuator.health.caution = windows.caution
                for row, window in zip(*result):
                    decoded = decoder.step(window, angles)
                    decoded = decoded[:, [VELOCITY, HALF_WIDTH, COMMAND, DRIVE, EFFORT]].tolist()
                    parts = zip(model.joints, angles.tolist(), decoded, constants)
                    estimates = {name: Estimate(at, *d, *c) for name, at, d, c in parts}
                    actuator.receive(estimates, chunk.stamp_ns / 1e9 + row / chunk.rate, now, now)
            due, chunk = next(arrivals, (math.inf, None))
        actuator.step(now, now)
        angles = angles + STEP * command
        command = np.array(actuator.command(DEFAULT_MAP.controllers[0]))
        rows.append((now, angles, command))
        states.append(str(actuator.supervisor))
    return Trace(*map(np.array, zip(*rows)), states)
