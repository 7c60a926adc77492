"""The controllers that target_test.py compares. Each has a gain and a dead zone to be tuned.

`start` begins a run. `read` turns a block of EMG into one item a tick, and `velocities` turns an
item and the hand's positions into the velocities wanted.
"""

import numpy as np
from libemg_import import import_libemg

from safe_emg_core.simulation.limb import TICK

SAMPLES_A_TICK = 8


def beyond(values, dead_zone):
    return [value - min(max(value, -dead_zone), dead_zone) for value in values]


class Safe:
    """The live decoder, followed by the actuator's handling of rest."""

    first_guess = (1.0, 0.05)

    def __init__(self, recording, preset):
        from safe_emg_core.model.decoder import Decoder
        from safe_emg_core.training.train import TrainingOptions, train

        self.model = train([recording], TrainingOptions(preset=preset)).model
        self.channel_count = len(self.model.channels)
        self._decoder = Decoder(self.model)
        self._stream = self.model.open_stream(recording.channels, recording.rate)

    def start(self, gain, dead_zone):
        from safe_emg_core.control.estimate import Estimate
        from safe_emg_core.control.rest import RestPolicy

        self._stream.reset()
        self._gain, self._estimate = gain, Estimate
        self._rest_policies = [RestPolicy("neutral", dead_zone, 0.0) for _ in self.model.joints]

    def read(self, emg):
        windows = list(self._stream.push(emg).values)
        return [None] * (len(emg) // SAMPLES_A_TICK - len(windows)) + windows

    def velocities(self, window, positions):
        if window is None:
            return [0.0] * len(positions)
        wanted = []
        rows = self._decoder.step(window, np.array(positions)).tolist()
        for policy, joint, position, row in zip(
            self._rest_policies, self.model.joints.values(), positions, rows
        ):
            velocity, command, half_width, drive, effort = row
            estimate = self._estimate(
                *(position, velocity, half_width, command, drive, effort),
                *(*joint.position_range, joint.neutral),
            )
            wanted.append(self._gain * policy.wanted(estimate, TICK))
        return wanted


class Proportional:
    """Speed follows flexor less extensor, on the two cleanest electrodes for each joint."""

    first_guess = (3.0, 0.05)
    channel_count = 4

    def __init__(self, recording):
        from safe_emg_core.signals.envelope import Envelope

        names = ("emg_12", "emg_14", "emg_5", "emg_2")
        self._columns = [recording.channels.index(name) for name in names]
        self._envelope = Envelope(recording.rate, len(names))
        levels = self._envelope.process(recording.segments[0].emg[:, self._columns])
        self._rest, self._strong = np.percentile(levels, [5, 98], axis=0)

    def start(self, gain, dead_zone):
        self._envelope.reset()
        self._gain, self._dead_zone = gain, dead_zone

    def read(self, emg):
        levels = self._envelope.process(emg[:, self._columns])[SAMPLES_A_TICK - 1 :: SAMPLES_A_TICK]
        efforts = (levels - self._rest) / (self._strong - self._rest)
        return (efforts[:, :2] - efforts[:, 2:]).tolist()

    def velocities(self, efforts, positions):
        return [self._gain * effort for effort in beyond(efforts, self._dead_zone)]


class LibEmg:
    """LibEMG's recipe: MAV, ZC, SSC and WL of 150 ms every 40 ms, regressed linearly on angle.

    Its own target test takes the output as a speed. Taken as a position, a servo follows it.
    """

    WINDOW, TICKS_A_WINDOW = 144, 5

    def __init__(self, recording, output):
        from sklearn.linear_model import LinearRegression

        self._as_position = output == "position"
        self.first_guess = (8.0, 0.01) if self._as_position else (2.0, 0.1)
        self.channel_count = len(recording.channels)
        self._extractor = import_libemg("feature_extractor").FeatureExtractor()
        (segment,) = recording.segments
        ends = np.arange(self.WINDOW, len(segment.emg), self.TICKS_A_WINDOW * SAMPLES_A_TICK)
        times = segment.time[ends - 1]
        angles = [np.interp(times, t.time, t.angle) for (t,) in recording.angles.values()]
        self._model = LinearRegression().fit(self._features(segment.emg, ends), np.array(angles).T)

    def start(self, gain, dead_zone):
        self._gain, self._dead_zone = gain, dead_zone
        self._recent = np.zeros((self.WINDOW, self.channel_count))
        self._output, self._tick = [0.0, 0.0], 0

    def read(self, emg):
        ticks = np.arange(len(emg) // SAMPLES_A_TICK)
        due = (self._tick + ticks) % self.TICKS_A_WINDOW == 0
        self._tick += len(ticks)
        emg = np.vstack([self._recent, emg])
        self._recent = emg[-self.WINDOW :]
        features = self._features(emg, self.WINDOW + (ticks[due] + 1) * SAMPLES_A_TICK)
        model = self._model  # Its predict spends longer on checks than on this product.
        outputs = [self._output, *(features @ model.coef_.T + model.intercept_).tolist()]
        self._output = outputs[-1]
        return [outputs[latest] for latest in np.cumsum(due)]

    def velocities(self, output, positions):
        if self._as_position:
            output = [angle - position for angle, position in zip(output, positions)]
        return [self._gain * value for value in beyond(output, self._dead_zone)]

    def _features(self, emg, ends):
        windows = np.array([emg[end - self.WINDOW : end].T for end in ends])
        return self._extractor.extract_features(["MAV", "ZC", "SSC", "WL"], windows, array=True)
