"""Cross-validation folds. A row's fold is 0 to folds - 1, or `folds` for a row in a gap."""

from collections.abc import Sequence

import numpy as np

from safe_emg_core.arrays import Ints

_WINDOWS_PER_BLOCK = 4


def blocked_folds(run_lengths: Sequence[int], folds: int, gap: int) -> Ints:
    """Cut each run of consecutive rows into blocks, `gap` rows apart, and deal them in turn.

    Labs often record one movement a file, so each long run is spread over all folds.
    """
    length = max(1, min(_WINDOWS_PER_BLOCK * gap, sum(run_lengths) // folds))
    shares = np.clip(np.array(run_lengths) / length, 1, folds)
    counts = np.round(shares) if np.round(shares).sum() >= folds else np.ceil(shares)
    rows_in_fold = np.zeros(folds, dtype=np.int64)
    labels = []
    for run, blocks in zip(run_lengths, counts.astype(int)):
        edges = np.linspace(0, run, blocks + 1).astype(np.int64)
        label = np.empty(run, dtype=np.int64)
        emptiest = np.sort(np.argsort(rows_in_fold, kind="stable")[:blocks])
        for fold, start, end in zip(emptiest, edges[:-1], edges[1:]):
            label[start:end] = fold
            rows_in_fold[fold] += end - start
        for edge in edges[1:-1]:
            label[max(0, edge - gap // 2) : edge + gap - gap // 2] = folds
        labels.append(label)
    return np.concatenate(labels)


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
