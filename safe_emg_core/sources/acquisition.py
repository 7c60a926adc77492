"""From any source to stamped, counted chunks: timing, backlog, gaps and reconnection."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.signals.link import Link
from safe_emg_core.sources.paced import PacedSource
from safe_emg_core.sources.source import MOST_CHANNELS, Block, Source, SourceLost, channel_names
from safe_emg_core.sources.timing import CHUNK_RATE, RateMeter, SampleClock
from safe_emg_core.text import printable

RATE_TOLERANCE = 0.02
_RATE_REFUSED = 0.25  # Beyond this the filters are far off, or a backlog is growing unseen.
_BRIDGED = 0.01  # seconds; a loss this short is filled with the last sample, and is not a gap
READ_TIMEOUT = 0.1
_RETRY = 0.5
_SILENCE = 2.0  # seconds without samples before reconnecting
_FIRST_SILENCE = 6.0  # An Arduino restarts when its port is opened.

Reading = tuple[Chunk, Mapping[str, float]]  # with the angles at its last sample, where known


@dataclass
class Tally:
    samples: int = 0
    dropped: int = 0  # too old to use, or lost on the way
    bridged: int = 0
    gaps: int = 0
    reconnections: int = 0


class Acquisition:
    """Call `poll` over and over, from one thread; it waits so that the caller need not."""

    def __init__(self, source: Source, name: str, now_ns: Callable[[], int] = time.time_ns) -> None:
        self.tally = Tally()
        self.trouble = "connecting"  # why no samples are coming; empty while they are
        self.latest: Chunk | None = None
        self._source, self._name, self._now_ns = source, name, now_ns
        if isinstance(source, PacedSource):
            source.now_ns = now_ns
        self._is_open = False
        self._resume = 0.0
        self._silent_by = math.inf
        self._layout: tuple[object, ...] = ()
        self._channels: tuple[str, ...] = ()
        self._clock: SampleClock | None = None
        self._meter = RateMeter(0.0)
        self._rate = 0.0
        self._offset_ns: int | None = None  # from the monotonic clock to the stamps'
        self._last_row = np.empty((0, 0))
        self._broken = self._large_packets = False

    @property
    def measured_rate(self) -> float | None:
        return self._meter.rate

    @property
    def rate_error(self) -> float:
        """The share by which the stated rate is off, less what jitter could explain."""
        meter, rate = self._meter, self._rate
        if meter.rate is None or self._clock is None:
            return 0.0
        return max(0.0, abs(meter.rate - rate) - 3 * meter.uncertainty) / rate

    @property
    def link(self) -> Link | None:
        """None until a device's rhythm is known."""
        if self._clock is None or not self._clock.rhythm.interval:
            return None
        tally, interval = self.tally, self._clock.rhythm.interval
        loss = (tally.dropped + tally.bridged) / max(1, tally.dropped + tally.samples)
        return Link(1e3 * interval, 1e3 * (interval / 2 + self._clock.usual_delay), loss)

    def rate_complaint(self, tolerance: float = RATE_TOLERANCE) -> str:
        """What to tell the user if samples do not come at the stated rate; else nothing."""
        if self.rate_error <= tolerance:
            return ""
        return (
            f"samples come at {self._meter.rate:.4g} Hz, not the stated {self._rate:g} Hz. Set "
            f"{self._name}.rate to the device's true rate, or look for a link that is too slow"
        )

    @property
    def pause(self) -> float:
        """Seconds until the next read, while a chunk gathers or before a retry; else 0."""
        return max(0.0, self._resume - time.monotonic())

    def poll(self, timeout: float = READ_TIMEOUT) -> list[Reading]:
        """A caller that knows when samples come can give a timeout of 0."""
        if pause := self.pause:
            time.sleep(min(pause, timeout))
            if pause > timeout:
                return []
        try:
            return self._read(timeout)
        except (SourceLost, OSError) as error:
            self.trouble = printable(str(error)) or "the device was lost"
            self.close()
            self._resume = time.monotonic() + _RETRY
            return []

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            self._layout = ()
            with suppress(SourceLost, OSError):
                self._source.close()

    def _read(self, timeout: float) -> list[Reading]:
        if not self._is_open:
            self._is_open = True
            self._source.open()
            self._silent_by = time.monotonic() + _FIRST_SILENCE
        began = time.monotonic()
        blocks = [block for block in self._source.read(timeout) if len(block.samples)]
        arrival = time.monotonic()
        if not blocks:
            if isinstance(self._source, PacedSource):
                self.trouble = self._source.why_silent()
            elif began > self._silent_by:
                raise SourceLost("the device sends no samples")
            return []
        self._silent_by = arrival + _SILENCE
        if isinstance(self._source, PacedSource):
            return [self._made(block) for block in blocks]

        # Wait for a chunk's worth, unless the device sends packets that large by itself.
        # Samples that were already waiting say nothing about that.
        large = sum(len(block.samples) for block in blocks) >= blocks[0].rate / CHUNK_RATE / 2
        just_came = arrival - began >= 0.001 or (timeout == 0 and len(blocks) == 1)
        self._large_packets = large and (just_came or self._large_packets)
        if not self._large_packets:
            self._resume = arrival + 0.9 / CHUNK_RATE
        readings = (self._timed(block, arrival) for block in self._joined(blocks))
        return [reading for reading in readings if reading]

    def _made(self, block: Block) -> Reading:
        self._follow_layout(block)
        self._broken |= block.lost > 0
        return self._counted(block, block.stamp_ns or 0)

    def _joined(self, blocks: Sequence[Block]) -> list[Block]:
        """As few blocks as the gaps allow, short losses bridged."""
        groups: list[tuple[Block, list[np.ndarray]]] = []
        for block in blocks:
            samples = np.asarray(block.samples, dtype=float)
            if samples.ndim != 2 or not 0 < samples.shape[1] <= MOST_CHANNELS:
                raise SafeEmgError(
                    f"The source {self._name} gave samples of shape {samples.shape}. They must "
                    f"be (samples, channels), with at most {MOST_CHANNELS} channels."
                )
            alike = self._last_row.shape[1] == samples.shape[1]
            parts, lost = [samples], block.lost
            if alike and 0 < lost <= max(1, _BRIDGED * block.rate):
                self.tally.bridged += lost
                parts, lost = [self._last_row.repeat(lost, axis=0), samples], 0
            if groups and alike and not lost and _layout(groups[-1][0]) == _layout(block):
                groups[-1][1].extend(parts)
            else:
                groups.append((block if lost == block.lost else replace(block, lost=lost), parts))
            self._last_row = samples[-1:].copy()
        return [
            block
            if parts[-1] is block.samples and len(parts) == 1
            else replace(block, samples=np.concatenate(parts))
            for block, parts in groups
        ]

    def _timed(self, block: Block, arrival: float) -> Reading | None:
        self._follow_layout(block)
        count = len(block.samples)
        if self._clock is None:
            self._meter.add(block.lost + count, arrival)
            self.trouble = "measuring the rate"
            if self._meter.rate:
                raise SafeEmgError(
                    f"The source {self._name} states no rate; samples come at about "
                    f"{self._meter.rate:.4g} Hz. Set {self._name}.rate to the device's true rate."
                )
            return None
        placement = self._clock.place(count, arrival, block.lost)
        refusal = self.rate_complaint(_RATE_REFUSED)
        self._broken |= placement.after_break or bool(refusal)
        if refusal or placement.stale == count:
            self.trouble = refusal or "draining a backlog"
            return None
        if placement.stale:
            block = replace(block, samples=block.samples[placement.stale :])
        return self._counted(block, self._stamp(placement.time))

    def _follow_layout(self, block: Block) -> None:
        if _layout(block) == self._layout:
            return
        self.tally.reconnections += self.latest is not None and not self._layout
        self._layout, self._rate, self._broken = _layout(block), float(block.rate), True
        self._channels = channel_names(block.channels, block.samples.shape[1])
        self._clock = SampleClock(block.rate) if 0 < block.rate < math.inf else None
        self._meter = self._clock.meter if self._clock else RateMeter(0.0)

    def _stamp(self, monotonic_time: float) -> int:
        before = time.monotonic_ns()
        now_ns = self._now_ns()
        # If the process was interrupted between the two clocks, the last offset is the better.
        if self._offset_ns is None or time.monotonic_ns() - before < 200_000:
            self._offset_ns = now_ns - before
        return max(0, round(monotonic_time * 1e9) + self._offset_ns)

    def _counted(self, block: Block, stamp_ns: int) -> Reading:
        first_sample = 0
        if self.latest is not None:
            last, missing = self.latest, 0
            if self._broken:
                spanned = round((stamp_ns - last.stamp_ns) / 1e9 * last.rate)
                missing = max(1, spanned - len(last.samples))
                self.tally.gaps += 1
                self.tally.dropped += missing
            first_sample = last.first_sample + len(last.samples) + missing
        self._broken, self.trouble = False, ""
        self.tally.samples += len(block.samples)
        self.latest = Chunk(
            stamp_ns, first_sample, self._rate, self._channels, block.samples, block.enveloped
        )
        return self.latest, block.angles


def _layout(block: Block) -> tuple[object, ...]:
    return block.rate, block.channels, np.shape(block.samples)[1], block.enveloped
