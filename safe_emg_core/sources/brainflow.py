"""BrainFlow: OpenBCI and many other boards."""

import difflib
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources.counters import PacketCounter
from safe_emg_core.sources.device import Device, import_device_library
from safe_emg_core.sources.source import Block, SourceLost, option

_POLL = 0.002  # seconds; the library has no blocking read
_BUFFER = 10  # seconds
_CONNECTION = ("serial_port", "mac_address", "ip_address", "ip_port", "serial_number", "other_info")
_USERS_ERRORS = ("INVALID_ARGUMENTS_ERROR", "UNSUPPORTED_BOARD_ERROR")


@dataclass
class BrainFlowSource(Device):
    board: str = option("", "BrainFlow's name or number for the board: cyton, ganglion, 0, ...")
    serial_port: str = option("", "The board's or its dongle's port.")
    mac_address: str = option("", "For Bluetooth boards.")
    ip_address: str = option("", "For network boards.")
    ip_port: int = option(0, "For network boards.")
    serial_number: str = option("", "To choose among several boards.")
    other_info: str = option("", "Passed to BrainFlow as it is.")
    file: str = option("", "For the board playback_file: a file that BrainFlow saved.")
    master_board: str = option("", "For the board playback_file: the board that made the file.")
    commands: tuple[str, ...] = option((), "Sent to the board before it starts, in order.")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._library = import_device_library("brainflow.board_shim", "brainflow")
        self._library.BoardShim.disable_board_logger()
        self._session: Any = None
        self._board = self._find_board("board", self.board)
        borrows_layout = self._board.name in ("PLAYBACK_FILE_BOARD", "STREAMING_BOARD")
        self._layout_board = (
            self._find_board("master_board", self.master_board) if borrows_layout else self._board
        )
        if self._board.name == "PLAYBACK_FILE_BOARD" and not Path(self.file).is_file():
            raise ValueError(f"file must be a file that BrainFlow saved, but is {self.file!r}.")
        try:
            self._layout = self._library.BoardShim.get_board_descr(self._layout_board.value)
        except self._library.BrainFlowError:
            self._layout = {}
        # Some boards list their biopotential inputs only as EEG.
        self._rows = self._layout.get("emg_channels") or self._layout.get("eeg_channels")
        if not self._rows:
            raise ValueError(f"the board {self._layout_board.name} has no EMG channels.")

    def open(self) -> None:
        settings = self._library.BrainFlowInputParams()
        for name in (*_CONNECTION, "file"):
            setattr(settings, name, getattr(self, name))
        if self._layout_board is not self._board:
            settings.master_board = self._layout_board.value
        self._counter = PacketCounter()
        try:
            self._session = self._library.BoardShim(self._board.value, settings)
            self._session.prepare_session()
            for command in self.commands:
                self._session.config_board(command)
            self._session.start_stream(_BUFFER * int(self._layout["sampling_rate"]))
        except self._library.BrainFlowError as error:
            problem = f"BrainFlow cannot open {self._board.name}: {error}"
            if str(error).startswith(_USERS_ERRORS):
                raise SafeEmgError(
                    f"{problem}. Check the options that this board needs, such as "
                    "brainflow.serial_port."
                ) from error
            raise SourceLost(problem) from error

    def read(self, timeout: float) -> list[Block]:
        deadline = time.monotonic() + timeout
        try:
            while not self._session.get_board_data_count():
                if time.monotonic() >= deadline:
                    return []
                time.sleep(_POLL)
            data = self._session.get_board_data()
        except self._library.BrainFlowError as error:
            raise SourceLost(f"BrainFlow lost the board: {error}") from error
        lost = self._counter.lost_before(data[self._layout.get("package_num_channel", 0)])
        return self.blocks(data[self._rows].T, lost, self._layout["sampling_rate"])

    def close(self) -> None:
        if self._session is not None:
            with suppress(self._library.BrainFlowError):
                self._session.release_session()
            self._session = None

    def _find_board(self, key: str, text: str) -> Any:
        boards = {
            board.name.removesuffix("_BOARD").lower(): board
            for board in self._library.BoardIds
            if board.name != "NO_BOARD"
        }
        wanted = text.strip().lower().removesuffix("_board")
        for name, board in boards.items():
            if wanted in (name, str(board.value)):
                return board
        near = difflib.get_close_matches(wanted, boards) or ["cyton", "ganglion", "synthetic"]
        raise ValueError(
            f"{key} must be a BrainFlow board, such as {' or '.join(near)}, but is {text!r}."
        )
