"""emg/raw in, emg/windows out."""

import json
import time

from sensor_msgs.msg import JointState
from std_msgs.msg import String

from safe_emg_core.control.live_windows import LiveWindows
from safe_emg_core.control.sparing import LOST_ELECTRODE_MODES
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.model import Model
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.text import printable
from safe_emg_ros.runtime.base import ERROR, OK, WARN, BaseNode, Health, run_node
from safe_emg_ros.runtime.meter import Meter
from safe_emg_ros.topics.decoding_messages import WindowPublisher
from safe_emg_ros.topics.messages import LATCHED_QOS, subscribe_to_chunks, to_stamp
from safe_emg_ros.topics.model_slot import LAYOUT_TOPIC, ModelSlot

_SILENT_SECONDS = 0.5
_ABSENT_SECONDS = 3.0


class WindowingNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("windowing_node")
        max_age = self.setting(
            "max_age", 0.5, "Seconds by which EMG may be late before it is dropped.", minimum=0.02
        )
        lost_electrode = self.setting(
            "lost_electrode",
            "stop",
            "When an electrode fails: stop, or predict it from the others and go on slowly.",
            choices=LOST_ELECTRODE_MODES,
        )
        self._slot = ModelSlot(self, self._change_model)
        self._live_windows = LiveWindows(self._slot.model, max_age, lost_electrode)
        self._windows = WindowPublisher(self)
        self._describe_windows(self._slot.model)
        self._envelopes = self.create_publisher(JointState, "emg/envelope", 10)
        self._layouts = self.create_publisher(String, LAYOUT_TOPIC, LATCHED_QOS)
        self._meter = Meter()
        self._trouble = "no EMG yet"
        self._plotted = self._complained = False
        self._heard_at = time.monotonic()
        self._chunks = subscribe_to_chunks(self, self._on_chunk)
        self.every(0.25, self._watch)

    def health(self) -> Health:
        live_windows = self._live_windows
        values = {
            **self._meter.read(),
            "samples": live_windows.samples,
            "dropped_samples": live_windows.dropped,
            "filled_samples": live_windows.filled,
            "breaks": live_windows.breaks,
            "model": self._slot.path,
            **{f"electrode {name}": state for name, state in live_windows.electrodes.items()},
        }
        if self._caution and not self._trouble:
            return Health(WARN, f"running {self._caution}", values)
        return Health(ERROR if self._trouble else OK, self._trouble or "running", values)

    def _change_model(self, model: Model) -> None:
        self._live_windows.use(model)
        self._describe_windows(model)
        self._report("the model is changing")

    def _describe_windows(self, model: Model) -> None:
        self._caution = caution = self._live_windows.caution
        self._windows.use(model.fingerprint, model.channels, caution)

    def _on_chunk(self, chunk: Chunk) -> None:
        self._heard_at, clock = self.clocks()
        layout = self._live_windows.layout
        try:
            windows = self._live_windows.push(chunk, clock)
        except SafeEmgError as error:
            self._report("the model does not match the EMG")
            raise SafeEmgError(f"{printable(self._slot.path)}: {error}") from error
        if isinstance(windows, str):
            self._report(windows)
        else:
            if self._live_windows.caution != self._caution:
                self._describe_windows(self._live_windows.model)
            rows = windows.index.tolist()
            stamps_ns = [chunk.stamp_ns + round(row * 1e9 / chunk.rate) for row in rows]
            self._windows.publish(stamps_ns, windows.values)
            for number, stamp_ns in enumerate(stamps_ns):
                self._meter.count(stamp_ns, self.now_ns())
                self._trouble = ""
                if self._plotted:
                    self._publish_envelope(stamp_ns, windows.values[number, :, -1].tolist())
        if self._live_windows.layout is not layout:
            self._layouts.publish(String(data=json.dumps(self._live_windows.layout)))

    def _publish_envelope(self, stamp_ns: int, frame: list[float]) -> None:
        message = JointState(name=list(self._live_windows.model.channels), effort=frame)
        message.header.stamp = to_stamp(stamp_ns)
        self._envelopes.publish(message)

    def _report(self, trouble: str) -> None:
        self._windows.publish_trouble(trouble)
        self._trouble = trouble

    def _watch(self) -> None:
        self._plotted = self._envelopes.get_subscription_count() > 0
        silence, topic = time.monotonic() - self._heard_at, self._chunks.topic_name
        if silence > _SILENT_SECONDS:
            self._report(f"no EMG on {topic}")
        absent = silence > _ABSENT_SECONDS and not self.count_publishers(topic)
        if absent and not self._complained:
            self.get_logger().error(
                f"Nothing publishes {topic}. Start acquisition_node, or remap emg/raw."
            )
        self._complained = absent


def main() -> None:
    run_node(WindowingNode)


if __name__ == "__main__":
    main()
