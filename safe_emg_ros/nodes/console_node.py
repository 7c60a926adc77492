"""Serves the console to a browser, beside the nodes that drive a hand."""

from safe_emg_ros.console.board import DRIVE, PRACTISE, SIGNALS, Board
from safe_emg_ros.console.guard import LOOPBACK
from safe_emg_ros.console.server import Server
from safe_emg_ros.console.views import Views
from safe_emg_ros.runtime.base import BaseNode, Health, run_node


class ConsoleNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("console_node")
        host = self.setting("web_host", LOOPBACK, "The address to listen on.")
        port = self.setting("web_port", 0, "0 is any free port.", minimum=0, maximum=65535)
        config = self.setting("config", "", "A parameter file that saved settings are added to.")
        self._board = Board((SIGNALS, DRIVE, PRACTISE))
        self._board.put("focus", DRIVE)
        self._server = Server(self._board, host, port)
        self._views = Views(self, self.schedule, self._board, config=config)
        self._server.announce()

    def health(self) -> Health:
        return Health(values={"pages": len(self._board.viewers)})

    def close(self) -> None:
        self._server.close()
        self._views.close()


def main() -> None:
    run_node(ConsoleNode)


if __name__ == "__main__":
    main()
