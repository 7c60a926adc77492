"""The import paths of release 0.1.0. Each gives the very module that stands at the new path."""

import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import sys
from types import ModuleType

# (old package, new package): the modules that kept their names
_MOVED = {
    ("safe_emg_core.model", "safe_emg_core.glasso"): (
        "banded basis conformal estimator folds inputs memory moments newton reduction "
        "regressor safe settings smooth solver surfaces threads tuning"
    ),
    (
        "safe_emg_core.evaluation",
        "safe_emg_core.glasso",
    ): "competitors metrics selection_metrics split_bands",
    (
        "safe_emg_core.model",
        "safe_emg_core.training",
    ): "electrode_count network_fit refit rows",
    ("safe_emg_core.control", "safe_emg_core.model"): "decoder kernels",
    ("safe_emg_core.recordings", "safe_emg_core.signals"): "recording",
    ("safe_emg_core", "safe_emg_core.signals"): "chunk",
    ("safe_emg_core.calibration", "safe_emg_core.signals"): "lag",
    ("safe_emg_core.evaluation", "safe_emg_core"): "report",
    ("safe_emg_core.calibration", "safe_emg_core.adaptation"): "rescale",
    (
        "safe_emg_core.recordings",
        "safe_emg_core.recordings.formats",
    ): "bags tables c3d edf matlab xdf libraries",
    ("safe_emg_core.recordings", "safe_emg_core.recordings.formats.bags"): "marks",
    (
        "safe_emg_ros.nodes",
        "safe_emg_ros.runtime",
    ): "base meter parameters schedule start transport",
    (
        "safe_emg_ros",
        "safe_emg_ros.topics",
    ): "messages decoding_messages wire topic_source target_link",
    ("safe_emg_ros.nodes", "safe_emg_ros.topics"): "hand_link model_slot",
    (
        "safe_emg_ros",
        "safe_emg_ros.bringup",
    ): "graph launching forking processes parameter_files source_parameters",
    (
        "safe_emg_ros.cli",
        "safe_emg_ros.cli.terminal",
    ): "demo_view operator_keys progress target_screen",
    ("safe_emg_ros.cli", "safe_emg_ros.cli.commands"): (
        "calibrate check convert demo evaluate inspect predict report rescale run study "
        "target_test train"
    ),
}
NEW_PATHS = {
    **{
        f"{old}.{name}": f"{new}.{name}"
        for (old, new), names in _MOVED.items()
        for name in names.split()
    },
    "safe_emg_core.model.admission": "safe_emg_core.training.requirements",
    "safe_emg_core.model.rehearsal": "safe_emg_core.training.held_out",
    "safe_emg_core.model.training": "safe_emg_core.training.train",
    "safe_emg_core.model.variations": "safe_emg_core.training.augmentation",
    "safe_emg_core.model.law": "safe_emg_core.model.control_law",
    "safe_emg_core.control.habits": "safe_emg_core.control.rest",
    "safe_emg_core.control.intake": "safe_emg_core.control.live_windows",
    "safe_emg_core.evaluation.deliver": "safe_emg_core.report.model_with_report",
    "safe_emg_core.calibration.ports": "safe_emg_core.calibration.interfaces",
    "safe_emg_core.recordings.bag_messages": "safe_emg_core.recordings.formats.bags.messages",
    "safe_emg_core.recordings.bag_writer": "safe_emg_core.recordings.formats.bags.writer",
    "safe_emg_ros.nodes.loop": "safe_emg_ros.runtime.executor",
    "safe_emg_ros.guide": "safe_emg_ros.cli.terminal",
}


def new_path(path: str) -> str | None:
    """Where a module is now, if it or a package above it has moved."""
    package = path
    while package and package not in NEW_PATHS:
        package = package.rpartition(".")[0]
    return NEW_PATHS[package] + path[len(package) :] if package else None


class _Forwarder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(
        self, fullname: str, path: object = None, target: object = None
    ) -> importlib.machinery.ModuleSpec | None:
        moved_to = new_path(fullname) if fullname.startswith("safe_emg_") else None
        if moved_to is None or importlib.util.find_spec(moved_to) is None:
            return None
        return importlib.machinery.ModuleSpec(fullname, self, loader_state=moved_to)

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


def forward_old_paths() -> None:
    # First in line, or a moved package's modules would be run a second time under their old names.
    sys.meta_path.insert(0, _Forwarder())
