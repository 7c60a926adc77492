"""Threads for the fit: one a core, each with a single-threaded BLAS."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import scipy.linalg  # noqa: F401  # Its own BLAS must be loaded before it can be limited.
from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_THREADS = 6  # Each holds its own reduced Gram matrices.
# A worker thread does not inherit this, so a nested map runs in place.
_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_THREADS)


@contextmanager
def fitting_threads(count: int | None = None) -> Iterator[None]:
    count = count or thread_count()
    pool = ThreadPoolExecutor(count) if count > 1 else None
    token = _pool.set(pool)
    with threadpool_limits(1):
        try:
            yield
        finally:
            _pool.reset(token)
            if pool:
                pool.shutdown(cancel_futures=True)


def thread_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    pool = _pool.get()
    return list(pool.map(function, items) if pool else map(function, items))
