"""Where compiled code is kept.

Numba notices only an edit to the function's own file. So each function gets a folder named after
all that goes into its machine code: its own code, its constants and the functions that it calls.
"""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def cache_folder(function: FunctionType) -> Path | None:
    """A writable folder for this version of the function, if any. Earlier versions' are removed."""
    source = Path(function.__code__.co_filename)
    name = f"{function.__name__}.{sys.implementation.cache_tag}.{_digest([str(source)])}"
    version = _digest(_ingredients(function, set()))
    for root in _roots(source):
        folder = root / name / version
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            for earlier in set(folder.parent.iterdir()) - {folder}:
                shutil.rmtree(earlier, ignore_errors=True)
            return folder
    return None


def _roots(source: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield source.parent / "__pycache__"
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if home.is_absolute():
        yield home / "safe_emg_ros" / "compiled"
    with suppress(OSError):
        private = Path(tempfile.gettempdir()) / f"safe_emg_cache_{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        # The cache holds code, so nobody else may be able to write there.
        if status.st_uid == os.getuid() and not status.st_mode & 0o022:
            yield private


def _digest(parts: Any) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:12]


def _ingredients(value: Any, seen: set[FunctionType]) -> Iterator[object]:
    value = getattr(value, "__wrapped__", value) if isinstance(value, FunctionType) else value
    if isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        yield from _ingredients(value.__defaults__, seen)
        yield from _code_ingredients(value.__code__, value.__globals__, seen)
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, seen)
    elif isinstance(value, np.ndarray):
        yield value.shape, value.dtype.str, value.tobytes()
    elif isinstance(value, int | float | complex | str | bytes | np.generic):
        yield value


def _code_ingredients(
    code: CodeType, names: dict[str, Any], seen: set[FunctionType]
) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_ingredients(constant, names, seen)
        else:
            yield from _ingredients(constant, seen)
    for value in map(names.get, code.co_names):
        if isinstance(value, ModuleType) and value is not np:  # As in `kernels.layer(...)`.
            yield from _ingredients(tuple(map(vars(value).get, code.co_names)), seen)
        else:
            yield from _ingredients(value, seen)
