"""Telling a file's format from its first bytes, and handing it to that format's reader."""

import importlib
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.formats.bags.files import is_bag_folder, is_storage, natural_order
from safe_emg_core.recordings.limits import check_file_size
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.stream import Contents, naming

# Each reader is a module here with read(path, options) -> Contents, imported only when needed.
_BY_SIGNATURE = {
    b"XDF:": "xdf",
    b"\xffBIOSEMI": "edf",
    b"\x89HDF\r\n": "hdf5",
    b"PAR1\x15": "parquet",
}
_BY_SIGNATURE |= {b"\x93NUMPY": "numpy_files", b"\xd0\xcf\x11\xe0": "excel"}
_BY_SUFFIX = {".xdf": "xdf", ".xdfz": "xdf", ".c3d": "c3d", ".edf": "edf", ".bdf": "edf"}
_BY_SUFFIX |= {
    ".mat": "matlab",
    ".h5": "hdf5",
    ".hdf5": "hdf5",
    ".parquet": "parquet",
    ".hea": "wfdb",
}
_BY_SUFFIX |= dict.fromkeys((".bag", ".db3", ".mcap", ".zstd", ".active"), "bags.reader")
_NOT_READ = {
    b"\x1f\x8b": "is compressed with gzip. Unpack it.",
    b"\x80\x04\x95": "is a Python pickle, which is never loaded. Save it with numpy.savez.",
    b"version https://git-lfs": "is a Git LFS pointer, not the data. Run `git lfs pull`.",
}


def expand(path: Path) -> list[Path]:
    """The path itself, or the bags inside a folder of trials."""
    with naming(str(path)):
        if not path.is_dir() or is_bag_folder(path):
            return [path]
        bags = [
            member
            for member in natural_order(path.iterdir())
            if not member.name.startswith(".")
            and (is_bag_folder(member) if member.is_dir() else member.suffix == ".bag")
        ]
        if not bags:
            raise SafeEmgError(
                "is a folder with no bag in it. Name a bag, or the files themselves."
            )
        return bags


def open_contents(path: Path, options: ReadOptions) -> Contents:
    with naming(str(path)), np.errstate(all="ignore"):
        if path.name == "metadata.yaml":
            path = path.parent
        reader = importlib.import_module(f"{__package__}.{_reader_for(path)}")
        contents: Contents = reader.read(path, options)
    contents.source = str(path)
    return contents


def _reader_for(path: Path) -> str:
    if path.is_dir():
        return "bags.reader"
    check_file_size(path)
    if not path.is_file():
        raise SafeEmgError("is a pipe or a device. Save it to a file first.")
    with open(path, "rb") as file:
        head = file.read(32)
    if not head:
        raise SafeEmgError("is empty. Check that the recording or export finished.")
    if is_storage(head):
        return "bags.reader"
    if head.startswith(b"MATLAB ") and b"MAT-file" in head:
        return "matlab"
    if head.startswith(b"PK\x03\x04"):
        return _reader_for_zip(path)
    for signature, reader in _BY_SIGNATURE.items():
        if head.startswith(signature):
            return reader
    if path.suffix.lower() != ".xdfz":
        for signature, complaint in _NOT_READ.items():
            if head.startswith(signature):
                raise SafeEmgError(complaint)
    if path.suffix.lower() == ".dat" and path.with_suffix(".hea").is_file():
        return "wfdb"
    return _BY_SUFFIX.get(path.suffix.lower(), "tables.reader")


def _reader_for_zip(path: Path) -> str:
    with (
        suppress(zipfile.BadZipFile, NotImplementedError, ValueError),
        zipfile.ZipFile(path) as archive,
    ):
        names = archive.namelist()
        if names and all(name.endswith(".npy") for name in names):
            return "numpy_files"
        if any(name.startswith("xl/") for name in names):
            return "excel"
    raise SafeEmgError(
        "is a zip archive, but no whole .xlsx or .npz file. Save it as CSV, unpack it, or copy it "
        "again."
    )
