"""Calling the libraries that read binary formats."""

import importlib
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from typing import Any

from safe_emg_core.errors import SafeEmgError


def require(library: str, kind: str) -> Any:
    try:
        return importlib.import_module(library)
    except ImportError as error:
        package = library.partition(".")[0].replace("_", "-")
        raise SafeEmgError(
            f"reading {kind} needs {package}. Install the extra safe_emg_ros[formats], or run: "
            f"pip install {package}"
        ) from error


@contextmanager
def guarded(library: str, kind: str, complaints: list[str]) -> Iterator[None]:
    """Turn a library's failure into our error, and its first complaints into our warnings."""
    logger, log = logging.getLogger(library), BufferingHandler(capacity=10_000)
    log.setLevel(logging.ERROR)
    logger.addHandler(log)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", UserWarning)
            warnings.filterwarnings("ignore", "'where' used without 'out'")  # NumPy, of pyxdf
            yield
    except (SafeEmgError, MemoryError):
        raise
    except Exception as error:  # On a damaged file, these libraries raise every kind there is.
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise SafeEmgError(
            f"is not a readable {kind} file ({cause}). Export or copy it again."
        ) from error
    finally:
        logger.removeHandler(log)
    said = [str(one.message) for one in caught] + [record.getMessage() for record in log.buffer]
    complaints += [f"{library}: {' '.join(text.split())[:200]}" for text in dict.fromkeys(said)][:3]
