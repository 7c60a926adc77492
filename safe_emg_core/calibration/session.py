"""A calibration's folder. Each trial is a bag of its own, written whole or not at all.

session.json   the protocol and the settings, for resuming
trials/        NN_title, one bag a finished trial; `safe-emg train` takes this folder
replaced/      the earlier takes of trials that were repeated
"""

import json
import re
from collections import defaultdict
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from safe_emg_core.calibration.capture import Layout, layout_of
from safe_emg_core.calibration.protocol import Protocol
from safe_emg_core.calibration.trials import plan_trials
from safe_emg_core.config import from_mapping
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import atomic_write
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.signals.recording import Recording
from safe_emg_core.text import listed

VERSION = 1
_BAG_NAME = re.compile(r"(\d+)_.*?(?:-take(\d+))?")


@dataclass(frozen=True)
class Setup:
    protocol: Protocol
    angles: str = ""  # the tracker's topic; empty where the cue is the label
    joints: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the tracker's names
    stream: Layout | None = None  # known once a trial has been recorded
    version: int = VERSION


class Session:
    def __init__(self, folder: Path, setup: Setup) -> None:
        self.folder, self.setup = folder, setup
        self.trials = plan_trials(setup.protocol)
        self.trial_folder = folder / "trials"
        self.model_path = folder / "hand.model"

    @classmethod
    def start(cls, folder: Path, setup: Setup) -> "Session":
        session = cls(folder, setup)
        if session.finished():
            raise SafeEmgError(
                f"{folder}: holds a calibration already. Add --resume to go on with it, or choose "
                "another --out."
            )
        if folder.exists() and not (folder / "session.json").exists() and not _is_empty(folder):
            raise SafeEmgError(
                f"{folder}: exists and is not an empty folder. Choose another --out."
            )
        return session

    @classmethod
    def resume(cls, folder: Path) -> "Session":
        path = folder / "session.json"
        try:
            content = json.loads(path.read_bytes())
            version = content["version"]
        except OSError as error:
            raise SafeEmgError(
                f"{folder}: holds no calibration to resume. Check --out, or leave out --resume."
            ) from error
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise SafeEmgError(
                f"{path}: is damaged. `safe-emg train` can still use {folder / 'trials'}."
            ) from error
        if version != VERSION:
            raise SafeEmgError(f"{path}: is from a later safe_emg_ros. Upgrade to resume it.")
        session = cls(folder, from_mapping(Setup, content, str(path)))
        session._set_aside_earlier_takes()
        return session

    def finished(self) -> set[int]:
        """The numbers, from 1, of the trials that are safely stored."""
        return set(self._takes(self.trial_folder))

    def remaining(self) -> list[int]:
        return sorted(set(range(1, len(self.trials) + 1)) - self.finished())

    def check_stream(self, layout: Layout) -> None:
        earlier = self.setup.stream
        if earlier is not None and layout != earlier:
            raise SafeEmgError(
                f"{self.folder}: was recorded from {_described(earlier)}, but the EMG now is "
                f"{_described(layout)}. Use the same source and options, or start another."
            )

    def write_setup(self) -> None:
        with atomic_write(self.folder / "session.json") as file:
            file.write(json.dumps(asdict(self.setup), indent=1).encode())

    def save(self, number: int, recording: Recording) -> None:
        """Store a trial. An earlier take gives way only once this one is safe."""
        if not self.finished():
            self.setup = replace(self.setup, stream=layout_of(recording))
            self.write_setup()
        take = max(self._takes(self.trial_folder).get(number, {0: None})) + 1
        name = f"{number:02}_{self.trials[number - 1].name}" + f"-take{take}" * (take > 1)
        write_bag([recording], self.trial_folder / name)
        self._set_aside_earlier_takes()

    def _set_aside_earlier_takes(self) -> None:
        replaced = self.folder / "replaced"
        for takes in self._takes(self.trial_folder).values():
            for take in sorted(takes)[:-1]:
                target = replaced / takes[take].name
                try:
                    replaced.mkdir(exist_ok=True)
                    while target.exists():
                        target = target.with_name(f"{target.name}_")
                    takes[take].rename(target)
                except OSError as error:
                    raise SafeEmgError(
                        f"{target}: cannot be written ({error.strerror}). Free some space."
                    ) from error

    @staticmethod
    def _takes(folder: Path) -> dict[int, dict[int, Path]]:
        takes: dict[int, dict[int, Path]] = defaultdict(dict)
        for metadata in folder.glob("*/metadata.yaml"):
            if match := _BAG_NAME.fullmatch(metadata.parent.name):
                takes[int(match[1])][int(match[2] or 1)] = metadata.parent
        return dict(takes)


def _is_empty(folder: Path) -> bool:
    return folder.is_dir() and not any(folder.iterdir())


def _described(layout: Layout) -> str:
    channels, rate, enveloped = layout
    return f"{listed(channels, 6)} at {rate:g} Hz, {'enveloped' if enveloped else 'raw'}"
