"""Joining the pieces of a recording again, for training.

Every break costs a warm-up and a window of history, so a few lost samples would waste many more.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.signals.kinematics import MIN_SAMPLES
from safe_emg_core.signals.recording import Recording, Segment, Track

# All in seconds.
_LONGEST_ANGLE_DROPOUT = 0.35  # A joint can turn round unseen in a longer one.
_LONGEST_EMG_DROPOUT = 1.5
_TRUSTED_FILL = 0.1
_SHORT_FILE = 6.0

Piece = TypeVar("Piece")


def bridged_tracks(tracks: Sequence[Track]) -> list[Track]:
    """Those that are then long enough for a spline, which needs no filling."""
    joined = [
        Track(np.concatenate([t.time for t in chain]), np.concatenate([t.angle for t in chain]))
        for chain in _chains(tracks, _within(_LONGEST_ANGLE_DROPOUT))
    ]
    return [track for track in joined if len(track.time) >= MIN_SAMPLES]


def bridged_segments(recording: Recording) -> list[Segment]:
    """Each dropout is filled with mirror images of the samples on its two sides."""
    chains = _chains(recording.segments, _within(_LONGEST_EMG_DROPOUT))
    return [chain[0] if len(chain) == 1 else _filled(chain, recording.rate) for chain in chains]


def measured_at(recording: Recording, time: Floats) -> Bools:
    """False deep in a filled dropout, which may serve only as the history of later windows."""
    starts, ends = np.array([s.time[[0, -1]] for s in recording.segments if len(s.time)]).T
    return time <= ends[np.searchsorted(starts, time, "right") - 1] + _TRUSTED_FILL


def rejoined(recordings: Sequence[Recording]) -> list[Recording]:
    """Short files end to end, wherever every joint goes on as if they were cut from one."""
    return [chain[0] if len(chain) == 1 else _joined(chain) for chain in _chains(recordings, _meet)]


def _chains(pieces: Iterable[Piece], follows: Callable[[Piece, Piece], bool]) -> list[list[Piece]]:
    chains: list[list[Piece]] = []
    for piece in pieces:
        if chains and follows(chains[-1][-1], piece):
            chains[-1].append(piece)
        else:
            chains.append([piece])
    return chains


def _within(seconds: float) -> Callable[[Segment | Track, Segment | Track], bool]:
    return lambda a, b: bool(len(a.time) and len(b.time) and 0 < b.time[0] - a.time[-1] <= seconds)


def _filled(chain: Sequence[Segment], rate: float) -> Segment:
    times, samples, lead = [], [], 0
    for segment, following in zip(chain, [*chain[1:], chain[-1]]):
        last, first = segment.time[-1], following.time[0]
        missing = max(0, round((first - last) * rate) - 1)
        times += [segment.time, np.linspace(last, first, missing + 2)[1:-1]]
        samples.append(np.pad(segment.emg, ((lead, missing - missing // 2), (0, 0)), "symmetric"))
        lead = missing // 2
    return Segment(np.concatenate(times), np.concatenate(samples))


def _meet(first: Recording, second: Recording) -> bool:
    def goes_on(before: list[Track], after: list[Track]) -> bool:
        if not (before and after):
            return False
        steps = np.abs(np.concatenate([np.diff(track.angle) for track in (*before, *after)]))
        return bool(abs(after[0].angle[0] - before[-1].angle[-1]) <= 2 * steps.max(initial=0))

    return (
        all(0 < recording.duration < _SHORT_FILE for recording in (first, second))
        and first.channels == second.channels
        and first.angles.keys() == second.angles.keys() != set()
        and all(goes_on(first.angles[joint], second.angles[joint]) for joint in first.angles)
    )


def _joined(chain: Sequence[Recording]) -> Recording:
    whole = replace(chain[0], segments=[], angles={name: [] for name in chain[0].angles}, marks=[])
    now = 0.0
    for part in chain:
        shift = now - part.segments[0].time[0]
        whole.segments.extend(replace(s, time=s.time + shift) for s in part.segments)
        whole.marks.extend(replace(m, start=m.start + shift, end=m.end + shift) for m in part.marks)
        end = whole.segments[-1].time[-1] + 1 / part.rate
        for joint, tracks in part.angles.items():
            for track in tracks:  # Angles from a file of their own may outlast the EMG.
                time = track.time + shift
                if (own := (time >= now - 1e-6) & (time < end - 1e-6)).any():
                    whole.angles[joint].append(Track(time[own], track.angle[own]))
        now = end
    return whole
