"""Starting the nodes as forks of this process, so that rclpy and Numba are imported only once."""

import gc
import importlib
import multiprocessing
import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.bringup.processes import RunningGraph, command_line
from safe_emg_ros.runtime.start import ENDINGS, PARENT_VARIABLE


class ForkedGraph(RunningGraph):
    """Enter it before this process starts rclpy or any thread: a fork takes neither along."""

    def __init__(self, specs: Iterable[NodeSpec]) -> None:
        super().__init__(specs)
        gc.disable()  # Importing makes many objects and no garbage.
        try:
            for executable in self.specs:
                importlib.import_module(f"safe_emg_ros.nodes.{executable}")
            _load_compiled_code(Path(self.specs["inference_node"].parameters["model"]))
            gc.freeze()
        finally:
            gc.enable()

    def _spawn(self, executable: str, log: IO[bytes] | None) -> None:
        self.processes[executable] = _Fork(command_line(self.specs[executable]))  # type: ignore[assignment]


def _load_compiled_code(model_path: Path) -> None:
    from safe_emg_core.control.live_windows import LiveWindows
    from safe_emg_core.model.decoder import Decoder
    from safe_emg_core.model.file import load_model

    model = load_model(model_path.expanduser())
    LiveWindows(model, max_age=1.0)
    Decoder(model)


class _Fork:
    """As much of subprocess.Popen as RunningGraph uses."""

    def __init__(self, words: list[str]) -> None:
        context = multiprocessing.get_context("fork")
        self._process = context.Process(target=_become_node, args=(words, os.getpid()))
        # Until the child has dropped this process's handlers, they would swallow its signals.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, ENDINGS)
        try:
            self._process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)
        self.pid = self._process.pid or 0
        self.terminate, self.kill = self._process.terminate, self._process.kill

    @property
    def returncode(self) -> int | None:
        return self._process.exitcode

    def poll(self) -> int | None:
        return self.returncode

    def send_signal(self, number: int) -> None:
        if self.returncode is None:
            os.kill(self.pid, number)

    def wait(self, timeout: float) -> None:
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(str(self.pid), timeout)


def _become_node(words: list[str], parent: int) -> None:
    os.setpgid(0, 0)  # Ctrl-C then reaches only the parent, which ends the nodes in order.
    for number in ENDINGS:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, ENDINGS)
    os.environ[PARENT_VARIABLE] = str(parent)
    sys.argv = words[2:]
    with suppress(ImportError):  # Without it `ps` shows each node as `safe-emg run`.
        importlib.import_module("setproctitle").setproctitle(" ".join(words))
    importlib.import_module(words[2]).main()
