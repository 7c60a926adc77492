"""From stretches to the few megabytes that a model keeps of them, and back."""

from collections.abc import Iterator, Sequence

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.model.sitting import Sitting
from safe_emg_core.signals.dropouts import bridged_tracks, measured_at
from safe_emg_core.signals.recording import MAXIMAL, Recording, Segment, Track
from safe_emg_core.signals.windows import Preprocessing
from safe_emg_core.training.rows import Stretch

_LEAST_RATE = 49.0  # Hz; an envelope holds little above 12
_MOST_VALUES = 1_200_000  # about 2 MB in the file
_PIECE_SECONDS = 6.0
_SHORTEST_SECONDS = 0.5
# Coarse numbers compress: envelopes are kept to 0.8%, and angles to 0.01 degrees.
_ENVELOPE_STEPS, _ANGLE_STEPS = 128, 4096


def keep_sitting(
    stretches: Sequence[Stretch], channels: Sequence[str], settings: Preprocessing
) -> Sitting | None:
    """The movements, or evenly spread pieces of them if they are too many. None if none last."""
    joints = sorted({name for stretch in stretches for name in stretch.recording.angles})
    step = max(1, int(settings.frame_rate / _LEAST_RATE))
    rate, tables = settings.frame_rate / step, []
    for stretch in stretches:
        time = stretch.time[::step]
        angles = [_sampled(stretch.recording, name, time) for name in joints]
        table = np.column_stack([stretch.frames[::step], *angles])
        tables += [table[rows] for rows in _spans(~stretch.marked(MAXIMAL)[::step])]
    tables = [
        table
        for table in tables
        if len(table) >= _SHORTEST_SECONDS * rate and np.isfinite(table[:, len(channels) :]).any()
    ]
    if not tables:
        return None
    tables = _within_budget(tables, round(_PIECE_SECONDS * rate))
    envelopes, positions = np.hsplit(np.concatenate(tables), [len(channels)])
    if np.isnan(positions).all(0).any():
        return None
    fraction, exponent = np.frexp(envelopes)
    return Sitting(
        layout=stretches[0].recording.channels,
        channels=tuple(channels),
        joints=tuple(joints),
        rate=rate,
        lengths=tuple(map(len, tables)),
        envelopes=np.ldexp(np.rint(fraction * _ENVELOPE_STEPS) / _ENVELOPE_STEPS, exponent),
        angles=np.rint(np.nan_to_num(positions) * _ANGLE_STEPS) / _ANGLE_STEPS,
        known=np.isfinite(positions).astype(np.float64),
    )


def sitting_stretches(sitting: Sitting, settings: Preprocessing, source: str) -> list[Stretch]:
    """Stretches to train on, at the frame rate again."""
    step, stretches = max(1, round(settings.frame_rate / sitting.rate)), []
    for rows in stretch_rows(sitting):
        envelopes, angles, known = (
            sitting.envelopes[rows],
            sitting.angles[rows],
            sitting.known[rows],
        )
        time = np.arange((len(envelopes) - 1) * step + 1) / settings.frame_rate
        kept = time[::step]
        tracks = {
            name: [Track(kept[span], angles[span, j]) for span in _spans(known[:, j] > 0)]
            for j, name in enumerate(sitting.joints)
        }
        span = Segment(time, np.empty((len(time), 0)))  # The samples themselves are not kept.
        recording = Recording(source, (), settings.rate, settings.enveloped, [span], tracks)
        frames = np.column_stack([np.interp(time, kept, column) for column in envelopes.T])
        stretches.append(Stretch(recording, time, frames))
    return stretches


def stretch_rows(sitting: Sitting) -> Iterator[slice]:
    ends = np.cumsum(sitting.lengths).tolist()
    return map(slice, [0, *ends], ends)


def _within_budget(tables: list[Floats], piece_rows: int) -> list[Floats]:
    share = _MOST_VALUES / sum(table.size for table in tables)
    if share >= 1:
        return tables
    pieces = [
        piece for table in tables for piece in np.array_split(table, -(-len(table) // piece_rows))
    ]
    # Spread by the golden ratio: an even step could fall in time with a repeated movement.
    order = np.argsort(np.arange(len(pieces)) * 0.618034 % 1)
    room = np.cumsum([pieces[k].size for k in order]) <= _MOST_VALUES
    return [pieces[k] for k in np.sort(order[: max(1, room.sum())])]


def _sampled(recording: Recording, joint: str, time: Floats) -> Floats:
    """NaN wherever training would make no row."""
    angles = np.full(len(time), np.nan)
    for track in bridged_tracks(recording.angles.get(joint, [])):
        rows = slice(*np.searchsorted(time, [track.time[0], track.time[-1] + 1e-6]))
        angles[rows] = np.interp(time[rows], track.time, track.angle)
    return np.where(measured_at(recording, time), angles, np.nan)


def _spans(holds: Bools) -> list[slice]:
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]
