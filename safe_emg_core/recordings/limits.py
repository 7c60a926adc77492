"""How large a recording may be. Input past a limit is refused before it is read."""

from pathlib import Path

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.machine import allowed_bytes, total_bytes

MAX_CHANNELS = 1024
MAX_COLUMNS = 8192
MIN_RATE = 15
MAX_RATE = 50_000
MAX_FILE_BYTES = 256 * 10**9
MAX_LINE_CHARACTERS = 1 << 20


def memory_budget() -> int:
    """The bytes that a recording's numbers may take: half of what this process can have."""
    return min(total_bytes(), allowed_bytes()) // 2


def check_memory(needed_bytes: float) -> None:
    budget = memory_budget()
    if needed_bytes > budget:
        raise SafeEmgError(
            f"needs {needed_bytes / 1e9:.2f} GB of memory or more, past the limit of "
            f"{budget / 1e9:.2f} GB (half of what the machine, its container or ulimit allows). "
            "Export a shorter part or fewer channels."
        )


def check_file_size(path: Path) -> None:
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise SafeEmgError(
            f"is {size / 1e9:.0f} GB, past the limit of {MAX_FILE_BYTES // 10**9} GB. Split it."
        )


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise SafeEmgError(
            f"has {count} columns, past the limit of {MAX_COLUMNS}. Export fewer, with one row a "
            "sample and one column a channel."
        )


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise SafeEmgError(
            f"has {count} EMG channels, past the limit of {MAX_CHANNELS}. Export fewer."
        )


def check_rate(rate: float) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        side, limit = ("below", MIN_RATE) if rate < MIN_RATE else ("past", MAX_RATE)
        raise SafeEmgError(
            f"its EMG runs at {rate:g} Hz, {side} the limit of {limit} Hz. If that is not its true "
            "rate, give --rate HZ; if it is, resample."
        )
