"""Which of a stream's channels are the EMG when no flag says, and whether that is certain."""

import re
from dataclasses import dataclass, field

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.recordings import names
from safe_emg_core.recordings.stream import Stream
from safe_emg_core.recordings.units import BIOPOTENTIALS, is_foreign_to_emg, voltage

_ROWS_JUDGED = 2000
_RAW_ROUGHNESS = 0.15  # that of a 100 Hz signal sampled at 4 kHz
_FOLLOWING = 0.4  # a correlation
_UNLIKE = 0.1  # a channel this much smoother than the roughest is another kind of signal


@dataclass(frozen=True)
class Choice:
    sure: list[int]
    doubtful: list[int] = field(default_factory=list)  # only the user can tell


def choose_emg(stream: Stream) -> Choice:
    """By what the file states, else by names and units. The numbers only ever raise a doubt."""
    if stream.is_ours or stream.array_field:
        return Choice(list(stream.emg or ()))
    if stream.emg is None:
        choice = _by_name_and_unit(stream)
    else:
        choice = Choice([c for c in stream.emg if not _is_something_else(stream, c)])
    return _without_odd_ones(stream, _without_copies(stream, choice))


def looks_like_emg(stream: Stream) -> list[int]:
    """The channels to suggest where nothing marks any as EMG."""
    rough = [c for c in _usable(stream) if _roughness(stream.values[:, c]) > _RAW_ROUGHNESS]
    return _without_copies(stream, Choice(rough)).sure


def _is_something_else(stream: Stream, column: int) -> bool:
    name = stream.channels[column]
    is_foreign = is_foreign_to_emg(stream.unit(column)) and not names.says_emg(name)
    return is_foreign or names.is_never_emg(name)


def _usable(stream: Stream) -> list[int]:
    return [
        column
        for column, name in enumerate(stream.channels)
        if not (_is_something_else(stream, column) or names.is_other_sensor(name))
    ]


def _by_name_and_unit(stream: Stream) -> Choice:
    usable, titles = _usable(stream), [name.casefold() for name in stream.channels]
    named = [c for c in usable if titles[c].startswith("emg")]
    if all(re.fullmatch(r"emg_\d+", titles[c]) for c in named):
        named.sort(key=lambda c: titles[c].rjust(12))
    in_volts = [c for c in usable if stream.unit(c).casefold() in BIOPOTENTIALS]
    sure = named or in_volts or [c for c in usable if "emg" in titles[c]]

    # Others count where they are like those in unit and signal; or, with none, like raw EMG.
    units = {voltage(stream.unit(c)) for c in sure}
    least = _UNLIKE * min((_roughness(stream.values[:, c]) for c in sure), default=0.0)
    muscles, others = list[int](), list[int]()
    for column in sorted(set(usable) - set(sure)):
        unit, is_muscle = voltage(stream.unit(column)), names.is_muscle(stream.channels[column])
        if sure and unit not in units and not (unit and is_muscle):
            continue
        if _roughness(stream.values[:, column]) > (least or _RAW_ROUGHNESS):
            (muscles if is_muscle or "emg" in titles[column] else others).append(column)
        elif sure and unit and is_muscle:
            muscles.append(column)
    if not muscles:
        return Choice(sure, [c for c in others if sure and voltage(stream.unit(c))])
    return Choice(sorted(sure + muscles), others)


def _without_copies(stream: Stream, choice: Choice) -> Choice:
    """Leave out what was computed from another channel, such as its RMS."""
    kinds = {c: names.derivation(stream.channels[c]) for c in choice.sure + choice.doubtful}
    if len(set(kinds.values())) < 2 or not choice.sure:
        return choice
    plainest = min((kinds[c] for c in choice.sure), key=bool)
    kept = [c for c in choice.sure if kinds[c] == plainest]
    origins = set() if plainest else {names.origin(stream.channels[c]) for c in kept}
    copies = {c for c in kinds if kinds[c] and names.origin(stream.channels[c]) in origins}
    return Choice(kept, sorted(set(kinds) - set(kept) - copies))


def _without_odd_ones(stream: Stream, choice: Choice) -> Choice:
    """Doubt what is smooth beside raw EMG, or counted among volts."""
    if all(re.fullmatch(r"emg_\d+", stream.channels[column]) for column in choice.sure):
        return choice
    roughness = {c: _roughness(stream.values[:, c]) for c in choice.sure}
    # Among envelopes, that of an idle muscle is rough too.
    roughest = max(
        (roughness[c] for c in choice.sure if _is_signed(stream.values[:, c])), default=0
    )
    has_volts = any(voltage(stream.unit(c)) for c in choice.sure)
    odd = []
    for column in choice.sure:
        name, unit = stream.channels[column], stream.unit(column)
        # A channel that is plainly EMG and smooth has a faulty electrode, which is reported later.
        is_plain = names.says_emg(name) or names.is_muscle(name)
        is_plain |= stream.emg is not None and bool(unit or stream.emg_names)
        is_smooth = roughest > _RAW_ROUGHNESS and 0 < roughness[column] < _UNLIKE * roughest
        is_odd = is_smooth and (not is_plain or _follows_another(stream, column, choice.sure))
        if is_odd or (has_volts and unit and not voltage(unit)):
            odd.append(column)
    return Choice([c for c in choice.sure if c not in odd], sorted(choice.doubtful + odd))


def _is_signed(column: Floats) -> bool:
    seen = np.nan_to_num(column[:: max(1, len(column) // _ROWS_JUDGED)])
    return bool(np.count_nonzero(seen < 0) > np.count_nonzero(seen > 0) / 4)


def _follows_another(stream: Stream, column: int, among: list[int]) -> bool:
    """Whether it is never negative and rises with another's amplitude, as an envelope does."""
    rows = stream.values[:: max(1, len(stream.values) // _ROWS_JUDGED), among]
    rows = rows[np.isfinite(rows).all(axis=1)]
    own = rows[:, among.index(column)]
    if len(rows) < 2 or own.min() < 0:
        return False
    amplitudes = np.abs(np.diff(np.delete(rows, among.index(column), axis=1), axis=0))
    with np.errstate(all="ignore"):
        return bool((np.corrcoef(own[1:], amplitudes.T)[0, 1:] > _FOLLOWING).any())


def _roughness(column: Floats) -> float:
    """The size of a step over that of the signal: 1.4 for noise, and 0 for what is flat."""
    rows = np.arange(0, len(column) - 1, max(1, len(column) // _ROWS_JUDGED))
    now, following = column[rows], column[rows + 1]
    finite = np.isfinite(now) & np.isfinite(following)
    if not finite.any() or np.ptp(now[finite]) == 0:
        return 0.0
    return float(np.std(following[finite] - now[finite]) / np.std(now[finite]))
