"""XDF, as LabRecorder saves Lab Streaming Layer streams."""

import gzip
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from safe_emg_core.recordings.formats.libraries import guarded, require
from safe_emg_core.recordings.limits import check_memory
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, Stream, Unread, numbered, unique_names
from safe_emg_core.signals.chunk import channel_names


def read(path: Path, options: ReadOptions) -> Contents:
    pyxdf = require("pyxdf", "XDF")
    contents = Contents("XDF", [])
    with guarded("pyxdf", "XDF", contents.warnings):
        _check_size(path)
        # pyxdf's own de-jittering would smooth over gaps shorter than a second.
        saved, _ = pyxdf.load_xdf(str(path), dejitter_timestamps=False)
        names = unique_names([_text(one["info"], "name") or "stream" for one in saved])
        for name, one in zip(names, saved):
            rate = float(_text(one["info"], "nominal_srate") or 0)
            stated = rate if 0 < rate < np.inf else None
            count = len(one["time_stamps"])
            if _text(one["info"], "channel_format") == "string" or count == 0:
                contents.unread.append(Unread(name, _text(one["info"], "type"), count, stated))
            else:
                contents.streams.append(_stream(name, one, stated))
    return contents


def _check_size(path: Path) -> None:
    """gzip does not state a size past 4 GB, so a pass that keeps nothing counts it."""
    if path.suffix != ".xdfz":
        return check_memory(2 * path.stat().st_size)
    with gzip.open(path) as file, suppress(EOFError):
        while file.read(1 << 22):
            check_memory(2 * file.tell())


def _stream(name: str, saved: dict[str, Any], rate: float | None) -> Stream:
    info, values = saved["info"], np.asarray(saved["time_series"], dtype=np.float64)
    count = values.shape[1]
    kind = _text(info, "type").casefold()
    is_emg = "emg" in kind or (kind in ("", "exg", "signal") and "emg" in name.casefold())
    group = _child(_child(info, "desc"), "channels")
    described = group.get("channel", []) if isinstance(group, dict) else []
    # A live source names its channels so, and takes whatever stream it is given as EMG.
    labels = [_text(one, "label") or _text(one, "name") for one in described[:count]]
    labels += [""] * (count - len(labels))
    live = channel_names(labels, count)
    described = described if len(described) == count else [None] * count
    fallback = numbered("emg" if is_emg else "channel", count)
    types = [_text(channel, "type").casefold() for channel in described]
    emg = tuple(index for index, text in enumerate(types) if "emg" in text)
    return Stream(
        name,
        live if is_emg else unique_names([one or other for one, other in zip(labels, fallback)]),
        values,
        time=np.asarray(saved["time_stamps"], dtype=np.float64),
        rate=rate,
        units=tuple(_text(channel, "unit") for channel in described),
        emg=emg or (tuple(range(count)) if is_emg else None),
        emg_names=live,
        former_channels=unique_names(
            [_text(one, "label") or other for one, other in zip(described, fallback)]
        ),
    )


def _child(element: Any, tag: str) -> Any:
    return element[tag][0] if isinstance(element, dict) and element.get(tag) else None


def _text(element: Any, tag: str) -> str:
    text = _child(element, tag)
    return text.strip() if isinstance(text, str) else ""
