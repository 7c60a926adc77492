"""What `inspect` says of recordings. What would stop training is reported here, not raised."""

from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.assemble import find, read_emg
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.read import combine
from safe_emg_core.recordings.stream import Contents, Stream
from safe_emg_core.recordings.timing import stream_clock
from safe_emg_core.signals.quality import assess_recordings
from safe_emg_core.signals.recording import Recording


def summarise(files: list[Contents], options: ReadOptions) -> dict[str, Any]:
    """JSON data; docs/recordings.md describes its keys."""
    streams = []
    for contents in files:
        prefix = f"{Path(contents.source).name}: " if len(files) > 1 else ""
        streams += [_describe(prefix, stream, options) for stream in contents.streams]
        streams += [
            {"name": prefix + one.name, "rate": one.rate, "samples": one.count, "channels": []}
            for one in contents.unread
        ]
    problem = None
    try:
        recordings = combine(files, options)
    except SafeEmgError as error:
        problem, recordings = str(error), _emg_alone(files, options)
    warnings = [warning for contents in files for warning in contents.warnings if not recordings]
    warnings += [warning for recording in recordings for warning in recording.warnings]
    return {
        "format": ", ".join(dict.fromkeys(contents.format for contents in files)),
        "streams": streams,
        "emg": _describe_emg(recordings) if recordings else None,
        "joints": _describe_joints(recordings),
        "warnings": list(dict.fromkeys(warnings)),
        "problem": problem,
    }


def _describe(prefix: str, stream: Stream, options: ReadOptions) -> dict[str, Any]:
    rate = stream.rate
    if rate is None:
        with suppress(SafeEmgError):
            rate = stream_clock(stream, options.rate, evenly_sampled=True).rate
    return {
        "name": prefix + stream.name,
        "rate": rate if rate is not None and np.isfinite(rate) else None,
        "samples": len(stream.values),
        "channels": list(stream.channels),
    }


def _emg_alone(files: list[Contents], options: ReadOptions) -> list[Recording]:
    """The electrodes can be judged even where the angles need a flag."""
    recordings = []
    for contents in files:
        with suppress(SafeEmgError):
            emg = find(contents, replace(options, joints={"finger": "", "wrist": ""})).emg
            recordings += [read_emg(contents, emg, options)[0]] if emg else []
    return [recording for recording in recordings if recording.segments]


def _describe_emg(recordings: list[Recording]) -> dict[str, Any]:
    verdicts = assess_recordings(recordings)
    return {
        "rate": recordings[0].rate,
        "enveloped": recordings[0].enveloped,
        "unit": recordings[0].unit or None,
        "seconds": sum(recording.duration for recording in recordings),
        "stretches": sum(len(recording.segments) for recording in recordings),
        "electrodes": {name: asdict(verdict) for name, verdict in verdicts.items()},
    }


def _describe_joints(recordings: list[Recording]) -> dict[str, Any]:
    joints = {}
    for joint in dict.fromkeys(name for recording in recordings for name in recording.angles):
        tracks = [track for recording in recordings for track in recording.angles.get(joint, ())]
        joints[joint] = {
            "low": min(float(track.angle.min()) for track in tracks),
            "high": max(float(track.angle.max()) for track in tracks),
            "seconds": sum(float(track.time[-1] - track.time[0]) for track in tracks),
        }
    return joints
