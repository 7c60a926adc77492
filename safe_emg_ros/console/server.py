"""The console's server, on a thread of its own."""

import asyncio
import socket
import sys
import threading

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import printable
from safe_emg_ros.console.board import Board
from safe_emg_ros.console.guard import Guard

try:
    from tornado.httpserver import HTTPServer
    from tornado.netutil import bind_sockets

    from safe_emg_ros.console.routes import Socket, application
except ImportError as error:
    raise SafeEmgError(
        "The console needs Tornado. Install it with pip, or as the package python3-tornado."
    ) from error

_EVERY_INTERFACE = ("0.0.0.0", "::")
_PARTING_SECONDS = 0.1


class Server:
    """Serves from its making until `close`. Port 0 is any free one."""

    def __init__(self, board: Board, host: str, port: int) -> None:
        self._guard = guard = Guard(host)
        listeners = _listen(host, port)
        name = socket.gethostname() if host in _EVERY_INTERFACE else host
        name = f"[{name}]" if ":" in name else name
        self.url = f"http://{name}:{listeners[0].getsockname()[1]}/?token={guard.token}"
        self._loop = asyncio.new_event_loop()
        self._farewell: asyncio.Future[str] = self._loop.create_future()
        self._thread = threading.Thread(
            target=self._loop.run_until_complete, args=[self._serve(board, listeners)], daemon=True
        )
        self._thread.start()

    def announce(self) -> None:
        """Printed and not logged, since a node's log is published."""
        text = f"\nOpen the console in a browser:\n\n    {self.url}\n"
        if not self._guard.is_local:
            text += "\nOther hosts can reach it, unencrypted. Use it only on a network you trust.\n"
        print(text, file=sys.stderr, flush=True)

    def close(self, farewell: str = "") -> None:
        self._loop.call_soon_threadsafe(self._farewell.set_result, farewell)
        self._thread.join()
        self._loop.close()

    async def _serve(self, board: Board, listeners: list[socket.socket]) -> None:
        sockets: set[Socket] = set()
        server = HTTPServer(
            application(board, self._guard, sockets), max_body_size=1024, idle_connection_timeout=60
        )
        server.add_sockets(listeners)
        farewell = await self._farewell
        server.stop()
        for one in list(sockets):
            one.end(farewell)
        await asyncio.sleep(_PARTING_SECONDS if sockets else 0)
        await server.close_all_connections()
        left = asyncio.all_tasks() - {asyncio.current_task()}
        for task in left:
            task.cancel()
        await asyncio.gather(*left, return_exceptions=True)


def _listen(host: str, port: int) -> list[socket.socket]:
    if not host.strip() or not 0 <= port <= 65535:
        raise SafeEmgError("The console needs an address, and a port from 0 to 65535.")
    try:
        return bind_sockets(port, host)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "no such address"
        raise SafeEmgError(
            f"The console cannot listen on {printable(host)}, port {port}: {cause}. "
            "Choose another port, or an address of this machine."
        ) from error
