"""Running a source as the node does, and the mocks of devices."""

import socket
import threading
import time
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest

from safe_emg_core.sources.acquisition import Acquisition

PATIENCE = 60.0  # seconds; only a failing test waits this long

only_on_loopback = pytest.mark.skipif(
    [name for _, name in socket.if_nameindex()] != ["lo"],
    reason="LSL would reach other interfaces than loopback; run through scripts/loopback",
)


class Collector(Acquisition):
    """Keeps every chunk, with its angles."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.chunks, self.angles = [], []

    @property
    def samples(self):
        return np.concatenate([chunk.samples for chunk in self.chunks])

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, f"timed out; the source says: {self.trouble}"
            for chunk, angles in self.poll():
                self.chunks.append(chunk)
                self.angles.append(angles)
        return self

    def take(self, count):
        wanted = self.tally.samples + count
        return self.until(lambda: self.tally.samples >= wanted)


def collecting(source, now_ns=time.time_ns):
    return closing(Collector(source, "device", now_ns))


def unbroken_runs(chunks):
    """The samples, split wherever the counter marks a gap."""
    runs, expected = [], None
    for chunk in chunks:
        assert expected is None or chunk.first_sample >= expected
        if chunk.first_sample != expected:
            runs.append([])
        runs[-1].append(chunk.samples)
        expected = chunk.first_sample + len(chunk.samples)
    return [np.concatenate(run) for run in runs]


def assert_counts_on(chunks):
    """For a device that sends its own count: nothing is missing unless a gap is marked."""
    for run in unbroken_runs(chunks):
        assert (np.diff(run[:, 0]) == 1).all()


def counting(first, count, channels):
    """Samples whose first channel is their number, from 1, and whose others follow from it."""
    return np.arange(first + 1.0, first + count + 1)[:, None] + np.arange(channels) / 4


@contextmanager
def sending(send, rate, packet=10):
    """Call `send(first, count)` on another thread, at `rate` samples a second."""
    stop = threading.Event()

    def run():
        start, first = time.monotonic(), 0
        while not stop.wait(start + (first + packet) / rate - time.monotonic()):
            send(first, packet)
            first += packet

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class TrignoMock:
    """Speaks as public clients say that the Control Utility does, in packets cut anywhere."""

    def __init__(self, replies=(), zeros=False, hang_up_after=None, start_seconds=0.0):
        self.replies = {
            "ENDIAN LITTLE": "OK",
            "FRAME INTERVAL?": "0.0135",
            "MAX SAMPLES EMG?": "26",
            "START": "OK",
            "STOP": "OK",
            **dict(replies),
        }
        self.heard, self._start_seconds = [], start_seconds
        self._zeros, self._hang_up_after = zeros, hang_up_after
        self._servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
        command_port, data_port = (server.getsockname()[1] for server in self._servers)
        self.options = {"host": "127.0.0.1", "command_port": command_port, "data_port": data_port}
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        for server in self._servers:
            server.shutdown(socket.SHUT_RDWR)
            server.close()
        self._thread.join(PATIENCE)

    def _serve(self):
        while True:
            try:
                commands, _ = self._servers[0].accept()
            except OSError:
                return
            with commands, suppress(OSError):
                commands.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                commands.sendall(b"Delsys Trigno System Digital Protocol Version 3.6.0 \r\n\r\n")
                if self._answer(commands, until="START"):
                    self._stream(commands)

    def _answer(self, commands, until):
        while received := commands.recv(1024):
            command = received.decode().removesuffix("\r\n\r\n")
            self.heard.append(command)
            time.sleep(self._start_seconds * (command == "START"))
            reply = self.replies.get(command, "INVALID COMMAND")
            for byte in reply.encode() + b"\r\n\r\n":
                commands.sendall(bytes([byte]))
            if (command, reply) == (until, "OK"):
                return True
        return False

    def _stream(self, commands):
        data, _ = self._servers[1].accept()
        data.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        random, unsent = np.random.default_rng(0), bytearray()
        hang_up_after, self._hang_up_after = self._hang_up_after, None

        def send(first, count):
            unsent.extend((counting(first, count, 16) * (not self._zeros)).astype("<f4").tobytes())
            cut = len(unsent) - 1 - 2 * random.integers(30)
            with suppress(OSError):
                data.sendall(unsent[:cut])
                if hang_up_after and first >= hang_up_after:
                    data.shutdown(socket.SHUT_RDWR)
            del unsent[:cut]

        with data, sending(send, 26 / 0.0135, packet=26):
            self._answer(commands, until="STOP")
