"""A verdict for each electrode. No rule depends on the device's units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from safe_emg_core.arrays import Bools, Floats
from safe_emg_core.signals.recording import Recording
from safe_emg_core.signals.survey import Survey, choose_blocks, survey

_DEAD_SHARE = 0.3  # of the time without a change, in one run, while the others go on
_DEAD_SECONDS = 3
_RAILED_SHARE = {False: 0.2, True: 0.5}  # of samples at the limit: raw EMG, envelopes
_HUM_SHARE = 0.3  # of the power
_DROWNED_SHARE = 0.5
_SWING = 2.0  # a muscle that shows at all doubles the resting level
_NOISY_FLOOR = 10.0  # times the other electrodes' resting level
_FAINT = 0.01  # of the other electrodes' resting level
_COPY_LIKENESS = 0.995


@dataclass(frozen=True)
class Verdict:
    kind: str  # ok, flat, railed, hum, noisy or copy
    detail: str = ""  # what was seen and what to try
    usable: bool = True  # whether a model may be trained on it

    def __str__(self) -> str:
        return f"{self.kind}: {self.detail}" if self.detail else self.kind


def assess(
    samples: Floats,
    rate: float,
    enveloped: bool,
    *,
    names: Sequence[str] | None = None,
    notch: float | None = None,
) -> list[Verdict]:
    """Judge each column of `samples`, as it would be after a notch at `notch` Hz."""
    names = names or [f"channel {number + 1}" for number in range(samples.shape[1])]
    if len(samples) < 2:
        return [Verdict("ok")] * len(names)
    measures = survey(choose_blocks([samples], rate), rate, enveloped, notch)
    return _judge(measures, [samples], names, enveloped)


def assess_recording(recording: Recording, notch: float | None = None) -> dict[str, Verdict]:
    return assess_recordings([recording], notch)


def assess_recordings(
    recordings: Sequence[Recording], notch: float | None = None
) -> dict[str, Verdict]:
    """Judge the channels that all the recordings have, at one rate, as if they were one.

    A trial may leave a working muscle silent, so this rejects less than judging each would.
    """
    first = recordings[0]
    names = [name for name in first.channels if all(name in r.channels for r in recordings)]
    stretches = []
    for recording in recordings:
        columns = [recording.channels.index(name) for name in names]
        same = tuple(names) == recording.channels
        stretches += [s.emg if same else s.emg[:, columns] for s in recording.segments]
    stretches = [stretch for stretch in stretches if len(stretch) > 1]
    if not names or not stretches:
        return dict.fromkeys(names, Verdict("ok"))
    measures = survey(choose_blocks(stretches, first.rate), first.rate, first.enveloped, notch)
    return dict(zip(names, _judge(measures, stretches, names, first.enveloped)))


def _judge(
    measures: Survey, stretches: Sequence[Floats], names: Sequence[str], enveloped: bool
) -> list[Verdict]:
    varying = measures.high > measures.low
    verdicts: list[Verdict] = []
    for channel in range(len(names)):
        others = varying & (np.arange(len(names)) != channel)
        if measures.share_invalid[channel] > 0.01:
            verdict = Verdict("flat", "gives values that are not numbers; check the sensor", False)
        elif not varying[channel]:
            # The survey looked at part of a long recording, and a muscle may act just once.
            value = measures.low[channel] + 0.0  # not -0
            acts = enveloped and any((part[:, channel] != value).any() for part in stretches)
            verdict = Verdict("ok") if acts else _stuck(measures, value, others, enveloped)
        else:
            verdict = (
                _railed(measures, channel, enveloped)
                or (None if enveloped else _dead(measures, channel, others))
                or _copy(measures, channel, names, verdicts)
                or _hum(measures, channel)
                or _noisy(measures, channel, others, enveloped)
                or Verdict("ok")
            )
        verdicts.append(verdict)
    return verdicts


def _stuck(measures: Survey, value: float, others: Bools, enveloped: bool) -> Verdict:
    # The converter's range is unknown, so a rail is a value that most live channels stay within.
    if value != 0 and others.any():
        below = not enveloped and value <= np.median(measures.low[others])
        if below or value >= np.median(measures.high[others]):
            return Verdict("railed", f"stuck at {value:.6g}; check the contact with skin", False)
    return Verdict("flat", f"always {value:.6g}; check the lead and the sensor's power", False)


def _railed(measures: Survey, channel: int, enveloped: bool) -> Verdict | None:
    # A quiet channel on a coarse converter also spends its time at its own extremes.
    if measures.high[channel] - measures.low[channel] < 16 * measures.step:
        return None
    share = measures.share_high[channel]
    # An envelope rests on its floor, and a rectified signal on zero.
    if not enveloped and (measures.low[channel] != 0 or measures.share_high[channel] > 0.01):
        share += measures.share_low[channel]
    if share < _RAILED_SHARE[enveloped] or measures.changes.max() < 20:
        return None
    detail = f"at its limit {share:.0%} of the time; check the contact, or lower the gain"
    return Verdict("railed", detail, False)


def _dead(measures: Survey, channel: int, others: Bools) -> Verdict | None:
    if not others.any():
        return None
    alone = measures.still[:, channel] & (measures.still[:, others].mean(axis=1) < 0.5)
    edges = np.flatnonzero(np.diff(np.concatenate([[0], alone, [0]])))
    longest = np.max(edges[1::2] - edges[::2], initial=0)
    if longest >= max(_DEAD_SHARE * len(alone), _DEAD_SECONDS):
        return Verdict("flat", f"silent {alone.mean():.0%} of the time; check the lead", False)
    faint = measures.peak[channel] < _FAINT * np.median(measures.rest[others])
    if faint and not _swings(measures, channel):
        return Verdict("flat", "next to no signal; check the lead and the sensor's power", False)
    return None


def _copy(
    measures: Survey, channel: int, names: Sequence[str], earlier: Sequence[Verdict]
) -> Verdict | None:
    if measures.changes[channel] < 30:  # A few shared blips prove nothing.
        return None
    for other in np.flatnonzero(measures.likeness[channel, :channel] >= _COPY_LIKENESS).tolist():
        if earlier[other].usable:
            detail = f"same signal as {names[other]}; look for bridged or touching electrodes"
            return Verdict("copy", detail, False)
    return None


def _hum(measures: Survey, channel: int) -> Verdict | None:
    share, mains = max((shares[channel], mains) for mains, shares in measures.hum.items())
    if share < _HUM_SHARE:
        return None
    detail = f"{share:.0%} of its power is {mains} Hz; check the reference, or use --notch {mains}"
    return Verdict("hum", detail, bool(share < _DROWNED_SHARE) or _swings(measures, channel))


def _noisy(measures: Survey, channel: int, others: Bools, enveloped: bool) -> Verdict | None:
    if others.sum() < 2 or _swings(measures, channel):
        return None
    if enveloped:
        # A true envelope is smooth; noise changes by 1.4 of its spread at every sample.
        rough = measures.jitter[channel] > 1.2 * measures.spread[channel]
        ratio = measures.jitter[channel] / np.median(measures.jitter[others]) if rough else 0.0
    else:
        usual = np.median(measures.rest[others])
        ratio = measures.rest[channel] / usual if usual > 0 else 0.0
    if ratio < _NOISY_FLOOR:
        return None
    detail = f"{ratio:.0f} times the others' noise; relax, or clean the skin and reseat it"
    return Verdict("noisy", detail, False)


def _swings(measures: Survey, channel: int) -> bool:
    return bool(measures.peak[channel] >= _SWING * measures.rest[channel])
