"""Training as a user asks for it: the model file, with its report beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike
from safe_emg_core.model.file import check_model_path, save_model
from safe_emg_core.report.file import write_report
from safe_emg_core.signals.recording import Recording
from safe_emg_core.training.train import Progress, Training, TrainingOptions, train


@dataclass(frozen=True)
class SavedTraining(Training):
    report: Path | None = None  # None if it could not be written; a warning says why

    def summary(self) -> dict[str, Any]:
        return {**super().summary(), "report": self.report and str(self.report)}


def train_to_file(
    recordings: Sequence[Recording],
    out_path: PathLike,
    options: TrainingOptions | None = None,
    progress: Progress = lambda share, step: None,
    read_options: Mapping[str, Any] | None = None,
) -> SavedTraining:
    check_model_path(out_path)
    training = train(
        recordings, options, lambda share, step: progress(0.85 * share, step), read_options
    )
    return save_with_report(training, out_path, progress)


def save_with_report(training: Training, out_path: PathLike, progress: Progress) -> SavedTraining:
    """The last 15% of the progress."""
    save_model(training.model, out_path)
    progress(0.85, "report")
    report, warnings = None, training.warnings
    try:
        report = write_report(training.model, out_path)
    except SafeEmgError as error:  # The model is whole, and a wearer may be waiting for it.
        warnings += (f"The model is saved, but not its report; run `safe-emg report`. {error}",)
    progress(1.0, "done")
    return SavedTraining(training.model, warnings, report)
