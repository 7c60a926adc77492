"""The files that make up a bag. Their metadata is only a cross-check, as it is written last."""

import re
from collections.abc import Iterable
from pathlib import Path

MCAP_MAGIC = b"\x89MCAP0\r\n"
SQLITE_MAGIC = b"SQLite format 3\0"
ROS1_MAGIC = b"#ROSBAG V2.0\n"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_STORAGE_NAME = re.compile(r"[^.].*\.(db3|mcap)(\.zstd)?")


def is_storage(head: bytes) -> bool:
    return head.startswith((MCAP_MAGIC, SQLITE_MAGIC, ROS1_MAGIC, ZSTD_MAGIC))


def natural_order(paths: Iterable[Path]) -> list[Path]:
    """Sorted so that bag_10 follows bag_9."""
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda m: m[0].zfill(20), path.name))


def storage_files(folder: Path) -> list[Path]:
    files = {
        path for path in folder.iterdir() if _STORAGE_NAME.fullmatch(path.name) and path.is_file()
    }
    # A recorder stopped while compressing leaves both; the plain one is the whole one.
    return natural_order(
        path for path in files if path.suffix != ".zstd" or path.with_suffix("") not in files
    )


def is_bag_folder(folder: Path) -> bool:
    return (folder / "metadata.yaml").is_file() or bool(storage_files(folder))


def check_metadata(folder: Path, files: list[Path]) -> list[str]:
    """Warnings for metadata that is missing, or that lists files which are."""
    metadata = folder / "metadata.yaml"
    text = metadata.read_text(errors="replace") if metadata.is_file() else ""
    listed = set(re.findall(r"""[^/"'\n:]+\.(?:db3|mcap)""", text[: 1 << 22]))
    if not listed:
        return ["its metadata.yaml is missing or damaged, so its storage files were read directly"]
    present = [path.name.removesuffix(".zstd") for path in files]
    names = {name.removeprefix(" ").strip().removeprefix("- ") for name in listed}
    return [
        f"its metadata lists {name}, which is missing"
        for name in sorted(names)
        if not any(found.endswith(name) for found in present)
    ]
