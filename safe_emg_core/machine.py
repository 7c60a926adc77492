"""How much memory this machine, or the container that holds this process, has."""

import os
import resource
import sys
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def total_bytes() -> int:
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            total = min(total, int(Path(path).read_text()))
    return total


def allowed_bytes() -> int:
    """What `ulimit -v` and `ulimit -d` leave to this process, beyond what it has mapped."""
    allowed = sys.maxsize
    for kind, key in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            allowed = min(allowed, max(0, limit - (_proc_bytes("self/status", key) or 0)))
    return allowed


def available_bytes() -> int:
    return min(
        total_bytes(), allowed_bytes(), _proc_bytes("meminfo", "MemAvailable") or sys.maxsize
    )


def _proc_bytes(name: str, key: str) -> int | None:
    with suppress(OSError, ValueError, IndexError):
        return 1024 * int(Path("/proc", name).read_text().split(f"{key}:")[1].split()[0])
    return None
