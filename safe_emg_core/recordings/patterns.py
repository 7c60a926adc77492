"""The patterns of --emg and --joint: finding channels by one, and writing one for a hint."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from safe_emg_core.recordings.stream import Contents, Stream


@dataclass(frozen=True)
class Selection:
    stream: Stream
    columns: tuple[int, ...]
    by_default: bool = False  # found by its usual name rather than by a pattern
    by_former_names: bool = False  # which it then keeps

    @property
    def names(self) -> tuple[str, ...]:
        names = self.stream.former_channels if self.by_former_names else self.stream.channels
        return tuple(names[column] for column in self.columns)


def matches(pattern: str, name: str) -> bool:
    """Shell-style matching that ignores case and a topic's leading slash."""
    pattern, name = pattern.strip().casefold().lstrip("/"), name.casefold().lstrip("/")
    return pattern == name or fnmatchcase(name, pattern)


def search(streams: Sequence[Stream], pattern: str, channels_only: bool = False) -> list[Selection]:
    """The streams in which every comma-separated part of `pattern` finds a channel."""
    listing = [part for part in pattern.split(",") if part.strip()]
    for former, parts in ((False, [pattern]), (False, listing), (True, listing)):
        by_channel, by_stream = [], []
        for stream in streams:
            names = stream.former_channels if former else stream.channels
            hits = [_columns(stream, names, part) for part in parts]
            if hits and all(hits):
                columns = tuple(sorted({column for hit in hits for column in hit}))
                by_channel.append(Selection(stream, columns, channels_only, former))
            elif not channels_only and any(matches(pattern, name) for name in _names(stream)):
                by_stream.append(Selection(stream, tuple(range(len(stream.channels)))))
        if by_channel or by_stream:
            return by_channel or by_stream
    return []


def flag_for(flag: str, wanted: Selection, contents: Contents, lead: str = "") -> str:
    """The flag, ready for a shell, with a short pattern that finds just those channels."""
    stream, names = _escaped(wanted.stream.name), [_escaped(name) for name in wanted.names]
    stem = os.path.commonprefix(names)
    wild = [f"{stem}*"] if len(names) > 4 and stem else []
    whole = [stream] if len(contents.streams) > 1 and len(names) > 1 else []
    shorter = (*whole, *wild, ",".join(names), *(f"{stream}:{one}" for one in wild))
    fitting = (
        pattern
        for pattern in shorter
        if [(one.stream, set(one.columns)) for one in search(contents.streams, pattern)]
        == [(wanted.stream, set(wanted.columns))]
    )
    pattern = next(fitting, ",".join(f"{stream}:{name}" for name in names))
    return f"{flag} '{lead}{pattern}'"


def _escaped(name: str) -> str:
    literal = re.sub(r"[\[*?]", r"[\g<0>]", name)
    return "".join(c if c.isprintable() and c not in ",'" else "?" for c in literal)


def _names(stream: Stream) -> set[str]:
    topic = stream.name.removesuffix(f":{stream.array_field}")
    return {stream.name, topic, f"{topic}:{stream.array_field}", topic.rpartition(".")[2]}


def _columns(stream: Stream, names: Sequence[str], pattern: str) -> list[int]:
    prefixes = ["", *(f"{name}:" for name in _names(stream) if ":" in pattern)]
    return [
        column
        for column, name in enumerate(names)
        if any(matches(pattern, prefix + name) for prefix in prefixes)
        or pattern.strip().casefold() == f"{name} ({stream.unit(column)})".casefold()
    ]
