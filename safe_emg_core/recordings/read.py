"""Paths in, Recordings out, whatever the format."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike
from safe_emg_core.recordings.assemble import Found, assemble, find
from safe_emg_core.recordings.formats import expand, open_contents
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.selection import describe, suggested_emg
from safe_emg_core.recordings.stream import Contents, counted, naming
from safe_emg_core.recordings.turns import on_one_turn
from safe_emg_core.signals.lag import align_cues
from safe_emg_core.signals.recording import Recording
from safe_emg_core.text import listed, printable

_NO_FLAGS = ReadOptions()


def read_recordings(
    paths: PathLike | Sequence[PathLike],
    options: ReadOptions = _NO_FLAGS,
    progress: Callable[[float, str], None] | None = None,
) -> list[Recording]:
    """Read bags, data files, or a calibration's folder of trials.

    Args:
        paths: One path or several. Files with angles alone are paired, in order, with EMG files.
        options: What the files do not say themselves.
        progress: Called with the share done and the present step.

    Returns:
        A Recording for each file or trial, with times in s and angles in rad. Its `warnings` say
        what was cut or inferred.

    Example:
        >>> from safe_emg_core import read_recordings
        >>> [round(one.duration, 1) for one in read_recordings("calibration/trials")]
        [1.5, 2.0, 16.0]
    """
    paths = [paths] if isinstance(paths, str | os.PathLike) else paths
    if not paths:
        raise SafeEmgError("No recording was named. Give a bag or a data file.")
    return combine(open_files(paths, options, progress), options)


def what_was_taken(recordings: Sequence[Recording]) -> str:
    """A line for each layout among the recordings: its channels, rate, unit and joints."""
    lines = (
        f"took {counted(len(one.channels), 'EMG channel')} ({listed(one.channels, 16)}), "
        f"{'enveloped' if one.enveloped else 'raw'}, {one.rate:.6g} Hz, "
        f"{printable(one.unit) or 'unit not stated'}; angles: {listed(one.angles) or 'none'}"
        for one in recordings
    )
    return "\n".join(dict.fromkeys(lines))


def open_files(
    paths: Sequence[PathLike],
    options: ReadOptions,
    progress: Callable[[float, str], None] | None = None,
) -> list[Contents]:
    members = [(member, member != Path(path)) for path in paths for member in expand(Path(path))]
    files: list[Contents] = []
    skipped = []
    for index, (path, in_folder) in enumerate(members):
        if progress:
            progress(index / len(members), f"reading {listed([path.name])}")
        try:
            files.append(open_contents(path, options))
        except SafeEmgError as error:
            # A crash leaves the last trial of a folder empty, which must not cost the others.
            if not in_folder or (not files and index == len(members) - 1):
                raise
            skipped.append(f"left out {error}")
    files[0].warnings += skipped
    return files


def combine(files: list[Contents], options: ReadOptions) -> list[Recording]:
    recordings = []
    for found, paired in _pair([_find(contents, options) for contents in files], options):
        _check_typed_joints(found, paired, options)
        recordings += assemble(found, paired, options)
    if not any(recording.segments for recording in recordings):
        raise SafeEmgError(f"{recordings[0].source}: every trial was discarded. Record another.")
    kept = [recording for recording in recordings if recording.segments]
    return _spelled_alike(on_one_turn([align_cues(recording) for recording in kept]))


def _find(contents: Contents, options: ReadOptions) -> Found:
    with naming(contents.source):
        found = find(contents, options)
        if not found.emg and not found.joints:
            raise _no_emg(found, options)
    return found


def _no_emg(found: Found, options: ReadOptions) -> SafeEmgError:
    cause = (
        f"nothing matches --emg {options.emg}" if options.is_typed("emg") else "no EMG was found"
    )
    flag = suggested_emg(found.contents, found.joints)
    naming_it = f"with {flag}, if those are it" if flag else "with --emg PATTERN"
    if found.joints:
        remedy = f"Name its EMG {naming_it}; or give the EMG file beside it."
    else:
        remedy = f"Name its EMG {naming_it}; or an angle with --joint NAME=COLUMN."
    return SafeEmgError(f"{cause}. {describe(found.contents)} {remedy}")


def _pair(files: list[Found], options: ReadOptions) -> list[tuple[Found, Found | None]]:
    with_emg = [found for found in files if found.emg]
    angles_only = [found for found in files if not found.emg]
    if not angles_only:
        return [(found, None) for found in files]
    if not with_emg:
        with naming(files[0].contents.source):
            raise _no_emg(files[0], options)
    wanting = [found for found in with_emg if not found.joints]
    if not wanting and len(with_emg) == 1 and set(angles_only[0].joints) - set(with_emg[0].joints):
        wanting = with_emg
    if len(wanting) != len(angles_only):
        with naming(angles_only[-1].contents.source):
            raise SafeEmgError(
                f"holds angles but no EMG, and {counted(len(angles_only), 'such file')} cannot be "
                f"paired with {counted(len(wanting), 'file')} of EMG alone. Give one angle file "
                "for each, in the same order, or name its EMG with --emg PATTERN."
            )
    partners = {id(found): angles for found, angles in zip(wanting, angles_only)}
    return [(found, partners.get(id(found))) for found in with_emg]


def _check_typed_joints(found: Found, paired: Found | None, options: ReadOptions) -> None:
    holder = paired or found
    for joint, pattern in options.joints.items():
        is_missing = joint not in found.joints and joint not in holder.joints
        if pattern and is_missing and options.is_typed(f"joints.{joint}"):
            with naming(holder.contents.source):
                raise SafeEmgError(
                    f"nothing matches --joint {joint}={pattern}. {describe(holder.contents)} "
                    "Choose among those."
                )


def _spelled_alike(recordings: list[Recording]) -> list[Recording]:
    """Give channels that differ only in letter case the first file's spelling."""
    first = {name.casefold(): name for name in recordings[0].channels}
    if len(first) < len(recordings[0].channels):
        return recordings
    return [
        replace(one, channels=tuple(first.get(name.casefold(), name) for name in one.channels))
        for one in recordings
    ]
