"""Shortening the start of the nodes that run compiled code."""

from typing import Any

from numba.core.caching import Cache
from numba.core.runtime import rtsys

_load_overload = Cache.load_overload


def skip_compiler_set_up() -> None:
    """Numba readies its whole compiler before it looks in its cache: a third of a node's start.

    Cached code needs only the runtime. Where the cache misses, compiling does the rest by itself.
    """
    Cache.load_overload = _load_quickly  # type: ignore[method-assign,assignment]


def _load_quickly(cache: Cache, signature: Any, context: Any) -> Any:
    rtsys.initialize(context)
    context.refresh = lambda: None
    try:
        return _load_overload(cache, signature, context)
    finally:
        del context.refresh
