"""Who may use the console. It can move a hand, and any site in the same browser can knock."""

import ipaddress
import secrets
import socket
from urllib.parse import urlsplit

LOOPBACK = "127.0.0.1"


class Guard:
    def __init__(self, host: str) -> None:
        self.token = secrets.token_urlsafe(24)
        self.is_local = _is_loopback(host)
        machine = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), machine, f"{machine}.local"}

    def refusal(self, token: str, host: str, origin: str | None) -> str:
        """Why a request with this token and these two headers is refused, if it is."""
        if not self._is_ours(host):
            return "The console does not answer to this name. Use the address that it printed."
        if origin is not None and origin.lower() != f"http://{host}".lower():
            return "The console does not answer other sites."
        if not secrets.compare_digest(token.encode(errors="replace"), self.token.encode()):
            return "Open the whole address that was printed. Its token is new at each start."
        return ""

    def _is_ours(self, host: str) -> bool:
        """A stranger's name can be made to resolve to this machine; a number is no one's name."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        if self.is_local:
            return _is_loopback(name)
        return name in self._names or _address(name) is not None


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return name == "localhost" or (address is not None and address.is_loopback)
