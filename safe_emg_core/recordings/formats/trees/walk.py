"""From nested groups to streams, each timed and named by what stands beside it."""

import re
from dataclasses import dataclass

import numpy as np

from safe_emg_core.recordings.formats.column_streams import streams_of, time_of
from safe_emg_core.recordings.formats.columns import Column, advances, apply_statements, presume_emg
from safe_emg_core.recordings.formats.statements import Statements, own_rate, stated_rate
from safe_emg_core.recordings.formats.trees.nodes import (
    Group,
    Signal,
    Unopened,
    holds_signals,
    statements_in,
)
from safe_emg_core.recordings.formats.trees.signals import merged, signal_of, without_lists
from safe_emg_core.recordings.names import may_be_time, says_emg, words
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, Unread, numbered, unique_names
from safe_emg_core.recordings.units import split_unit

_ANONYMOUS = re.compile(r"|data|values?|signals?|samples|raw|y|trial|time ?series|arr 0")
_AN_ANGLE = re.compile(r"wrist|finger|angle|glove|joint|kinem", re.IGNORECASE)
_BETWEEN_TRIALS = 1.0  # seconds, at least


def add_streams(contents: Contents, tree: Group, options: ReadOptions) -> Contents:
    _Walk(contents, options).visit(tree, (), [])
    for stream, name in zip(contents.streams, unique_names([s.name for s in contents.streams])):
        stream.name = name
    return contents


@dataclass
class _Walk:
    contents: Contents
    options: ReadOptions

    def visit(self, group: Group, path: tuple[str, ...], outer: list[Statements]) -> Signal | None:
        """Add the group's streams; or, if it only describes one signal, hand that to its parent."""
        said = [statements_in(group), *outer]
        signals = self._timed(self._gather(group, path, said))
        if path and len(signals) == 1 and _ANONYMOUS.fullmatch(words(signals[0].name)):
            return _as_described(signals[0], path[-1], said[0])
        self._give_rates(signals, said)
        signals = merged(signals)
        with_emg = [one for one in signals if _says_emg(one)]
        widest = max(signals, key=lambda one: one.values.size, default=None)
        spacing = max((max(one.lengths) / one.rate for one in signals if one.rate), default=0)
        is_emg_group = bool(path) and says_emg(path[-1])
        anonymous = [key for key in group if _ANONYMOUS.fullmatch(words(key))]
        for signal in signals:
            assert widest is not None
            is_main = signal in with_emg if with_emg else len(signal.columns) == len(widest.columns)
            first_name = signal.columns[0].name
            _name_columns(signal, said if is_main else [], said[0])
            # In a group called EMG, that is its `data`; or, if it has none, its vectors.
            is_content = signal.name in anonymous if anonymous else signal.name == first_name
            if is_main and (says_emg(signal.name) or (is_emg_group and is_content)):
                presume_emg(signal.columns)
            self._add(signal, path, np.ceil(spacing) + _BETWEEN_TRIALS)
        return None

    def _gather(self, group: Group, path: tuple[str, ...], said: list[Statements]) -> list[Signal]:
        signals = []
        for key, member in group.items():
            node = found = without_lists(key, member)
            if isinstance(node, dict):
                found = self.visit(node, _below(path, key), said)
            elif holds_signals(key, node):
                found = signal_of(key, node, group, said[0])
            if isinstance(found, Signal):
                signals.append(found)
            elif isinstance(found, Unopened):
                self.contents.unread.append(Unread(".".join(_below(path, key)), found.why, 1, None))
        return signals

    def _timed(self, signals: list[Signal]) -> list[Signal]:
        """The signals that are not times, each with the time that is as long as it is."""
        typed = (self.options.time or "time").casefold()
        clocks = [
            one
            for one in signals
            if len(one.columns) == 1
            and (one.name.casefold() == typed or may_be_time(one.name) and _advances(one))
        ]
        for signal in signals:
            fitting = [one for one in clocks if one.lengths == signal.lengths]
            own = set(words(signal.name).split())
            fitting.sort(
                key=lambda one: (
                    one.name.casefold() != typed,
                    own.isdisjoint(words(one.name).split()),
                )
            )
            if fitting and signal.time is None:
                name, unit = split_unit(fitting[0].name)
                column = Column(name, fitting[0].columns[0].unit or unit)
                signal.time = time_of(column, fitting[0].values[:, 0])
        return [one for one in signals if one not in clocks]

    def _give_rates(self, signals: list[Signal], said: list[Statements]) -> None:
        """A rate that names no signal is the EMG's, and that of what is as long."""
        emg = [len(one.values) for one in signals if _says_emg(one)]
        longest = max(emg or [len(one.values) for one in signals], default=0)
        for signal in signals:
            is_angle = _AN_ANGLE.search(signal.name) or any(
                signal.name.casefold() in one.casefold() for one in self.options.joints.values()
            )
            # Where nothing is called EMG, signals of unlike lengths may be trials.
            slack = 1 + longest * (0.01 if emg else 0.45 if is_angle else 1)
            is_apart = abs(len(signal.values) - longest) > slack and not _says_emg(signal)
            rates = [signal.rate, *(own_rate(one, signal.name) for one in said)]
            rates += [] if is_apart else [stated_rate(one) for one in said]
            if signal.time is None:
                is_trials = len(signal.lengths) > 1
                rates.append(
                    is_trials and self.options.angle_rate if is_apart else self.options.rate
                )
            signal.rate = next(filter(None, rates), None)

    def _add(self, signal: Signal, path: tuple[str, ...], spacing: float) -> None:
        name, warnings = ".".join(_below(path, signal.name)), self.contents.warnings
        streams = streams_of(
            name, signal.columns, signal.values, signal.rate, self.options, warnings
        )
        if len(signal.lengths) > 1:
            warnings.append(f"read {name} as {len(signal.lengths)} trials, one after another")
            trial = np.repeat(np.arange(len(signal.lengths)), signal.lengths)
            if signal.rate:
                within = np.concatenate([np.arange(length) for length in signal.lengths])
                signal.time = trial * spacing + within / signal.rate, True
            elif signal.time and (np.diff(signal.time[0]) < 0).any():
                signal.time = signal.time[0] + trial * 2 * np.ptp(signal.time[0]), signal.time[1]
        for stream in streams:
            is_timed = stream.time is not None and len(signal.lengths) == 1
            if signal.time and not is_timed and len(stream.values) == len(signal.values):
                stream.time, stream.time_in_seconds = signal.time
        self.contents.streams += streams


def _below(path: tuple[str, ...], key: str) -> tuple[str, ...]:
    """The items of a list are named after it, as `trials_2`, so it need not be named again."""
    is_item = path and re.fullmatch(rf"{re.escape(path[-1])}_\d+", key)
    return (*path[:-1], key) if is_item else (*path, key)


def _advances(signal: Signal) -> bool:
    return advances(signal.values[: signal.lengths[0], 0])


def _says_emg(signal: Signal) -> bool:
    return any(says_emg(f"{signal.name} {one.name} {one.kind}") for one in signal.columns)


def _as_described(signal: Signal, name: str, said: Statements) -> Signal:
    """A group's one signal, which takes the group's name or the one that it states."""
    title = next((said[key] for key in said if key.casefold() in ("name", "title")), [])
    apply_statements(signal.columns, signal.values, {**said, "label": said.get("label", title)})
    signal.rate = signal.rate or stated_rate(said, name)
    signal.name = (len(signal.columns) == 1 and signal.columns[0].name) or name
    return signal


def _name_columns(signal: Signal, general: list[Statements], beside: Statements) -> None:
    """By `joint_names` for `joint_angles`, else by the file's labels, else by number."""
    count, stem = len(signal.columns), words(signal.name).partition(" ")[0]
    numbers = numbered(signal.name, count) if count > 1 else (signal.name,)
    own = {
        key[len(stem) :]: cells for key, cells in beside.items() if key.casefold().startswith(stem)
    }
    for column, number in zip(signal.columns, numbers):
        column.former_name = column.name or number
    for said in (own, *general):
        apply_statements(signal.columns, signal.values, said)
    for column in signal.columns:
        column.name = column.name or column.former_name
