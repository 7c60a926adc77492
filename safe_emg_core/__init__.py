"""Everything in safe_emg_ros that needs no ROS. docs/python.md introduces these names."""

import importlib
from typing import TYPE_CHECKING, Any

from safe_emg_core.moved import forward_old_paths
from safe_emg_core.version import __version__ as __version__

if TYPE_CHECKING:
    from safe_emg_core.adaptation.adapt import adapt as adapt
    from safe_emg_core.control.live_decoder import LiveDecoder as LiveDecoder
    from safe_emg_core.errors import SafeEmgError as SafeEmgError
    from safe_emg_core.evaluation.replay import predict as predict
    from safe_emg_core.evaluation.scoring import evaluate as evaluate
    from safe_emg_core.glasso.estimator import SafeGLasso as SafeGLasso
    from safe_emg_core.model.file import load_model as load_model
    from safe_emg_core.model.file import save_model as save_model
    from safe_emg_core.recordings.options import ReadOptions as ReadOptions
    from safe_emg_core.recordings.read import read_recordings as read_recordings
    from safe_emg_core.signals.recording import Recording as Recording
    from safe_emg_core.training.train import TrainingOptions as TrainingOptions
    from safe_emg_core.training.train import train as train

# Each is imported on demand, since scikit-learn alone would add a second to every node's start.
_MODULES = {
    "LiveDecoder": "control.live_decoder",
    "ReadOptions": "recordings.options",
    "Recording": "signals.recording",
    "SafeEmgError": "errors",
    "SafeGLasso": "glasso.estimator",
    "TrainingOptions": "training.train",
    "adapt": "adaptation.adapt",
    "evaluate": "evaluation.scoring",
    "load_model": "model.file",
    "predict": "evaluation.replay",
    "read_recordings": "recordings.read",
    "save_model": "model.file",
    "train": "training.train",
}
__all__ = list(_MODULES)

forward_old_paths()


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
