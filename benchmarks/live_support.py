"""What the benchmarks of running nodes share. They borrow the tests' means of watching a graph."""

import os
import sys
from pathlib import Path

from safe_emg_core.model.file import save_model
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.training.train import train

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))


def subject_model(folder: Path, rate: float = 960.0) -> Path:
    path = folder / "subject.model"
    save_model(train([record_subject(60.0, rate=rate)]).model, path)
    return path


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def resident_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
