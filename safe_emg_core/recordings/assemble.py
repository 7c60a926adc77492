"""From the chosen channels of one file, or of an EMG file and an angle file, to Recordings."""

from dataclasses import dataclass, replace
from pathlib import Path

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings import limits
from safe_emg_core.recordings.alignment import (
    EmgTiming,
    check_overlap,
    offset_by_arrival,
    recorder_shift,
    time_angles,
)
from safe_emg_core.recordings.evidence import in_radians, is_enveloped
from safe_emg_core.recordings.formats.bags.marks import DISCARD, PART
from safe_emg_core.recordings.formats.columns import has_numbers
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.parts import split_bag
from safe_emg_core.recordings.patterns import Selection
from safe_emg_core.recordings.selection import find_emg, find_joints
from safe_emg_core.recordings.stream import Contents, naming, take_columns
from safe_emg_core.recordings.stretches import (
    cut_angles,
    cut_emg,
    finite_rows,
    is_interleaved,
    only_rows,
)
from safe_emg_core.recordings.timing import emg_clock
from safe_emg_core.recordings.units import voltage
from safe_emg_core.signals.recording import Mark, Recording
from safe_emg_core.text import listed


@dataclass(frozen=True)
class Found:
    """A file and what was found in it."""

    contents: Contents
    emg: Selection | None
    joints: dict[str, Selection]


def find(contents: Contents, options: ReadOptions) -> Found:
    emg = find_emg(contents, options)
    joints = find_joints(contents, options, emg.stream.name if emg else "")
    if emg:
        angles = {c for one in joints.values() if one.stream is emg.stream for c in one.columns}
        columns = tuple(column for column in emg.columns if column not in angles)
        emg = replace(emg, columns=columns) if columns else None
    return Found(contents, emg, joints)


def assemble(found: Found, paired: Found | None, options: ReadOptions) -> list[Recording]:
    """One Recording, or one for each that a bag was converted from."""
    assert found.emg is not None
    contents = found.contents
    with naming(contents.source):
        recording, emg_timing = read_emg(contents, found.emg, options)
    angles = {}
    for holder in (found, paired) if paired else (found,):
        warnings = [] if holder is found else list(holder.contents.warnings)
        with naming(holder.contents.source):
            for joint, selection in holder.joints.items():
                if holder is found and paired and joint in paired.joints:
                    continue
                angle = in_radians(joint, selection, options, warnings)
                angle, own_clock = time_angles(
                    angle, selection, emg_timing, options.angle_rate, warnings
                )
                shift = options.offset
                if holder.contents.format == contents.format == "rosbag":
                    shift += recorder_shift(selection.stream, found.emg.stream, warnings)
                own_clock = replace(own_clock, time=own_clock.time + shift)
                tracks = cut_angles(joint, angle, own_clock, contents.marks, warnings)
                if recording.segments:
                    by_arrival = offset_by_arrival(selection.stream, found.emg.stream)
                    check_overlap(joint, tracks, recording, options.offset, by_arrival, warnings)
                angles[joint] = tracks
        prefix = "" if holder is found else f"{Path(holder.contents.source).name}: "
        recording.warnings.extend(prefix + warning for warning in warnings)
    recording = replace(
        recording,
        source=f"{contents.source} + {paired.contents.source}" if paired else contents.source,
        angles=angles,
        warnings=list(dict.fromkeys(recording.warnings + _notes_on_topics(found))),
    )
    return split_bag(recording, found.emg.stream, emg_timing.clock, contents.marks)


def read_emg(
    contents: Contents, emg: Selection, options: ReadOptions
) -> tuple[Recording, EmgTiming]:
    """The EMG alone, and how it was timed."""
    if emg.stream.problem:
        raise SafeEmgError(emg.stream.problem)
    limits.check_channels(len(emg.columns))
    warnings = list(contents.warnings)
    values = emg.stream.values
    empty = [c for c in emg.columns if not has_numbers(values[:, c])]
    if len(empty) == len(emg.columns):
        raise SafeEmgError(f"its EMG ({listed(emg.names, 4)}) holds no numbers. Export it again.")
    if empty:
        names = listed(emg.stream.channels[column] for column in empty)
        warnings.append(f"left out EMG channels that hold no numbers: {names}")
        emg = replace(emg, columns=tuple(c for c in emg.columns if c not in empty))

    stream = replace(emg.stream, values=take_columns(values, emg.columns))
    finite = finite_rows(stream.values)
    on_every_row = stream.time is None or stream.is_ours or not is_interleaved(stream.time, finite)
    stream = stream if on_every_row else only_rows(stream, finite)
    clock = emg_clock(stream, options)
    limits.check_rate(clock.rate)
    warnings += clock.warnings
    enveloped = is_enveloped(stream.values, clock.rate, stream.enveloped, options, warnings)
    segments = cut_emg(stream.values, clock, contents.marks, warnings)
    if not segments and not _discarded(contents):
        raise SafeEmgError("no row has a number in every EMG channel. Choose others with --emg.")

    channels = tuple(stream.emg_names[c] for c in emg.columns) if stream.emg_names else emg.names
    former = tuple(stream.former_channels[c] for c in emg.columns) if stream.former_channels else ()
    units = {voltage(stream.unit(c)) or stream.unit(c) for c in emg.columns}
    if len(units - {""}) > 1:
        warnings.append(f"its EMG channels differ in unit: {listed(sorted(units - {''}))}")
    marks = [
        mark
        for mark in contents.marks
        if mark.label not in (DISCARD, PART)
        and not any(
            gone.start <= mark.start and mark.end <= gone.end for gone in _discarded(contents)
        )
    ]
    recording = Recording(
        contents.source,
        channels,
        clock.rate,
        enveloped,
        segments,
        {},
        marks,
        warnings,
        unit=units.pop() if len(units) == 1 else "",
        former_channels=() if former == channels else former,
    )
    return recording, EmgTiming(emg.stream, clock, on_every_row)


def _discarded(contents: Contents) -> list[Mark]:
    return [mark for mark in contents.marks if mark.label == DISCARD]


def _notes_on_topics(found: Found) -> list[str]:
    """A live system's /joint_states are the robot hand's, which would teach the model nothing."""
    used = {one.stream.name for one in found.joints.values() if one.by_default}
    topics = [stream.name for stream in found.contents.streams]
    topics += [unread.name for unread in found.contents.unread]
    hand = [name for name in topics if name.endswith("/joint_states") and "subject/" not in name]
    if used and hand and not used & set(hand):
        return [f"angles come from {listed(sorted(used))}, not from {listed(hand)}"]
    if used & set(hand) and any(name.endswith("controller/commands") for name in topics):
        return [
            f"angles come from {listed(sorted(used))}, which may be the robot hand's rather than "
            "the wearer's; --joint NAME=TOPIC:JOINT chooses others"
        ]
    return []
