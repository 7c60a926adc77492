"""The page, its files, the report and the socket. Each request passes the guard first."""

import asyncio
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from tornado.web import Application, Finish, HTTPError, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from safe_emg_ros.console.board import Board, Viewer
from safe_emg_ros.console.guard import Guard

_STATIC = Path(__file__).with_name("static")
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_PAGE_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_REPORT_POLICY = (
    "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'"
)
_LONGEST_MESSAGE = 16_384


def application(board: Board, guard: Guard, sockets: set["Socket"]) -> Application:
    # The files have the token in their path, which a module's relative imports then inherit.
    # A cookie would also go to every other server on this host.
    routes: list[Any] = [
        ("/", _Page),
        ("/static/(?P<token>[^/]+)/(?P<name>[^/]+)", _File),
        ("/report", _Report),
        ("/socket", Socket),
    ]
    return Application(
        routes,
        default_handler_class=_Guarded,
        log_function=lambda handler: None,  # Addresses hold the token.
        websocket_max_message_size=_LONGEST_MESSAGE,
        websocket_ping_interval=30,
        board=board,
        guard=guard,
        sockets=sockets,
    )


class _Guarded(RequestHandler):
    def set_default_headers(self) -> None:
        self.clear_header("Server")
        self.set_header("Content-Security-Policy", _PAGE_POLICY)
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "no-referrer")
        self.set_header("X-Content-Type-Options", "nosniff")

    def decode_argument(self, value: bytes, name: str | None = None) -> str:
        return value.decode(errors="replace")

    def prepare(self) -> None:
        token = self.path_kwargs.get("token") or self.get_query_argument("token", "")
        headers = self.request.headers
        guard: Guard = self.settings["guard"]
        if refusal := guard.refusal(token, headers.get("Host", ""), headers.get("Origin")):
            self.set_status(403)
            self.set_header("Content-Type", "text/plain; charset=utf-8")
            raise Finish(refusal)

    def get(self, **path: str) -> Any:
        raise HTTPError(404)


class _Page(_Guarded):
    def get(self, **path: str) -> None:
        page = (_STATIC / "index.html").read_text(encoding="utf-8")
        self.write(page.replace("{static}", f"/static/{self.settings['guard'].token}"))


class _File(_Guarded):
    def get(self, **path: str) -> None:
        files = {file.name: file for file in _STATIC.iterdir() if file.suffix in _TYPES}
        if (file := files.get(path["name"])) is None:
            raise HTTPError(404)
        self.set_header("Content-Type", f"{_TYPES[file.suffix]}; charset=utf-8")
        self.write(file.read_bytes())


class _Report(_Guarded):
    def get(self, **path: str) -> None:
        report = self.settings["board"].report
        if report is None or not report.is_file():
            raise HTTPError(404)
        self.set_header("Content-Security-Policy", _REPORT_POLICY)
        self.write(report.read_bytes())


class Socket(WebSocketHandler, _Guarded):  # type: ignore[misc]
    """A page sends {"ask": its clock, "view": name} for a frame, or {"do": action, ...}."""

    def open(self, *args: str, **kwargs: str) -> None:
        self._board: Board = self.settings["board"]
        self._viewer = Viewer()
        self._unanswered: dict[str, Any] | None = None  # only the latest, if the page reads slowly
        self._is_sending = False
        self.set_nodelay(True)
        self._board.viewers.add(self._viewer)
        self.settings["sockets"].add(self)

    def on_close(self) -> None:
        if self in self.settings["sockets"]:
            self.settings["sockets"].remove(self)
            self._board.viewers.remove(self._viewer)

    def on_message(self, message: str | bytes) -> None:
        try:
            request = json.loads(message, parse_int=float)  # as in JavaScript
        except (ValueError, RecursionError):
            request = None
        if not isinstance(request, dict):
            self.close(1003, "expected a JSON object")
        elif "do" in request:
            self._board.act(str(request["do"]), request)
        else:
            self._unanswered = request
            self._answer()

    def end(self, farewell: str) -> None:
        self._send({**self._board.frame(self._viewer, ""), "ended": farewell})
        self.close()

    def _answer(self) -> None:
        if self._unanswered is not None and not self._is_sending:
            request, self._unanswered = self._unanswered, None
            frame = self._board.frame(self._viewer, str(request.get("view", "")))
            self._send({**frame, "asked": request.get("ask")})

    def _send(self, frame: dict[str, Any]) -> None:
        with suppress(WebSocketClosedError):
            sending = self.write_message(json.dumps(frame, separators=(",", ":")))
            self._is_sending = True
            sending.add_done_callback(self._note_sent)

    def _note_sent(self, sending: "asyncio.Future[None]") -> None:
        if not (sending.cancelled() or sending.exception()):  # A page may close at any moment.
            self._is_sending = False
            self._answer()
