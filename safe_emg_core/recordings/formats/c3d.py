"""C3D from motion capture: analog channels, and points, among them modelled joint angles."""

import struct
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.libraries import guarded, require
from safe_emg_core.recordings.limits import check_memory, memory_budget
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, Stream, numbered, unique_names

_KEY = 0x50  # every C3D file's second byte
_TRIAL = """
import contextlib, ezc3d, resource, sys
with contextlib.suppress(ValueError):
    resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[2]),) * 2)
ezc3d.c3d(sys.argv[1])
"""


def read(path: Path, options: ReadOptions) -> Contents:
    ezc3d = require("ezc3d", "C3D")
    size = path.stat().st_size
    check_memory(12 * size)  # ezc3d makes an object of every value
    with open(path, "rb") as file:
        header = file.read(512)
    if len(header) < 512 or header[1] != _KEY:
        raise SafeEmgError("is not a C3D file. Export or copy it again.")
    contents = Contents("C3D", [])
    with guarded("ezc3d", "C3D", contents.warnings):
        _try_in_another_process(path, size)
        saved = ezc3d.c3d(str(path))
        contents.streams = [s for s in (_analogs(saved), _points(saved)) if s is not None]
    first, last = struct.unpack_from("<HH", header, 6)
    frames = saved["header"]["points"]
    if first == frames["first_frame"] + 1 and last > frames["last_frame"] + 1:
        contents.warnings.append(f"it is cut short at frame {frames['last_frame'] + 1} of {last}")
    return contents


def _try_in_another_process(path: Path, size: int) -> None:
    """A damaged parameter can crash ezc3d, or make it run without end."""
    command = [sys.executable, "-c", _TRIAL, str(path.resolve()), str(2 * memory_budget())]
    try:
        trial = subprocess.run(command, cwd="/", capture_output=True, timeout=60 + size / 1e6)
    except subprocess.TimeoutExpired:
        raise ValueError("ezc3d never finishes it") from None
    if trial.returncode:
        said = trial.stderr.decode(errors="replace").strip()
        raise ValueError(said.rpartition("\n")[2] or "it crashes ezc3d")


def _texts(group: Any, key: str) -> list[str]:
    """A list parameter. Past 255 items it goes on in KEY2, KEY3 and so on."""
    keys = [key, *(f"{key}{number}" for number in range(2, 33))]
    values = [value for name in keys if name in group for value in group[name]["value"]]
    return [
        str(value).encode(errors="surrogateescape").decode(errors="replace").strip()
        for value in values
    ]


def _padded(texts: list[str], fallback: tuple[str, ...]) -> list[str]:
    return [text or other for text, other in zip(texts + [""] * len(fallback), fallback)]


def _timed(saved: Any, name: str, channels: list[str], values: Any, rate: float) -> Stream:
    frames = saved["header"]["points"]
    # A trial cropped in the capture software keeps its frame numbers, as OpenSim's times do.
    start = frames["first_frame"] / frames["frame_rate"] if frames["frame_rate"] else 0.0
    rate = float(f"{rate:.7g}")  # stored in single precision
    if not 0 < rate < np.inf:
        raise ValueError(f"its {name} have no rate")
    time = start + np.arange(len(values)) / rate
    return Stream(name, unique_names(channels), values, time, rate)


def _analogs(saved: Any) -> Stream | None:
    values = saved["data"]["analogs"][0].T
    if not values.size:
        return None
    group, count = saved["parameters"]["ANALOG"], values.shape[1]
    labels = _padded(_texts(group, "LABELS"), numbered("analog", count))
    stream = _timed(saved, "analogs", labels, values, saved["header"]["analogs"]["frame_rate"])
    stream.units = tuple(_padded(_texts(group, "UNITS"), ("",) * count))
    if not any("emg" in label.casefold() for label in labels):
        descriptions = _texts(group, "DESCRIPTIONS")[:count]
        stream.emg = tuple(i for i, text in enumerate(descriptions) if "emg" in text.casefold())
    return stream


def _points(saved: Any) -> Stream | None:
    points = saved["data"]["points"][:3]  # (axes, points, frames); NaN where a marker was lost
    if not points.size:
        return None
    group = saved["parameters"]["POINT"]
    labels = _padded(_texts(group, "LABELS"), numbered("point", points.shape[1]))
    channels = [f"{label.rpartition(':')[2]}.{axis}" for label in labels for axis in "XYZ"]
    values = points.transpose(2, 1, 0).reshape(points.shape[2], -1)
    stream = _timed(saved, "points", channels, values, saved["header"]["points"]["frame_rate"])
    angles = _texts(group, "ANGLES")
    angle_unit, length_unit = (
        next(iter(_texts(group, key)), "") for key in ("ANGLE_UNITS", "UNITS")
    )
    stream.units = tuple(
        angle_unit if label in angles else length_unit for label in labels for _ in "XYZ"
    )
    stream.emg = ()
    return stream
