"""Fits a model to bags or data files, writes it, and ends."""

import threading
from typing import Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.text import printable
from safe_emg_ros.runtime.base import BaseNode, Health, run_node

_UNSAID = {"": None, "true": True, "false": False}


class _Cancelled(Exception):
    pass


class TrainingNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("training_node")
        self._paths: list[str] = self.setting(
            "recordings", [], "The bags or data files to learn from.", required=True
        )
        self._out = self.setting("out", "", "The model file to write.", required=True)
        self._options: dict[str, Any] = {
            "preset": self.setting("preset", "default", "The estimator.", choices=list(PRESETS)),
            "electrodes": self.setting(
                "electrodes", 0, "Electrodes for the whole hand; 0 for no limit.", minimum=0
            )
            or None,
            "max_channels": self.setting(
                "max_channels", 0, "Electrodes for each joint; 0 for no limit.", minimum=0
            )
            or None,
            "notch": self.setting("notch", 0, "Mains hum to remove, in Hz; 0 for none.") or None,
        }
        self._reading = self._read_options()
        self._share, self._step = 0.0, "starting"
        self._logged = ""
        self._cancelled = False
        self._failure: Exception | None = None
        self._worker = threading.Thread(target=self._work, name="training")
        self.every(0.2, self._watch)

    def health(self) -> Health:
        return Health(message=self._step, values={"progress": f"{self._share:.2f}"})

    def close(self) -> None:
        self._cancelled = True
        if self._worker.is_alive():
            self._worker.join()
        if self.exit_status is None:  # Whatever waits for the model must not go on.
            self.finish(130)

    def _read_options(self) -> ReadOptions:
        pairs: list[str] = self.setting("joints", [], "NAME=COLUMN for each joint, as --joint.")
        if not all("=" in pair for pair in pairs):
            raise SafeEmgError("Each item of the parameter joints must be NAME=COLUMN.")
        envelope, degrees = (
            _UNSAID[self.setting(name, "", f"As --{name}; empty: judge.", choices=list(_UNSAID))]
            for name in ("envelope", "degrees")
        )
        return ReadOptions(
            emg=self.setting("emg", "", "The EMG's topic or columns, as --emg.") or None,
            joints=dict(pair.split("=", 1) for pair in pairs),
            rate=self.setting("rate", 0.0, "As --rate; 0 takes the recording's.") or None,
            angle_rate=self.setting("angle_rate", 0.0, "As --angle-rate.") or None,
            channels=self.setting("channels", 0, "As --channels.", minimum=0) or None,
            envelope=envelope,
            degrees=degrees,
        )

    def _work(self) -> None:
        try:
            self._train()
        except Exception as error:  # Raised again on the main thread, to end the node.
            self._failure = error

    def _train(self) -> None:
        from safe_emg_core.model.file import check_model_path
        from safe_emg_core.recordings.read import read_recordings, what_was_taken
        from safe_emg_core.report.model_with_report import train_to_file
        from safe_emg_core.training.train import TrainingOptions

        options = TrainingOptions(**self._options)
        check_model_path(self._out)
        self._step = "reading"
        recordings = read_recordings(self._paths, self._reading)
        for recording in recordings:
            for warning in recording.warnings:
                self.get_logger().warning(printable(f"{recording.source}: {warning}"))
        self.get_logger().info(what_was_taken(recordings))
        remembered = self._reading.remembered()
        training = train_to_file(recordings, self._out, options, self._advance, remembered)
        self.get_logger().info(f"{training.verdict()}\nWrote {printable(self._out)}.")

    def _advance(self, share: float, step: str) -> None:
        if self._cancelled:
            raise _Cancelled
        self._share, self._step = share, step

    def _watch(self) -> None:
        if self._worker.ident is None:  # Only now are all the parameters known to be sound.
            self._worker.start()
        elif not self._worker.is_alive():
            if self._failure is not None:
                raise self._failure
            self.publish_health()
            self.finish()
        elif self._step != self._logged:
            self._logged = self._step
            self.get_logger().info(f"[{self._share:4.0%}] {self._step}")


def main() -> None:
    run_node(TrainingNode)


if __name__ == "__main__":
    main()
