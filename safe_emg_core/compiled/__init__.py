"""Compiling the hot loops with Numba, through its public interface alone."""

import functools
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

from safe_emg_core.compiled.cache import cache_folder
from safe_emg_core.errors import SafeEmgError

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}
_lock = threading.Lock()
_unknown_to_numba: list[Any] = []


def compiled(function: Function) -> Function:
    """Compile at the first call, for each set of argument types. Arguments go by position.

    Compiled functions may call one another. Numba is not imported before the first call.
    """
    dispatcher: Any = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal dispatcher
        if dispatcher is None:
            with _lock:
                dispatcher = dispatcher or _dispatcher(function)
        try:
            return dispatcher(*arguments)
        except Exception as error:
            if _has_compiled(dispatcher, arguments) and not isinstance(error, OSError):
                raise  # The function's own.
        dispatcher = _recovered(dispatcher, arguments)
        return dispatcher(*arguments)

    _unknown_to_numba.append(call)
    return cast(Function, call)


def import_numba() -> ModuleType:
    try:
        import numba.extending
    except Exception as error:  # A NumPy or llvmlite that does not match raises many kinds.
        raise _broken(error) from error
    return numba


def _dispatcher(function: Any) -> Any:
    numba = import_numba()
    while _unknown_to_numba:
        call = _unknown_to_numba.pop()
        register = numba.extending.overload(call, jit_options=dict(_OPTIONS), strict=False)
        register(_always(call.__wrapped__))
    folder = cache_folder(function)
    if folder:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(RuntimeError, AttributeError):  # No room, or NUMBA_DISABLE_JIT.
                dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
                # Where Numba chose a place of its own, nothing would notice an edit to a callee.
                if Path(dispatcher.stats.cache_path).is_relative_to(folder):
                    return dispatcher
        finally:
            numba.config.CACHE_DIR = usual
    return numba.njit(**_OPTIONS)(function)


def _always(function: Any) -> Any:
    return lambda *types: function


def _signature(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(import_numba().typeof, arguments))


def _has_compiled(dispatcher: Any, arguments: tuple[Any, ...]) -> bool:
    return not hasattr(dispatcher, "signatures") or _signature(arguments) in dispatcher.signatures


def _recovered(dispatcher: Any, arguments: tuple[Any, ...]) -> Any:
    """A dispatcher that has compiled, after the cache could not be read or written."""
    if not _has_compiled(dispatcher, arguments) and dispatcher.stats.cache_path:
        shutil.rmtree(dispatcher.stats.cache_path, ignore_errors=True)
        with suppress(Exception):
            dispatcher.compile(_signature(arguments))
    if not _has_compiled(dispatcher, arguments):
        dispatcher = import_numba().njit(**_OPTIONS)(dispatcher.py_func)
        try:
            dispatcher.compile(_signature(arguments))
        except Exception as error:
            raise _broken(error) from error
    return dispatcher


def _broken(error: Exception) -> SafeEmgError:
    cause = " ".join(str(error).split())[:200]
    return SafeEmgError(
        f"Numba does not work here ({type(error).__name__}: {cause}). Install one that suits "
        "this NumPy: `pip install --force-reinstall numba numpy==VERSION`, with the version "
        "that `pip show numpy` gives."
    )
