"""A Recording as serialised ROS 2 messages, in order of time."""

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.cdr import MARK, Template
from safe_emg_core.recordings.formats.bags.decoding import stock_types
from safe_emg_core.recordings.formats.bags.marks import MARKS_TOPIC, encode_mark
from safe_emg_core.signals.chunk import HEAD_FIELDS, Chunk
from safe_emg_core.signals.recording import Mark, Recording, Track

EMG, JOINTS, MARKS = "/emg/raw", "/joint_states", f"/{MARKS_TOPIC}"
TYPES = {
    EMG: "sensor_msgs/msg/PointCloud2",
    JOINTS: "sensor_msgs/msg/JointState",
    MARKS: "std_msgs/msg/String",
}
_CHUNKS_A_SECOND = 120  # as live, so that `ros2 bag play` can stand in for a device
_FLOAT64 = 8  # PointField's code for it

Timed = tuple[int, str, bytes]  # when it would be sent (ns), its topic, and the message


def messages(recording: Recording, marks: list[Mark], shift: int) -> Iterator[Timed]:
    """Every message, with `shift` whole seconds added to the recording's clock."""
    together: list[dict[str, list[Track]]] = []  # joints that share their times share messages
    for joint, tracks in recording.angles.items():
        for group in together:
            others = next(iter(group.values()))
            if len(others) == len(tracks) and all(
                np.array_equal(one.time, other.time) for one, other in zip(tracks, others)
            ):
                group[joint] = tracks
                break
        else:
            together.append({joint: tracks})
    return heapq.merge(
        _chunks(recording, shift),
        *(_joint_states(group, shift) for group in together),
        sorted(_mark(mark, shift) for mark in marks),
    )


def _nanoseconds(time: Floats, shift: int) -> list[int]:
    whole = np.floor(time)
    stamps = (whole.astype(np.int64) + shift) * 10**9 + np.round((time - whole) * 1e9).astype(
        np.int64
    )
    return list(stamps.tolist())


def _marked(size: int, dtype: str) -> Any:
    return np.frombuffer(MARK.ljust(size, b"\0"), dtype)


def _template(message: Any, size: int) -> Template:
    marked = stock_types().serialize_cdr(message, message.__msgtype__, little_endian=True)
    return Template(bytes(marked), size)


def _header(frame_id: str) -> Any:
    types = stock_types().types
    return types["std_msgs/msg/Header"](types["builtin_interfaces/msg/Time"](0, 0), frame_id)


def _cloud(chunk: Chunk) -> Template:
    types = stock_types().types
    names = (*HEAD_FIELDS, *chunk.channels)
    count, step = len(chunk.samples), 8 * len(names)
    cloud = types[TYPES[EMG]](
        header=_header(chunk.frame_id),
        height=1,
        width=count,
        fields=[
            types["sensor_msgs/msg/PointField"](name, 8 * index, _FLOAT64, 1)
            for index, name in enumerate(names)
        ],
        is_bigendian=False,
        point_step=step,
        row_step=count * step,
        data=_marked(count * step, "u1"),
        is_dense=True,
    )
    return _template(cloud, count * step)


def _chunks(recording: Recording, shift: int) -> Iterator[Timed]:
    templates: dict[int, Template] = {}
    size = max(1, round(recording.rate / _CHUNKS_A_SECOND))
    counter = 0
    for segment in recording.segments:
        count = len(segment.time)
        # The last sample goes alone, so that its stamp keeps the segment's exact end.
        starts = np.r_[np.arange(0, count - 1, size), count - 1]
        stops = np.r_[starts[1:], count]
        stamps = _nanoseconds(segment.time[starts], shift)
        sent = _nanoseconds(segment.time[stops - 1], shift)
        for start, stop, stamp, when in zip(starts.tolist(), stops.tolist(), stamps, sent):
            samples = segment.emg[start:stop]
            chunk = Chunk(
                stamp,
                counter + start,
                recording.rate,
                recording.channels,
                samples,
                recording.enveloped,
            )
            if len(samples) not in templates:
                templates[len(samples)] = _cloud(chunk)
            yield when, EMG, templates[len(samples)].fill(chunk.records().tobytes(), stamp)
        counter += count + 1  # The skipped count marks the gap.


def _joint_states(joints: dict[str, list[Track]], shift: int) -> Iterator[Timed]:
    nothing = np.zeros(0)
    state = stock_types().types[TYPES[JOINTS]](
        _header(""), list(joints), _marked(8 * len(joints), "<f8"), nothing, nothing
    )
    template = _template(state, 8 * len(joints))
    missing = np.full(len(joints), np.nan, dtype="<f8").tobytes()
    last = None
    for tracks in zip(*joints.values()):
        stamps = _nanoseconds(tracks[0].time, shift)
        if last is not None:  # A dropout too short to show in the stamps is marked with NaN.
            between = (last + stamps[0]) // 2
            yield between, JOINTS, template.fill(missing, between)
        positions = np.column_stack([track.angle for track in tracks]).astype("<f8")
        for stamp, position in zip(stamps, positions):
            yield stamp, JOINTS, template.fill(position.tobytes(), stamp)
        last = stamps[-1]


def _mark(mark: Mark, shift: int) -> Timed:
    text = encode_mark(Mark(mark.start + shift, mark.end + shift, mark.label))
    data = stock_types().serialize_cdr(stock_types().types[TYPES[MARKS]](text), TYPES[MARKS])
    return _nanoseconds(np.array([mark.end]), shift)[0], MARKS, bytes(data)
