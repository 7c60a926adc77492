"""The model file: a zip of `model.json` and the little-endian float64 arrays that it names.

Version 2 added the fields that default to None. A file leaves those out while they are None.
"""

import dataclasses
import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike, atomic_write
from safe_emg_core.model.consistency import check_model
from safe_emg_core.model.model import Model
from safe_emg_core.text import printable

FORMAT = "safe_emg_model"
VERSION = 2
_INDEX = "model.json"
_MAX_BYTES = 256 * 2**20
# zipfile raises RuntimeError for a flag or method it lacks, json RecursionError (a kind of it).
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError)


def save_model(model: Model, path: PathLike) -> None:
    """Write a model file, whole or not at all. It may replace a model, but nothing else.

    Args:
        model: From `train(...).model` or `load_model`.
        path: The file to write.

    Example:
        >>> from safe_emg_core import load_model, save_model
        >>> save_model(load_model("calibration/hand.model"), "copy.model")
    """
    if not isinstance(model, Model):
        raise SafeEmgError(f"{path}: that is not a model. Of what `train` gives, save `.model`.")
    check_model_path(path)
    arrays: dict[bytes, str] = {}
    index = {"format": FORMAT, "version": VERSION, "model": _encode(model, arrays)}
    members = {_INDEX: json.dumps(index, indent=1, allow_nan=False).encode()}
    members |= {name: content for content, name in arrays.items()}
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            # ZipInfo's fixed date makes equal models equal files.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def check_model_path(path: PathLike) -> None:
    """A model may replace a model, but never a recording or anything else."""
    target = Path(path)
    try:
        if not target.exists() or (target.is_file() and target.stat().st_size == 0):
            return
        with open(target, "rb") as file:
            start = file.read(30 + len(_INDEX))
    except OSError as error:
        raise SafeEmgError(f"{path}: {error.strerror}. Choose another path.") from error
    if not (start.startswith(b"PK") and start.endswith(_INDEX.encode())):
        raise SafeEmgError(f"{path}: exists and is not a model. Choose another path.")


def load_model(path: PathLike) -> Model:
    """Read a model file of this release or an earlier one. No code in it can run.

    Args:
        path: The file to read.

    Returns:
        The model. `channels` names the electrodes that it needs, and `joints` what it decodes.

    Example:
        >>> from safe_emg_core import load_model
        >>> list(load_model("calibration/hand.model").joints)
        ['finger', 'wrist']
    """
    if not Path(path).is_file():
        raise SafeEmgError(f"{path}: no such model file. Make one with `safe-emg train`.")
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > _MAX_BYTES:
                raise ValueError("it is far larger than any model")
            if any(member.compress_type not in (0, zipfile.ZIP_DEFLATED) for member in members):
                raise ValueError("its compression is unknown")
            index = json.loads(archive.read(_INDEX))
            if index["format"] != FORMAT:
                raise ValueError("it is another format")
            if index["version"] not in range(1, VERSION + 1):
                raise SafeEmgError(
                    f"{path}: model format version {printable(str(index['version']))} is not one "
                    f"that this release reads (1 to {VERSION}). Upgrade safe_emg_ros."
                )
            model: Model = _decode(Model, index["model"], archive, "model")
        check_model(model)
    except SafeEmgError:
        raise
    except (*_DAMAGE, KeyError, TypeError, ValueError) as error:
        raise SafeEmgError(
            f"{path}: damaged, or not a model file ({printable(str(error))}). "
            "Restore it from a copy, or train again."
        ) from error
    return model


def _encode(value: Any, arrays: dict[bytes, str]) -> Any:
    if isinstance(value, np.ndarray):
        # Equal arrays, such as the layers that joints share, are stored once.
        name = arrays.setdefault(value.astype("<f8").tobytes(), f"arrays/{len(arrays)}")
        return {"array": name, "shape": value.shape}
    if dataclasses.is_dataclass(value):
        value = {
            field.name: getattr(value, field.name)
            for field in dataclasses.fields(value)
            if getattr(value, field.name) is not None or field.default is not None
        }
    if isinstance(value, dict):
        return {key: _encode(item, arrays) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_encode(item, arrays) for item in value]
    return value


def _decode(kind: Any, value: Any, archive: zipfile.ZipFile, where: str) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is Any or (value is None and type(None) in arguments):
        return value
    if type(None) in arguments:
        return _decode(arguments[0], value, archive, where)
    if kind == Floats:
        array = np.frombuffer(archive.read(value["array"]), "<f8").reshape(value["shape"])
        if np.isfinite(array).all():
            return array.astype(np.float64)
    elif isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = get_type_hints(kind).items()
        value = {f.name: None for f in dataclasses.fields(kind) if f.default is None} | value
        return kind(**{key: _decode(hint, value[key], archive, key) for key, hint in hints})
    elif origin is dict and isinstance(value, dict):
        return {key: _decode(arguments[1], item, archive, key) for key, item in value.items()}
    elif origin is tuple and isinstance(value, list):
        if arguments[-1] is ... or len(value) == len(arguments):
            return tuple(_decode(arguments[0], item, archive, where) for item in value)
    elif kind is float:
        if type(value) in (int, float) and math.isfinite(value):
            return float(value)
    elif type(value) is kind:
        return value
    raise ValueError(f"{where} has a wrong value")
