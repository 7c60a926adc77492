"""The paper's measures of a selection."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.inputs import checked_column


def selection_metrics(
    selected: Collection[int], classes: Sequence[Collection[int]], channels: int
) -> dict[str, float]:
    """Size, and SP, RSP, TPR and FPR as shares.

    Each of `classes` holds channels that can stand in for one another, such as a joint's flexors.
    The ideal selection has one of each. A second of a class adds to the size, but is not false.
    """
    chosen, true = set(selected), {channel for members in classes for channel in members}
    if not chosen | true <= set(range(channels)):
        raise SafeEmgError(f"A channel is not an index from 0 to {channels - 1}.")
    if not 0 < len(classes) < channels:
        raise SafeEmgError(f"There are {len(classes)} classes. Give 1 to {channels - 1}.")
    sparsity = 1 - len(chosen) / channels
    return {
        "size": len(chosen),
        "sp": sparsity,
        "rsp": sparsity / (1 - len(classes) / channels),
        "tpr": sum(not chosen.isdisjoint(members) for members in classes) / len(classes),
        "fpr": len(chosen - true) / max(1, channels - len(true)),
    }


def mean_squared_error(y: ArrayLike, estimate: ArrayLike) -> float:
    truth = checked_column(y, "y", np.size(y))
    return float(np.mean((truth - checked_column(estimate, "estimate", len(truth))) ** 2))
