"""One graph for each namespace of a host, settled before a second one can disturb the first."""

import hashlib
import os
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from safe_emg_core.errors import SafeEmgError

_CREDENTIALS = struct.Struct("3i")  # process, user and group


@contextmanager
def claiming(namespace: str) -> Iterator[None]:
    """Forks share the claim, and it ends with the last of them, however that ends."""
    if sys.platform != "linux":  # The actuators still find each other, a moment later.
        yield
        return
    actuator = f"/{namespace.strip('/')}/actuator_node".replace("//", "/")
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0")
    # Like DDS's ports, an abstract socket's name holds for one network namespace.
    address = "\0safe_emg/" + hashlib.sha256(f"{domain}{actuator}".encode()).hexdigest()
    with socket.socket(socket.AF_UNIX) as claim:
        try:
            claim.bind(address)
        except OSError:
            raise SafeEmgError(
                f"{actuator} is already running, from another `safe-emg run`{_holder(address)}. "
                "End that one first, or give this one its own --namespace."
            ) from None
        claim.listen()
        yield


def _holder(address: str) -> str:
    with socket.socket(socket.AF_UNIX) as caller, suppress(OSError):
        caller.setblocking(False)
        caller.connect(address)
        peer = caller.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
        return f" (process {_CREDENTIALS.unpack(peer)[0]})"
    return ""
