"""emg/windows and joint_states in, emg/estimates out."""

import time

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.positions import Positions
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model import verdict
from safe_emg_core.model.decoder import COMMAND, DRIVE, EFFORT, HALF_WIDTH, VELOCITY, Decoder
from safe_emg_core.model.model import Model
from safe_emg_core.text import listed
from safe_emg_ros.runtime.base import ERROR, OK, BaseNode, Health, run_node
from safe_emg_ros.runtime.meter import Meter
from safe_emg_ros.topics.decoding_messages import EstimatePublisher, subscribe_to_windows
from safe_emg_ros.topics.hand_link import INTEGRATED_TOPIC, hand_setting, subscribe_to_feedback
from safe_emg_ros.topics.model_slot import ModelSlot


class InferenceNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("inference_node")
        self._hand = hand = hand_setting(self)
        timeout = self.setting(
            "feedback_timeout", 0.5, "Seconds for which a position is decoded at.", minimum=0.02
        )
        self._feedback = Positions(hand, timeout)
        self._estimates = EstimatePublisher(self)
        self._slot = ModelSlot(self, self._use)
        self._use(self._slot.model)
        self._meter = Meter()
        self._dropped = 0
        self._trouble = ""
        subscribe_to_feedback(self, self._feedback.measured)
        subscribe_to_feedback(self, self._feedback.predicted, INTEGRATED_TOPIC)
        self._windows = subscribe_to_windows(self, self._on_window, self._report)

    def health(self) -> Health:
        values = {**self._meter.read(), "dropped_windows": self._dropped, "model": self._slot.path}
        idle = "" if values["rate_hz"] else f"no windows on {self._windows.topic_name}"
        trouble = self._trouble or idle
        return Health(ERROR if trouble else OK, trouble or "running", values)

    def _use(self, model: Model) -> None:
        if not model.joints.keys() & set(self._hand.followed):
            raise SafeEmgError(
                f"The model moves {listed(model.joints)}, but the hand follows "
                f"{listed(self._hand.followed)}. Give a joint map that follows the model's joints."
            )
        if too_poor := verdict.warning(model):
            self.get_logger().warning(too_poor)
        self._decoder = Decoder(model)
        self._fingerprint = model.fingerprint
        self._constants = [(*j.position_range, j.neutral) for j in model.joints.values()]
        # A joint that this hand lacks is decoded at neutral.
        self._positions = np.array([joint.neutral for joint in model.joints.values()])
        self._followed = [(i, n) for i, n in enumerate(model.joints) if self._feedback.covers(n)]
        for name, joint in model.joints.items():
            self._feedback.measured.expect(name, *joint.position_range)
        self._caution = ""
        self._estimates.use(list(model.joints))

    def _on_window(self, stamp_ns: int, fingerprint: str, caution: str, frames: Floats) -> None:
        if fingerprint != self._fingerprint:
            self._drop("windowing and inference have different models")
            return
        if caution != self._caution:
            self._caution = caution
            self._estimates.use(list(self._slot.model.joints), caution)
        now, positions = time.monotonic(), self._positions
        for index, name in self._followed:
            if trouble := self._feedback.trouble(name, now):
                self._drop(trouble)
                return
            positions[index] = self._feedback.position(name, now)
        settings = self._slot.model.preprocessing
        newest = frames.shape[1] - settings.lags  # A burst's windows come as one.
        for first in range(newest + 1):
            age_ns = round((newest - first) * 1e9 / settings.frame_rate)
            window = np.ascontiguousarray(frames[:, first : first + settings.lags])
            self._decode(stamp_ns - age_ns, window, positions)

    def _decode(self, stamp_ns: int, window: Floats, positions: Floats) -> None:
        rows = self._decoder.step(window, positions).tolist()
        estimates = [
            Estimate(at, row[VELOCITY], row[HALF_WIDTH], row[COMMAND], row[DRIVE], row[EFFORT], *c)
            for at, row, c in zip(positions.tolist(), rows, self._constants)
        ]
        self._estimates.publish(stamp_ns, estimates)
        self._meter.count(stamp_ns, self.now_ns())
        self._trouble = ""

    def _drop(self, trouble: str) -> None:
        self._dropped += 1
        self._report(trouble)

    def _report(self, trouble: str) -> None:
        self._estimates.publish_trouble(trouble)
        self._trouble = trouble


def main() -> None:
    run_node(InferenceNode)


if __name__ == "__main__":
    main()
