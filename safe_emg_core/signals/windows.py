"""From samples to frames of the envelope, and from frames to windows of recent history."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from safe_emg_core.arrays import Floats, Ints
from safe_emg_core.compiled import compiled
from safe_emg_core.signals.envelope import Envelope

FRAME_RATE_HZ = 120.0
SETTLING_SECONDS = 0.15
WARM_UP_SECONDS = 1 / 3
BLOCK_SAMPLES = 8192  # Offline work goes block by block, so that memory stays flat.


@dataclass(frozen=True)
class Preprocessing:
    """Every setting between a device's samples and a window."""

    rate: float
    enveloped: bool
    notch: float | None
    low_pass: float | None
    low_pass_order: int
    stride: int  # samples a frame
    lags: int  # frames a window
    square_root: bool

    @property
    def frame_rate(self) -> float:
        return self.rate / self.stride

    @property
    def settling_frames(self) -> int:
        """Frames after a start that hold the filter's transient, and are dropped."""
        return 0 if self.low_pass is None else round(SETTLING_SECONDS * self.frame_rate)

    @property
    def warm_up_frames(self) -> int:
        """Frames after a start that end no window."""
        return round(WARM_UP_SECONDS * self.frame_rate)


class Windows(NamedTuple):
    index: Ints  # type: ignore[assignment]  # (windows,) the sample at which each one ends
    values: Floats  # (windows, channels, lags), oldest frame first


class FrameStream:
    """The envelope at every `stride`-th sample, in the device's units."""

    def __init__(self, settings: Preprocessing, channel_count: int) -> None:
        self._settings = settings
        self._envelope = Envelope(
            settings.rate,
            channel_count,
            settings.enveloped,
            settings.notch,
            low_pass=settings.low_pass,
            low_pass_order=settings.low_pass_order,
        )
        self.reset()

    def reset(self, keep_notch: bool = False) -> None:
        self._envelope.reset(keep_notch)
        # A frame ends a stride, so a chunk of one stride is decoded from its newest sample.
        self._next = (self._settings.settling_frames + 1) * self._settings.stride - 1

    def push(self, samples: Floats) -> tuple[Ints, Floats]:
        """Each frame's row in `samples`, and the frames, of shape (frames, channels)."""
        first, stride = self._next, self._settings.stride
        index = np.arange(first, len(samples), stride)
        self._next += len(index) * stride - len(samples)
        return index, self._envelope.process(samples)[first::stride].copy()


class WindowStream:
    """Windows of scaled frames from consecutive samples, whatever their chunking.

    Until a whole window has been seen, its older part repeats the first settled frame.
    """

    def __init__(
        self, settings: Preprocessing, columns: Sequence[int], scale: Floats, ceiling: Floats
    ) -> None:
        self._settings = settings
        self._columns = np.array(columns, dtype=np.int64)
        self._scale = np.array(scale, dtype=np.float64)
        self._ceiling = np.array(ceiling, dtype=np.float64)
        self._frames = FrameStream(settings, len(columns))
        self._history = np.zeros((len(columns), 2 * settings.lags))
        self._seen, self._unused = 0, settings.warm_up_frames - settings.settling_frames
        self.push(np.empty((0, max(columns) + 1)))  # Compile now, not in the control loop.

    def reset(self, keep_notch: bool = False) -> None:
        """Forget everything, after a break in the samples. Without one, the notch may run on."""
        self._frames.reset(keep_notch)
        self._seen = 0

    def push(self, samples: Floats) -> Windows:
        index, frames = self._frames.push(np.asarray(samples).take(self._columns, axis=1))
        windows = np.empty((len(frames), len(self._columns), self._settings.lags))
        root = self._settings.square_root
        _slide(self._history, frames, self._scale, self._ceiling, root, self._seen, windows)
        skipped = self._unused - self._seen
        self._seen += len(frames)
        if skipped > 0:
            return Windows(index[skipped:], windows[skipped:])
        return Windows(index, windows)


def scaled(frames: Floats, scale: Floats, ceiling: Floats, square_root: bool) -> Floats:
    """Frames as the model sees them: over `scale`, and no higher than `ceiling`."""
    ratio = np.minimum(frames / scale, ceiling)
    return np.sqrt(ratio) if square_root else ratio


def window_view(frames: Floats, settings: Preprocessing) -> Floats:
    """The windows that WindowStream gives for one stretch of scaled frames, without copies."""
    padded = np.concatenate([np.repeat(frames[:1], settings.lags - 1, axis=0), frames])
    skipped = settings.warm_up_frames - settings.settling_frames
    return sliding_window_view(padded, settings.lags, axis=0)[skipped:]


@compiled
def _slide(
    history: Floats,
    frames: Floats,
    scale: Floats,
    ceiling: Floats,
    square_root: bool,
    seen: int,
    windows: Floats,
) -> None:
    """Scale each frame as `scaled` does, add it to the history, and copy that to its window."""
    _, channels, lags = windows.shape
    for w in range(len(frames)):
        at = (seen + w) % lags
        for c in range(channels):
            ratio = np.minimum(frames[w, c] / scale[c], ceiling[c])
            value = np.sqrt(ratio) if square_root else ratio
            if seen + w == 0:
                history[c] = value
            # Each frame is written twice, so that any window lies in one piece.
            history[c, at] = history[c, at + lags] = value
            window, recent = windows[w, c], history[c, at + 1 :]
            for lag in range(lags):
                window[lag] = recent[lag]
