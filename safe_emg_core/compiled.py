"""Numba compilation with a cache that survives a read-only install."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}


def compiled(function: Function) -> Function:
    """Compile on first call. Numba caches beside the source, or else in the user's home."""
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither place is writable.
        dispatcher = numba.njit(cache=_use_temporary_cache(), **_OPTIONS)(function)
    with suppress(AttributeError):  # These names are private, and only save time.
        cache = dispatcher._cache
        cache.load_overload = partial(_load_quickly, cache.load_overload)
    return cast(Function, dispatcher)


def _load_quickly(load: Callable[[Any, Any], Any], signature: Any, context: Any) -> Any:
    """Numba readies its whole compiler before it looks in its cache, which takes most of a second.

    Cached code needs only the runtime. Where the cache misses, compiling does the rest by itself.
    """
    rtsys.initialize(context)
    context.refresh = lambda: None
    try:
        return load(signature, context)
    finally:
        del context.refresh


def _use_temporary_cache() -> bool:
    folder = Path(tempfile.gettempdir()) / f"safe_emg_cache_{os.getuid()}"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return False
    # The cache holds code, so nobody else may be able to write there.
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        return False
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    return True
