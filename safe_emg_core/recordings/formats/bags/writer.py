"""Writing recordings as one rosbag, whole or not at all."""

import math
import os
import re
import shutil
import sqlite3
import tempfile
import uuid
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Literal

from rosbags.rosbag2 import StoragePlugin, Writer

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike, check_unused
from safe_emg_core.recordings.formats.bags.decoding import stock_types
from safe_emg_core.recordings.formats.bags.marks import PART
from safe_emg_core.recordings.formats.bags.messages import EMG, JOINTS, MARKS, TYPES, messages
from safe_emg_core.recordings.stream import naming
from safe_emg_core.signals.recording import Mark, Recording, Segment
from safe_emg_core.text import listed

Storage = Literal["sqlite3", "mcap"]
Progress = Callable[[float, str], None]

_LAST_ROS_SECOND = 2**31 - 1
_HUMBLE_METADATA_VERSION = 5


def write_bag(
    recordings: Sequence[Recording],
    path: PathLike,
    *,
    storage: Storage = "sqlite3",
    progress: Progress | None = None,
) -> None:
    """Write a bag folder. Every ROS 2 from Humble on opens the default storage.

    A recording keeps its clock unless it would overlap the one before; then it is moved to follow.
    """
    target = Path(path)
    check_unused(target)
    recordings = _alike(recordings, target)
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    try:
        with ExitStack() as cleanup:
            partial.mkdir(parents=True)
            cleanup.callback(shutil.rmtree, partial, ignore_errors=True)
            # rosbags puts the path in a URI unquoted, so it must hold none of these signs.
            name = re.sub(r"[^\w-]", "_", target.name)[:100]
            staging = partial
            if re.search(r"[?#%]", str(partial)):
                staging = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
            _write(recordings, staging / name, storage, progress)
            if staging != partial:
                shutil.move(staging / name, partial / name)
            for member in (partial / name).iterdir():
                with open(member, "rb") as file:
                    os.fsync(file.fileno())
            check_unused(target)
            (partial / name).rename(target)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise SafeEmgError(
            f"{target}: cannot be written ({cause}). Choose another path or free space."
        ) from error


def _alike(recordings: Sequence[Recording], target: Path) -> list[Recording]:
    """The recordings, with their channels in one order. One topic cannot hold unlike ones."""
    if not recordings or not all(recording.segments for recording in recordings):
        raise SafeEmgError(f"{target}: there is no EMG to write. Record some first.")
    first, ordered = recordings[0], []
    for recording in recordings:
        if set(recording.channels) != set(first.channels) or recording.enveloped != first.enveloped:
            with naming(recording.source):
                raise SafeEmgError(
                    f"has {_described(recording)}, but {first.source} has {_described(first)}. "
                    "Convert them apart, or choose shared channels with --emg."
                )
        if recording.channels != first.channels:
            order = [recording.channels.index(name) for name in first.channels]
            segments = [Segment(one.time, one.emg[:, order]) for one in recording.segments]
            recording = replace(recording, channels=first.channels, segments=segments)
        ordered.append(recording)
    return ordered


def _described(recording: Recording) -> str:
    return f"{'enveloped' if recording.enveloped else 'raw'} {listed(recording.channels, 8)}"


def _span(recording: Recording) -> tuple[float, float]:
    times = [segment.time for segment in recording.segments]
    times += [track.time for tracks in recording.angles.values() for track in tracks]
    return (
        min(*(time[0] for time in times), *(mark.start for mark in recording.marks), math.inf),
        max(*(time[-1] for time in times), *(mark.end for mark in recording.marks), -math.inf),
    )


def _write(
    recordings: list[Recording], folder: Path, storage: Storage, progress: Progress | None
) -> None:
    topics = [EMG]
    topics += [JOINTS] * any(recording.angles for recording in recordings)
    topics += [MARKS] * (len(recordings) > 1 or bool(recordings[0].marks))
    # Stamps may be negative, but times of arrival may not.
    delay = max(0, math.ceil(-_span(recordings[0])[0])) * 10**9
    with Writer(folder, version=8, storage_plugin=StoragePlugin[storage.upper()]) as writer:
        connections = {
            topic: writer.add_connection(topic, TYPES[topic], typestore=stock_types())
            for topic in topics
        }
        free_from = -math.inf
        for index, recording in enumerate(recordings):
            start, end = _span(recording)
            shift = math.ceil(free_from - start) if start < free_from else 0
            free_from = end + shift + 1
            if max(-start, free_from) > _LAST_ROS_SECOND:
                raise SafeEmgError(
                    f"{recording.source}: its times, up to {end:.6g} s, do not fit a ROS stamp. "
                    "Start its time column at zero."
                )
            marks = recording.marks + [Mark(start, end, PART)] * (len(recordings) > 1)
            for count, (sent, topic, data) in enumerate(messages(recording, marks, shift)):
                writer.write(connections[topic], sent + delay, data)
                if progress and count % 5000 == 0:
                    share = (sent / 1e9 - shift - start) / max(end - start, 1e-9)
                    progress((index + share) / len(recordings), "writing the bag")
    if storage == "sqlite3":
        # Later versions only add keys, which Humble passes over.
        metadata = folder / "metadata.yaml"
        text = metadata.read_text(encoding="utf-8")
        version = f"  version: {_HUMBLE_METADATA_VERSION}"
        metadata.write_text(re.sub(r"(?m)^  version: 8$", version, text), encoding="utf-8")
