"""Several Recordings out of one bag."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from safe_emg_core.recordings.clock import Clock
from safe_emg_core.recordings.formats.bags.marks import PART
from safe_emg_core.recordings.stream import Stream
from safe_emg_core.signals.recording import Mark, Recording


def split_bag(
    recording: Recording, stream: Stream, clock: Clock, marks: list[Mark]
) -> list[Recording]:
    """Part a bag where `convert` joined recordings, or where the rate changed."""
    if stream.rates is None or not recording.segments:
        return [recording]
    joins = sorted(mark.start for mark in marks if mark.label == PART)
    starts = [segment.time[0] for segment in recording.segments]
    rates = stream.rates[clock.rows[np.searchsorted(clock.time, starts)]]
    keys = zip(np.searchsorted(joins, np.add(starts, 1e-6)), rates)
    groups = [
        (float(rate), [segment for _, segment in members])
        for (_, rate), members in groupby(zip(keys, recording.segments), key=lambda item: item[0])
    ]
    if len(groups) == 1:
        return [replace(recording, rate=groups[0][0])]
    parts = []
    for number, (rate, segments) in enumerate(groups, 1):
        start, end = segments[0].time[0], segments[-1].time[-1]
        angles = {
            joint: [track for track in tracks if track.time[0] <= end and track.time[-1] >= start]
            for joint, tracks in recording.angles.items()
        }
        parts.append(
            replace(
                recording,
                source=f"{recording.source} (part {number})",
                rate=rate,
                segments=segments,
                angles={joint: tracks for joint, tracks in angles.items() if tracks},
                marks=[mark for mark in recording.marks if mark.start <= end and mark.end >= start],
                warnings=recording.warnings if number == 1 else [],
            )
        )
    return parts
