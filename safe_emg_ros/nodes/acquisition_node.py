"""Publishes a source's EMG on `emg/raw`."""

import threading
import time
from collections.abc import Mapping
from dataclasses import asdict

from rcl_interfaces.msg import ParameterDescriptor
from sensor_msgs.msg import JointState

from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.sources.acquisition import READ_TIMEOUT, Acquisition
from safe_emg_core.sources.paced import PacedSource
from safe_emg_core.sources.source import Source
from safe_emg_ros.bringup.source_parameters import SOURCES, build_source, source_fields
from safe_emg_ros.runtime.base import ERROR, OK, WARN, BaseNode, Health, run_node
from safe_emg_ros.topics.messages import JOINT_STATE_QOS, ChunkPublisher, to_stamp
from safe_emg_ros.topics.trace import TracePublisher

_SECONDS_TO_CLOSE = 3.0
_RECENT = 5.0  # seconds for which a gap stays a warning


class AcquisitionNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("acquisition_node")
        name = self.setting("source", "synthetic", f"{', '.join(SOURCES)}, or a plug-in's name.")
        source = self._configure(name)
        self._name = name
        self._chunks = ChunkPublisher(self)
        self._trace = TracePublisher(self)
        if isinstance(source, PacedSource):
            self._angles = self.create_publisher(JointState, "subject/joint_states", 500)
            source.has_listener = lambda: self._chunks.publisher.get_subscription_count() > 0
        if hasattr(source, "direct"):
            self._direct = source.direct
            self.create_subscription(JointState, "subject/intent", self._follow, JOINT_STATE_QOS)

        self._acquisition = Acquisition(source, name, self.now_ns)
        self._said = "connecting"
        self._gaps = 0
        self._last_gap = -_RECENT
        self._failure: Exception | None = None
        self._running = True
        self.every(0.2, self._watch)
        self._reader: threading.Thread | None = None
        if hasattr(source, "attach"):  # Its samples come through this node's own loop.
            self._next_read = self.every(READ_TIMEOUT, self._read_arrivals)
            source.attach(self, self._read_arrivals)
        else:
            # Its own thread can block on the device, so a sample is published as soon as it comes.
            self._reader = threading.Thread(target=self._read, name="reader", daemon=True)
            self._reader.start()

    def health(self) -> Health:
        acquisition = self._acquisition
        values: dict[str, object] = {"source": self._name, **asdict(acquisition.tally)}
        if acquisition.latest is not None:
            values["channels"] = len(acquisition.latest.channels)
            values["rate"] = f"{acquisition.latest.rate:g}"
        if acquisition.measured_rate is not None:
            values["measured_rate"] = f"{acquisition.measured_rate:.6g}"
            values["rate_error"] = acquisition.rate_error
        if link := acquisition.link:
            values |= {key: f"{value:.4g}" for key, value in asdict(link).items()}
        if acquisition.trouble:
            return Health(ERROR, acquisition.trouble, values)
        if complaint := acquisition.rate_complaint():
            return Health(WARN, complaint, values)
        if time.monotonic() - self._last_gap < _RECENT:
            return Health(WARN, "streaming, after a gap", values)
        return Health(OK, "streaming", values)

    def close(self) -> None:
        self._running = False
        if self._reader is not None:
            self._reader.join(_SECONDS_TO_CLOSE)

    def _configure(self, name: str) -> Source:
        given = self.given_parameters(f"{name}.")
        options = {key.removeprefix(f"{name}."): value for key, value in given.items()}
        for field in source_fields(name):
            # Declared to be listed and described; building the source checks the values.
            descriptor = ParameterDescriptor(
                description=field.metadata.get("description", ""),
                read_only=True,
                dynamic_typing=True,
            )
            plain = isinstance(field.default, bool | int | float | str)
            self.declare_parameter(
                f"{name}.{field.name}", field.default if plain else None, descriptor
            )
        return build_source(name, options)

    def _read(self) -> None:
        try:
            while self._running:
                self._publish(READ_TIMEOUT)
        except Exception as error:  # Raised again on the main thread, to end the node.
            self._failure = error
        finally:
            self._acquisition.close()

    def _read_arrivals(self) -> None:
        if not self._acquisition.pause:
            self._publish(timeout=0.0)
        self._next_read.reset(self._acquisition.pause or READ_TIMEOUT)

    def _publish(self, timeout: float) -> None:
        for chunk, angles in self._acquisition.poll(timeout):
            self._chunks.publish(chunk)
            if angles:
                self._publish_angles(chunk, angles)
            self._trace.publish(chunk)

    def _publish_angles(self, chunk: Chunk, angles: Mapping[str, float]) -> None:
        if self._angles.get_subscription_count():
            message = JointState(name=list(angles), position=list(angles.values()))
            span_ns = round((len(chunk.samples) - 1) / chunk.rate * 1e9)
            message.header.stamp = to_stamp(chunk.stamp_ns + span_ns)
            self._angles.publish(message)

    def _follow(self, intent: JointState) -> None:
        angles = dict(zip(intent.name, intent.position))
        self._direct(angles, max(intent.effort, default=0.0), intent.header.frame_id)

    def _watch(self) -> None:
        if self._failure is not None:
            raise self._failure
        self._trace.look()
        acquisition, log = self._acquisition, self.get_logger()
        complaint = acquisition.trouble or acquisition.rate_complaint()
        # A complaint's figures change all the time; its first words say which it is.
        if complaint[:16] != self._said[:16]:
            self._said = complaint
            if complaint:
                log.warning(f"{self._name}: {complaint.rstrip('.')}.")
            elif chunk := acquisition.latest:
                log.info(f"{self._name}: {len(chunk.channels)} channels at {chunk.rate:g} Hz.")
        if acquisition.tally.gaps > self._gaps:
            self._gaps, self._last_gap = acquisition.tally.gaps, time.monotonic()
            log.warning(
                f"{self._name}: a gap in the EMG; {acquisition.tally.dropped} samples so far were "
                "lost or too old to use.",
                throttle_duration_sec=_RECENT,
            )


def main() -> None:
    run_node(AcquisitionNode)


if __name__ == "__main__":
    main()
