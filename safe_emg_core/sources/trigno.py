"""Delsys Trigno, through the TCP server of its Control Utility."""

import math
import select
import socket
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from safe_emg_core.sources.device import Device
from safe_emg_core.sources.source import Block, SourceLost, option

_CHANNELS = 16
_SAMPLE_BYTES = 4 * _CHANNELS
_END = b"\r\n\r\n"
_PATIENCE = 2.0
_START_PATIENCE = 15.0  # The base station arms its sensors first, which can take 5 s.
_LEGACY_PORT = 50041
_FRAME = 0.0135  # seconds


@dataclass
class TrignoSource(Device):
    host: str = option("", "The computer that runs the Trigno Control Utility.")
    command_port: int = option(50040, "Its command port.")
    data_port: int = option(50043, "Its EMG port: 50043, or 50041 for legacy sensors.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.host.strip():
            raise ValueError("host is not set. Name the computer that runs the Control Utility.")
        if not (0 < self.command_port < 65536 and 0 < self.data_port < 65536):
            raise ValueError("command_port and data_port must be from 1 to 65535.")
        self._sockets: list[socket.socket] = []
        self._started = False

    def open(self) -> None:
        self._replies = self._partial = b""
        self._zeros = 0
        self._alive = False
        self._commands = self._connect(self.command_port)
        self._reply("its greeting")
        # Connected before START, the stream begins at a whole sample.
        self._data = self._connect(self.data_port)
        self._order("ENDIAN LITTLE")
        self._rate = self.rate or self._ask_rate()
        self._commands.settimeout(_START_PATIENCE)
        self._order("START")
        self._started = True

    def read(self, timeout: float) -> list[Block]:
        if not select.select([self._data], [], [], timeout)[0]:
            return []
        received = self._data.recv(1 << 16)
        if not received:
            raise SourceLost(f"the Trigno server at {self.host} hung up")
        received = self._partial + received
        whole = len(received) - len(received) % _SAMPLE_BYTES
        self._partial = received[whole:]
        samples = np.frombuffer(received[:whole], "<f4").reshape(-1, _CHANNELS)
        if samples.any():
            self._alive, self._zeros = True, 0
        else:
            self._zeros += len(samples)
        if self._zeros > (self._rate or 2000):  # a second of them
            raise SourceLost(
                f"Trigno sends only zeros on port {self.data_port}. Pair the sensors and switch "
                "them on, or set trigno.data_port (50043, or 50041 for legacy sensors)"
            )
        return [self.block(samples, self._rate)] if self._alive and whole else []

    def close(self) -> None:
        if self._started:
            self._started = False
            with suppress(OSError, SourceLost):
                self._commands.settimeout(0.3)
                self._ask("STOP")
        while self._sockets:
            self._sockets.pop().close()

    def _connect(self, port: int) -> socket.socket:
        try:
            self._sockets.append(socket.create_connection((self.host, port), _PATIENCE))
        except (OSError, UnicodeError) as error:
            raise SourceLost(
                f"no Trigno server at {self.host}:{port} ({error}). Start the Control Utility"
            ) from error
        return self._sockets[-1]

    def _ask_rate(self) -> float:
        # In its compatible mode the server sends at a fixed rate, whatever it says below.
        if self._ask("BACKWARDS COMPATIBILITY?") == "YES":
            if self._ask("UPSAMPLING?").endswith("ON"):
                return 2000.0
            return (15 if self.data_port == _LEGACY_PORT else 26) / _FRAME
        try:
            samples, interval = (
                float(self._ask(question).replace(",", "."))
                for question in ("MAX SAMPLES EMG?", "FRAME INTERVAL?")
            )
            rate = round(samples / interval, 6)
        except (ValueError, ZeroDivisionError):
            return 0.0
        return rate if math.isfinite(rate) else 0.0

    def _order(self, command: str) -> None:
        reply = self._ask(command)
        if reply != "OK":
            raise SourceLost(
                f"the Trigno server answered {command} with {reply[:60]!r}. Stop any recording "
                "that is under way, and close its other clients"
            )

    def _ask(self, command: str) -> str:
        self._commands.sendall(command.encode() + _END)
        return self._reply(f"an answer to {command}")

    def _reply(self, awaited: str) -> str:
        while _END not in self._replies:
            try:
                received = self._commands.recv(4096)
            except TimeoutError:
                received = b""
            if not received or len(self._replies) > 65536:
                raise SourceLost(
                    f"the Trigno server at {self.host}:{self.command_port} did not send {awaited}"
                )
            self._replies += received
        reply, self._replies = self._replies.split(_END, 1)
        return reply.decode("ascii", "replace").strip().upper()
