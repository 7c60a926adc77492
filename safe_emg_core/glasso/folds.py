"""Cross-validation folds. A row's fold is 0 to folds - 1, or `folds` for a row in a gap."""

from collections.abc import Sequence

import numpy as np

from safe_emg_core.arrays import Ints

BLOCK_SECONDS = 12.0


def blocked_folds(
    run_lengths: Sequence[int], folds: int, gap: int, block: int | None = None
) -> Ints:
    """Cut the runs, laid end to end, into blocks `gap` rows apart, and deal them in turn.

    Blocks of about `block` rows spread each movement over the folds; None gives one block a fold.
    How the rows are split into runs hardly matters, so gaps and short files cannot make the folds
    neighbours. An edge only moves to a break close by, to keep a short trial in one fold.
    """
    rows = sum(run_lengths)
    blocks = folds * (max(1, round(rows / (folds * block))) if block else 1)
    edges = np.linspace(0, rows, blocks + 1).astype(np.int64)[1:-1]
    breaks = np.cumsum(run_lengths)
    nearest = breaks[np.abs(breaks - edges[:, None]).argmin(1)]
    edges = np.where(np.abs(nearest - edges) < rows / blocks / 2 - gap, nearest, edges)
    fold = np.searchsorted(edges, np.arange(rows), "right") % folds
    for edge in edges:
        fold[max(0, edge - gap // 2) : edge + gap - gap // 2] = folds
    return fold


def fold_ahead(fold: Ints, folds: int) -> Ints:
    """Each row's fold, with a gap's rows given to the block that follows them."""
    blocks = np.flatnonzero(fold < folds)
    return fold[blocks[np.searchsorted(blocks, np.arange(len(fold))).clip(max=len(blocks) - 1)]]


def rows_apart_from(held_out: int, fold: Ints, folds: int) -> Ints:
    """The rows that are neither in one fold nor in a gap beside it."""
    ahead, behind = fold_ahead(fold, folds), fold_ahead(fold[::-1], folds)[::-1]
    return np.flatnonzero((ahead != held_out) & (behind != held_out))


def random_folds(rows: int, folds: int, seed: int | None) -> Ints:
    """For independent rows only: on a time series, neighbours would leak."""
    return np.random.default_rng(seed).permutation(np.arange(rows, dtype=np.int64) % folds)
