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

from safe_emg_core.model.file import load_model
from safe_emg_core.model.model import Model
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.bringup.processes import RunningGraph, bare_command_line, command_line
from safe_emg_ros.runtime.start import ENDINGS, PARENT_VARIABLE

_COMPILED = ("windowing_node", "inference_node")
_LONGEST_TITLE = 200  # ROS names its log file after the title's end, and fails if that is too long.


class ForkedGraph(RunningGraph):
    """Enter it before this process starts rclpy or any thread: a fork takes neither along."""

    def __init__(self, specs: Iterable[NodeSpec]) -> None:
        # The other nodes start while this process loads the compiled code.
        super().__init__(sorted(specs, key=lambda spec: spec.executable in _COMPILED))
        self.model = load_model(Path(self.specs["inference_node"].parameters["model"]).expanduser())

    def _spawn(self, executable: str, log: IO[bytes] | None) -> None:
        gc.disable()  # Importing makes many objects and no garbage.
        try:
            importlib.import_module(f"safe_emg_ros.nodes.{executable}")
            if executable in _COMPILED:
                _load_compiled_code(self.model)
            gc.freeze()
        finally:
            gc.enable()
        self.processes[executable] = _Fork(self.specs[executable])  # type: ignore[assignment]


def _load_compiled_code(model: Model) -> None:
    from safe_emg_core.control.live_windows import LiveWindows
    from safe_emg_core.model.decoder import Decoder

    LiveWindows(model, max_age=1.0)
    Decoder(model)


class _Fork:
    """As much of subprocess.Popen as RunningGraph uses."""

    def __init__(self, spec: NodeSpec) -> None:
        context = multiprocessing.get_context("fork")
        self._process = context.Process(target=_become_node, args=(spec, os.getpid()))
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


def _become_node(spec: NodeSpec, parent: int) -> None:
    os.setpgid(0, 0)  # Ctrl-C then reaches only the parent, which ends the nodes in order.
    for number in ENDINGS:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, ENDINGS)
    os.environ[PARENT_VARIABLE] = str(parent)
    sys.argv = command_line(spec)[2:]
    title = " ".join(["python3", *bare_command_line(spec)[1:]])[:_LONGEST_TITLE]
    with suppress(ImportError):  # Without it `ps` shows each node as `safe-emg run`.
        importlib.import_module("setproctitle").setproctitle(title)
    importlib.import_module(sys.argv[0]).main()
