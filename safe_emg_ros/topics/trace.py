"""Raw EMG in a form that PlotJuggler and rqt_plot can plot."""

import math

from rclpy.node import Node
from sensor_msgs.msg import JointState

from safe_emg_core.signals.chunk import Chunk
from safe_emg_ros.topics.wire import template_of

TRACE_TOPIC = "emg/trace"
_HIGHEST_RATE = 2500.0  # More messages a second would hold up emg/raw.


class TracePublisher:
    """A JointState a sample, with the channels in `effort`. Silent until `look` finds a plot."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(JointState, TRACE_TOPIC, 1000)
        self._plotted = False
        self._channels: tuple[str, ...] = ()

    def look(self) -> None:
        self._plotted = self._publisher.get_subscription_count() > 0

    def publish(self, chunk: Chunk) -> None:
        if not self._plotted:
            return
        if chunk.channels != self._channels:
            self._channels = chunk.channels
            blank = JointState(name=list(chunk.channels), effort=[0.0] * len(chunk.channels))
            self._template = template_of(blank, "effort", 8 * len(chunk.channels))
        step = math.ceil(chunk.rate / _HIGHEST_RATE)
        samples = chunk.samples.astype("<f8", copy=False)
        for row in range(-chunk.first_sample % step, len(samples), step):
            stamp_ns = int(chunk.stamp_ns) + round(row * 1e9 / chunk.rate)
            self._publisher.publish(self._template.fill(samples[row].tobytes(), stamp_ns))
