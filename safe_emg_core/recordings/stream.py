"""What a file holds, before any of it is taken as EMG or angles. Every format gives this."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.signals.recording import Mark
from safe_emg_core.text import printable


@dataclass(eq=False)
class Stream:
    """Channels sampled together. A missing value is NaN."""

    name: str
    channels: tuple[str, ...]
    values: Floats  # (rows, channels)
    time: Floats | None = None  # (rows,) as stamped
    rate: float | None = None  # as the file states it
    units: tuple[str, ...] = ()  # one a channel, "" where unknown; or none at all
    emg: tuple[int, ...] | None = None  # the channels that the file calls EMG; None: go by name
    time_in_seconds: bool = True  # False where the file does not give the time's unit
    problem: str = ""  # why it cannot be used as EMG, with the remedy
    sample_numbers: Floats | None = None  # (rows,) a counter that may show lost samples
    emg_names: tuple[str, ...] = ()  # a live source's, which channels get when taken as EMG
    former_channels: tuple[str, ...] = ()  # as release 0.1.0 named them, which models remember

    # Bags only.
    array_field: str = ""  # the message field that it came from
    present: Bools | None = None  # (rows, channels): whether the message named that joint
    recorder_lag: float | None = None  # arrival less stamp; None where times are arrivals
    counter: Floats | None = None  # (rows,) sample counter of our own EMG messages
    rates: Floats | None = None  # (rows,) and their rate
    enveloped: bool | None = None  # and what they say of themselves

    @property
    def is_ours(self) -> bool:
        return self.counter is not None

    def unit(self, column: int) -> str:
        return self.units[column] if self.units else ""


@dataclass(frozen=True)
class Unread:
    """A topic or stream that holds nothing of use, kept so that it can be listed."""

    name: str
    kind: str
    count: int
    rate: float | None


@dataclass(eq=False)
class Contents:
    """One file or bag."""

    format: str
    streams: list[Stream]
    unread: list[Unread] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    source: str = ""


def take_columns(values: Floats, columns: Sequence[int]) -> Floats:
    """Those columns, without a copy where they are evenly spaced."""
    step = columns[1] - columns[0] if len(columns) > 1 else 1
    if len(columns) and step > 0 and (np.diff(columns) == step).all():
        return values[:, columns[0] : columns[-1] + 1 : step]
    return values[:, list(columns)]


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}_{number}" for number in range(1, count + 1))


def unique_names(names: Sequence[str]) -> tuple[str, ...]:
    """Tell repeated names apart: a, a_2, a_3."""
    taken, seen = set(names), Counter[str]()
    result = []
    for name in names:
        seen[name] += 1
        if seen[name] > 1:
            while f"{name}_{seen[name]}" in taken:
                seen[name] += 1
            name = f"{name}_{seen[name]}"
            taken.add(name)
        result.append(name)
    return tuple(result)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Start the message of any error about a file with its name, so that readers need not."""
    try:
        yield
    except SafeEmgError as error:
        raise SafeEmgError(printable(f"{source}: {error}")) from error.__cause__
    except MemoryError:
        raise SafeEmgError(
            printable(f"{source}: does not fit in memory. Export a shorter part or fewer channels.")
        ) from None
    except OSError as error:
        cause = error.strerror or str(error)
        raise SafeEmgError(
            printable(f"{source}: cannot be read ({cause}). Check the path and its permissions.")
        ) from error
