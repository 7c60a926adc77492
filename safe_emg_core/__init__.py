"""Everything in safe_emg_ros that needs no ROS."""

from typing import TYPE_CHECKING, Any

from safe_emg_core.moved import forward_old_paths

if TYPE_CHECKING:
    from safe_emg_core.glasso.estimator import SafeGLasso

__version__ = "0.1.0"
__all__ = ["SafeGLasso"]

forward_old_paths()


def __getattr__(name: str) -> Any:
    # On demand, since scikit-learn would add a second to every node's start.
    if name == "SafeGLasso":
        from safe_emg_core.glasso.estimator import SafeGLasso

        return SafeGLasso
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
