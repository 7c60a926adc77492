"""How a flat array holds several samples of several channels, where its message does not say."""

from dataclasses import dataclass, replace

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.recordings.options import ReadOptions

_BLOCK_MESSAGES = 100
_BLOCKS = 40
# Places in a message that hold one channel differ by sampling noise alone, about 0.1.
_ALIKE, _UNLIKE = 0.2, 0.3


@dataclass(frozen=True)
class Packing:
    channels: int
    by_channel: bool = False  # all of a channel's samples come together
    note: str = ""
    problem: str = ""

    def unpack(self, rows: Floats) -> Floats:
        if self.by_channel:
            rows = rows.reshape(len(rows), self.channels, -1).transpose(0, 2, 1)
        return rows.reshape(-1, self.channels)


def find_packing(rows: Floats, dimensions: list[tuple[str, int]], options: ReadOptions) -> Packing:
    """`rows` has one message a row; `dimensions` is a MultiArray's layout, as (label, size)."""
    width = rows.shape[1]
    if not options.is_typed("channels"):
        for index, (label, size) in enumerate(dimensions):
            if label.startswith(("ch", "electrode", "sensor")) and size and width % size == 0:
                return Packing(size, by_channel=index == 0 and len(dimensions) > 1)
    profile = _profile(rows)
    if options.channels and width % options.channels == 0:
        usual, other = Packing(options.channels), Packing(options.channels, by_channel=True)
        if _spread(profile, other) < min(_ALIKE, _spread(profile, usual) / 2):
            return replace(other, note="its values run channel by channel, and were read so")
        return usual
    if options.is_typed("channels"):
        return Packing(
            width,
            problem=f"its messages hold {width} values, which --channels {options.channels} does "
            "not divide. Correct --channels.",
        )
    if width == 1:
        return Packing(1)

    counts = [count for count in range(1, min(width, 4096) + 1) if width % count == 0]
    spreads = {
        packing: _spread(profile, packing)
        for count in counts
        for packing in (Packing(count), Packing(count, by_channel=True))
    }
    best = next((packing for packing, spread in spreads.items() if spread < _ALIKE), Packing(1))
    rivals = [spread for packing, spread in spreads.items() if packing.channels < best.channels]
    if len(rows) >= _BLOCK_MESSAGES and rivals and min(rivals) > _UNLIKE:
        note = (
            f"each message's {width} values behave as {width // best.channels} x {best.channels} "
            f"(samples x channels), and were read so; --channels {best.channels} confirms that"
        )
        return replace(best, note=note)
    if len(dimensions) == 2 and dimensions[1][1] and width % dimensions[1][1] == 0:
        count = dimensions[1][1]
        return Packing(count, note=f"took its layout's last size, {count}, as --channels")
    return Packing(
        width,
        problem=f"each message holds {width} values, and nothing says how many channels those "
        f"are. Give --channels N (--channels {width} if a message is one sample).",
    )


def _profile(rows: Floats) -> tuple[Floats, Floats]:
    """The mean and the deviation of each place in a message, over blocks of time."""
    length = min(_BLOCK_MESSAGES, len(rows))
    starts = np.linspace(0, len(rows) - length, min(_BLOCKS, len(rows) // length)).astype(int)
    blocks = np.nan_to_num(np.stack([rows[start : start + length] for start in starts]))
    deviation = blocks.std(axis=1)
    return blocks.mean(axis=1), deviation + 1e-6 * deviation.mean() + 1e-300


def _spread(profile: tuple[Floats, Floats], packing: Packing) -> float:
    """How unlike the places are that this packing gives to one channel."""
    mean, deviation = (
        packing.unpack(part).reshape(len(part), -1, packing.channels) for part in profile
    )
    if mean.shape[1] == 1:
        return 0.0
    offsets = np.abs(np.diff(mean, axis=1)) / np.maximum(deviation[:, 1:], deviation[:, :-1])
    gains = np.abs(np.diff(np.log(deviation), axis=1))
    # The worst pair of neighbours: one boundary between two channels is enough to show.
    return float(np.minimum(np.maximum(offsets / 2, gains), 2).mean(axis=(0, 2)).max())
