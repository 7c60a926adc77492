"""Learning how the electrodes go together, and which of them the hand can do without."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.model.decoder import COMMAND, Decoder
from safe_emg_core.model.model import Model
from safe_emg_core.model.montage import Montage, StandIn
from safe_emg_core.model.neighbours import Neighbours
from safe_emg_core.signals.windows import window_view
from safe_emg_core.training.rows import Levels, Stretch

_RIDGE = 1e-3
_STEP_RATE = 25.0  # Hz: enough for comparing two replays
_PIECE_SECONDS = 6.0
_MOST_PIECES = 8
_FEWEST_PIECES = 3
_PIECES_IN_ALL = 100  # for all the channels together, which bounds the time


def with_neighbours(
    model: Model, stretches: Sequence[Stretch], channels: Sequence[str], levels: Levels
) -> Model:
    """`levels` and the stretches' frames follow `channels`, which include the model's."""
    others = [k for k, name in enumerate(channels) if name not in model.channels]
    own, count = len(model.channels), len(channels)
    strong = levels.strong_ratio * levels.peak
    neighbours = Neighbours(
        others=tuple(channels[k] for k in others),
        levels=np.array([levels.rest, strong, levels.ceiling / levels.strong_ratio])[:, others],
        moments=np.eye(count),
        explained=np.zeros(own),
        loss=np.zeros(own),
    )
    montage = Montage(replace(model, neighbours=neighbours), channels, with_others=True)
    envelopes = [stretch.frames[:, montage.columns] for stretch in stretches]
    products = [rises.T @ rises for rises in map(montage.rises, envelopes)]
    moments = np.sum(products, axis=0) / sum(map(len, envelopes))
    montage.moments = moments + np.diag(_RIDGE * np.diag(moments) + 1e-9)

    affordable = min(max(_PIECES_IN_ALL // own, _FEWEST_PIECES), _MOST_PIECES)
    pieces = [montage.frames(piece).T for piece in _pieces(envelopes, model, affordable)]
    decoder = Decoder(model)
    whole = _replay(model, decoder, [piece[:own] for piece in pieces])
    explained, loss = [], []
    for channel, lost in enumerate(np.eye(count, dtype=bool)[:own]):
        stand_in = StandIn(montage, channel, lost)
        without = _replay(model, decoder, [stand_in(piece[None])[0] for piece in pieces])
        explained.append(montage.weights(channel, lost)[1])
        loss.append(np.max(np.mean((without - whole) ** 2, axis=0) / (whole.var(axis=0) + 1e-4)))
    neighbours = replace(
        neighbours, moments=montage.moments, explained=np.array(explained), loss=np.array(loss)
    )
    return replace(model, neighbours=neighbours)


def _pieces(envelopes: Sequence[Floats], model: Model, count: int) -> list[Floats]:
    """At most `count`, spread evenly."""
    length = _PIECE_SECONDS * model.preprocessing.frame_rate
    every = [
        piece
        for frames in envelopes
        for piece in np.array_split(frames, max(1, round(len(frames) / length)))
    ]
    return [every[k] for k in np.unique(np.linspace(0, len(every) - 1, count).round().astype(int))]


def _replay(model: Model, decoder: Decoder, pieces: Sequence[Floats]) -> Floats:
    """An ideal hand's positions, of shape (steps, joints), from frames (channels, frames)."""
    settings, trace = model.preprocessing, []
    thinning = max(1, round(settings.frame_rate / _STEP_RATE))
    for piece in pieces:
        positions = np.array([joint.neutral for joint in model.joints.values()])
        for window in np.ascontiguousarray(window_view(piece.T, settings)[::thinning]):
            commands = decoder.step(window, positions)[:, COMMAND]
            positions = positions + commands * (thinning / settings.frame_rate)
            trace.append(positions)
    return np.array(trace)
