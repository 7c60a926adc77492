"""Which channels of a file are the EMG, and which are each joint's angle."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.emg_choice import choose_emg, looks_like_emg
from safe_emg_core.recordings.options import JOINT_NAME, ReadOptions
from safe_emg_core.recordings.patterns import Selection, flag_for, search
from safe_emg_core.recordings.stream import Contents, Stream
from safe_emg_core.text import listed

DEFAULT_JOINTS = ("finger", "wrist")
_WEARERS_TOPICS = ("calibration/angles", "subject/joint_states")  # the likelier first


def find_joints(contents: Contents, options: ReadOptions, near: str = "") -> dict[str, Selection]:
    """The joints that the file holds. `near` is the EMG's stream, which settles a tie."""
    is_ours = any(stream.is_ours for stream in contents.streams)
    # Beside the wearer's joint states, a robot hand's are never meant.
    wearers = [one for one in contents.streams if one.name.endswith(_WEARERS_TOPICS)]
    usual_streams = wearers or contents.streams
    found = {}
    for joint, pattern in options.joints.items():
        if not pattern:
            continue
        named = search(usual_streams, joint, channels_only=True)
        chosen = search(contents.streams, pattern)
        # Converting has already applied the pattern, and named the result after the joint.
        typed = options.is_typed(f"joints.{joint}")
        converted = is_ours and named and not (chosen and (typed or ":" in pattern))
        if converted or not (chosen or typed):
            chosen = named
        if chosen:
            found[joint] = _best_angles(chosen, joint, near, contents)
    used = {(one.stream, column) for one in found.values() for column in one.columns}
    own = _written_by_us(usual_streams) if is_ours and not any(options.joints.values()) else []
    for joint in dict.fromkeys([*DEFAULT_JOINTS, *own]):
        named = search(usual_streams, joint, channels_only=True)
        if joint not in options.joints and named:
            best = _best_angles(named, joint, near, contents)
            if (best.stream, best.columns[0]) not in used:
                found[joint] = best
    order = [*DEFAULT_JOINTS, *own, *options.joints]
    return dict(sorted(found.items(), key=lambda item: order.index(item[0])))


def _written_by_us(streams: list[Stream]) -> list[str]:
    """The joints that a wearer was recorded with. Our writer's messages arrive as stamped."""
    return [
        name
        for stream in streams
        if stream.present is not None
        and (stream.recorder_lag == 0 or stream.name.endswith(_WEARERS_TOPICS[1]))
        for name in stream.channels
        if re.fullmatch(JOINT_NAME, name)
    ]


def find_emg(contents: Contents, options: ReadOptions) -> Selection | None:
    ours = [stream for stream in contents.streams if stream.is_ours]
    chosen = []
    if options.emg is not None:
        typed = options.is_typed("emg")
        chosen = search(contents.streams if typed or not ours else ours, options.emg)
        if not chosen and typed and not ours:
            return None
        if not chosen and typed:
            raise SafeEmgError(f"nothing matches --emg {options.emg}. {describe(contents)}")
    choices = {} if chosen else {stream: choose_emg(stream) for stream in contents.streams}
    chosen += [Selection(stream, tuple(c.sure), True) for stream, c in choices.items() if c.sure]
    chosen = [one for one in chosen if one.stream.is_ours] or chosen
    chosen = [one for one in chosen if one.stream.name.endswith("emg/raw")] or chosen
    if len(chosen) > 1:
        found = "; ".join(f"{one.stream.name} ({listed(one.names, 4)})" for one in chosen[:12])
        raise SafeEmgError(
            f"has several candidates for the EMG: {found}. Choose one, as in "
            f"{flag_for('--emg', chosen[0], contents)}."
        )
    if not chosen or not choices:
        return chosen[0] if chosen else None
    sure = chosen[0]
    joints = find_joints(contents, options, sure.stream.name)
    doubtful = _apart_from(joints, sure.stream, choices[sure.stream].doubtful)
    both = replace(sure, columns=tuple(sorted(sure.columns + doubtful.columns)))
    if doubtful.columns and not options.for_model:
        raise SafeEmgError(
            f"its EMG is {listed(sure.names, 8)}, and may include {listed(doubtful.names, 8)}. "
            f"Give {flag_for('--emg', sure, contents)} to leave those out, or "
            f"{flag_for('--emg', both, contents)} to take them."
        )
    return both if doubtful.columns else sure


def suggested_emg(contents: Contents, joints: Mapping[str, Selection]) -> str:
    """A flag for the channels that look like raw EMG, or "" if none do."""
    found = [_apart_from(joints, stream, looks_like_emg(stream)) for stream in contents.streams]
    best = max(found, key=lambda one: len(one.columns) * len(one.stream.values), default=None)
    return flag_for("--emg", best, contents) if best and best.columns else ""


def _apart_from(joints: Mapping[str, Selection], stream: Stream, columns: list[int]) -> Selection:
    angles = {c for one in joints.values() if one.stream is stream for c in one.columns}
    return Selection(stream, tuple(column for column in columns if column not in angles))


def describe(contents: Contents) -> str:
    """A sentence on what the file holds, for a message."""
    streams = [f"{one.name} ({listed(one.channels)})" for one in contents.streams[:12]]
    unread = [f"{one.name} [{one.kind}]" for one in contents.unread if one.count]
    return f"It holds: {'; '.join([*streams, *unread[:40]]) or 'nothing'}."


def _best_angles(
    candidates: list[Selection], joint: str, near: str, contents: Contents
) -> Selection:
    """Prefer the wearer's joint states to the robot hand's, and the EMG's own namespace."""
    namespace = near.removesuffix("emg/raw") if near.endswith("emg/raw") else "/"
    endings = [*(namespace + topic for topic in _WEARERS_TOPICS), *_WEARERS_TOPICS]
    for ending in endings:
        candidates = [one for one in candidates if one.stream.name.endswith(ending)] or candidates
    if near.endswith("emg/raw"):
        usual = f"{namespace}joint_states"
        candidates = [one for one in candidates if one.stream.name == usual] or candidates
    else:  # Of several sheets or groups, the EMG's own.
        shared = [_shared_path(one.stream.name, near) for one in candidates]
        candidates = [one for one, count in zip(candidates, shared) if count == max(shared)]
    if len(candidates) > 1:
        first = candidates[0]
        raise SafeEmgError(
            f"has several candidates for the {joint} angle: "
            f"{listed(one.stream.name for one in candidates)}. Choose one, as in "
            f"{flag_for('--joint', first, contents, f'{joint}=')}."
        )
    return candidates[0]


def _shared_path(one: str, other: str) -> int:
    return len(os.path.commonprefix([one.split("."), other.split(".")]))
