"""Writing files so that a failure leaves nothing half done."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from safe_emg_core.errors import SafeEmgError

PathLike = str | os.PathLike[str]


def check_unused(path: PathLike) -> None:
    if os.path.lexists(path):
        raise SafeEmgError(
            f"{path}: exists already, and is never overwritten. Choose another name."
        )


@contextmanager
def atomic_write(path: PathLike) -> Iterator[IO[bytes]]:
    """Yield a binary file that takes the place of `path` only once it is whole."""
    target = Path(path)
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise SafeEmgError(
            f"{target}: cannot be written ({error.strerror}). Choose another path or free space."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()
