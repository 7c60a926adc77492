"""The entry point of every installed node, which is named by the executable."""

import gc
import importlib
import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

from safe_emg_core.errors import SafeEmgError

# Holds the starter's process id, in case it is gone before the node first looks.
PARENT_VARIABLE = "SAFE_EMG_PARENT"
ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)  # Each ends a node cleanly.
_FIRST_PARENT = os.getppid()


def main() -> None:
    # Until the node sets its own handler, Ctrl-C would end an import with a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    executable = os.path.basename(sys.argv[0])
    os.environ.update(thread_limits(executable))
    gc.disable()  # Importing makes many objects and no garbage. run_node turns it on again.
    try:
        module = importlib.import_module(f"safe_emg_ros.nodes.{executable}")
    except ModuleNotFoundError as error:
        _give_up(
            f"{sys.executable} lacks {error.name}. Install the package's requirements for it. "
            "If they are in a virtual environment, build again with `python -m colcon build`."
        )
    except SafeEmgError as error:
        _give_up(str(error))
    module.main()


def _give_up(reason: str) -> NoReturn:
    print(f"safe-emg: {reason}", file=sys.stderr)
    sys.exit(2)


def find_starter() -> int:
    """The process that this one must not outlive; 0 under nohup, which asks for just that."""
    if PARENT_VARIABLE in os.environ:
        return int(os.environ[PARENT_VARIABLE])
    return 0 if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else _FIRST_PARENT


def terminate_if_gone(starter: int) -> None:
    """Raise SIGTERM unless it is still an ancestor of this process. A debugger may be between."""
    ancestor = os.getppid()
    try:
        while starter and ancestor != starter:
            status = Path(f"/proc/{ancestor}/stat").read_bytes()
            ancestor = int(status.rpartition(b")")[2].split()[1])
    except OSError:  # The first process's parent is 0, which has no status.
        signal.raise_signal(signal.SIGTERM)


def thread_limits(executable: str) -> dict[str, str]:
    """A pool of BLAS threads slows the start of a live node, which has no use for one."""
    return {} if executable == "training_node" else {"OPENBLAS_NUM_THREADS": "1"}
