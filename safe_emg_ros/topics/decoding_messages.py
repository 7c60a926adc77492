"""The topics between windowing, inference and the actuator.

On both, a message with no numbers says that decoding has stopped, and its frame_id says why. It
travels in order with the data, so the hand stops at once rather than after a timeout. Where
decoding goes on without an electrode, the frame_id of the data ends in a space and that caution.
"""

import struct
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from rclpy.node import Node
from rclpy.subscription import Subscription
from sensor_msgs.msg import JointState, PointCloud2

from safe_emg_core.arrays import Floats
from safe_emg_core.cdr import Template, double_arrays
from safe_emg_core.control.estimate import Estimate
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import printable
from safe_emg_ros.topics.messages import DECODING_QOS, table_to_cloud
from safe_emg_ros.topics.wire import Reader, template_of

WINDOWS_TOPIC = "emg/windows"
ESTIMATES_TOPIC = "emg/estimates"
_WINDOW_FRAME_ID = "safe_emg/1/window/"  # then the model's fingerprint
_ESTIMATE_FRAME_ID = "safe_emg/1/estimate"
_MOST_BURST_BYTES = 40_000  # Linux's usual receive buffer holds about 100 kB of messages.
_ROWS = ("", "/lower", "/upper", "/command", "/drive")


class WindowPublisher:
    """One cloud a window: a record a frame, oldest first, and a field a channel.

    A burst of whole windows would overflow the receiver's socket, and be sent again too late.
    They overlap, so it goes as one longer cloud, in which each further frame ends a window.
    """

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(PointCloud2, WINDOWS_TOPIC, DECODING_QOS)

    def use(self, fingerprint: str, channels: Sequence[str], caution: str = "") -> None:
        frame_id = f"{_WINDOW_FRAME_ID}{fingerprint} {caution}".strip()

        @lru_cache(maxsize=64)
        def template_for(frames: int) -> Template:
            table = np.zeros((frames, len(channels)))
            return template_of(table_to_cloud(frame_id, channels, table), "data", table.nbytes)

        self._template_for = template_for

    def publish(self, stamps_ns: Sequence[int], windows: Floats) -> None:
        """Consecutive windows, of shape (windows, channels, lags)."""
        if len(windows) > 1 and windows.nbytes > _MOST_BURST_BYTES:
            stamps_ns, windows = stamps_ns[-1:], np.hstack([windows[0], windows[1:, :, -1].T])[None]
        for stamp_ns, window in zip(stamps_ns, windows):
            template = self._template_for(window.shape[1])
            self._publisher.publish(template.fill(window.tobytes("F"), stamp_ns))

    def publish_trouble(self, cause: str) -> None:
        message = PointCloud2()
        message.header.frame_id = cause
        self._publisher.publish(message)


def subscribe_to_windows(
    node: Node,
    on_window: Callable[[int, str, str, Floats], object],
    on_trouble: Callable[[str], object],
) -> Subscription:
    """`on_window` gets the newest stamp, the fingerprint, the caution and (channels, frames)."""

    def describe(message: PointCloud2) -> tuple[str, str, tuple[int, int]] | str:
        frame_id, shape = message.header.frame_id, (len(message.fields), message.width)
        if not message.data:
            return printable(frame_id) or "an empty window"
        if not frame_id.startswith(_WINDOW_FRAME_ID) or len(message.data) != 8 * np.prod(shape):
            raise SafeEmgError(f"{WINDOWS_TOPIC} is not from windowing_node. Check the remapping.")
        fingerprint, _, caution = frame_id.removeprefix(_WINDOW_FRAME_ID).partition(" ")
        return fingerprint, caution, shape

    reader = Reader(PointCloud2, "data", describe)

    def receive(raw: bytes) -> None:
        stamp_ns, layout, data, start = reader.read(raw)
        if isinstance(layout, str):
            on_trouble(layout)
        else:
            window = np.ndarray(layout[2], "<f8", data, start, order="F")
            on_window(stamp_ns, layout[0], layout[1], window.copy())

    return node.create_subscription(PointCloud2, WINDOWS_TOPIC, receive, DECODING_QOS, raw=True)


class EstimatePublisher:
    """A JointState, which PlotJuggler plots by name. docs/nodes.md has its rows."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(JointState, ESTIMATES_TOPIC, DECODING_QOS)

    def use(self, joints: Sequence[str], caution: str = "") -> None:
        names = _row_names(joints)
        zeros = [0.0] * len(names)
        message = JointState(name=names, position=zeros, velocity=zeros, effort=zeros)
        message.header.frame_id = f"{_ESTIMATE_FRAME_ID} {caution}".strip()
        self._arrays = double_arrays(3, len(names))
        self._template = template_of(message, "position", self._arrays.size)

    def publish(self, stamp_ns: int, estimates: Sequence[Estimate]) -> None:
        positions: list[float] = []
        velocities: list[float] = []
        efforts: list[float] = []
        for position, velocity, band, command, drive, effort, low, high, neutral in estimates:
            positions += (position, low, high, position, neutral)
            velocities += (velocity, velocity - band, velocity + band, command, drive)
            efforts += (effort,) * len(_ROWS)
        count = len(positions)
        numbers = self._arrays.pack(*positions, count, *velocities, count, *efforts)
        self._publisher.publish(self._template.fill(numbers, stamp_ns))

    def publish_trouble(self, cause: str) -> None:
        message = JointState()
        message.header.frame_id = cause
        self._publisher.publish(message)


def subscribe_to_estimates(
    node: Node,
    on_estimates: Callable[[int, dict[str, Estimate]], object],
    on_trouble: Callable[[str], object],
    on_caution: Callable[[str], object] = lambda caution: None,
) -> Subscription:
    def describe(message: JointState) -> tuple[list[str], struct.Struct, str] | str:
        names = list(message.name)
        if not names:
            return printable(message.header.frame_id) or "an empty estimate"
        joints = names[:: len(_ROWS)]
        lengths = {len(message.position), len(message.velocity), len(message.effort)}
        if names != _row_names(joints) or lengths != {len(names)}:
            return f"{ESTIMATES_TOPIC} is not from inference_node"
        caution = printable(message.header.frame_id.partition(" ")[2])
        return joints, double_arrays(3, len(names)), caution

    reader = Reader(JointState, "position", describe)

    def receive(raw: bytes) -> None:
        stamp_ns, layout, data, start = reader.read(raw)
        if isinstance(layout, str):
            on_trouble(layout)
            return
        joints, arrays, caution = layout
        on_caution(caution)
        values, stride = arrays.unpack_from(data, start), len(joints) * len(_ROWS) + 1
        estimates = {}
        for row, joint in zip(range(0, stride, len(_ROWS)), joints):
            position, low, high, _, neutral = values[row : row + 5]
            velocity, _, upper, command, drive = values[stride + row : stride + row + 5]
            effort = values[2 * stride + row]
            estimates[joint] = Estimate(
                position, velocity, upper - velocity, command, drive, effort, low, high, neutral
            )
        on_estimates(stamp_ns, estimates)

    return node.create_subscription(JointState, ESTIMATES_TOPIC, receive, DECODING_QOS, raw=True)


def _row_names(joints: Sequence[str]) -> list[str]:
    return [joint + row for joint in joints for row in _ROWS]
