"""The entry point of every installed node, which is named by the executable."""

import gc
import importlib
import os
import signal
import sys

# Holds the starter's process id. A node ends when that is no longer its parent.
PARENT_VARIABLE = "SAFE_EMG_PARENT"
ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)  # Each ends a node cleanly.


def main() -> None:
    # Until the node sets its own handler, Ctrl-C would end an import with a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    executable = os.path.basename(sys.argv[0])
    os.environ.update(thread_limits(executable))
    gc.disable()  # Importing makes many objects and no garbage. run_node turns it on again.
    importlib.import_module(f"safe_emg_ros.nodes.{executable}").main()


def thread_limits(executable: str) -> dict[str, str]:
    """A pool of BLAS threads slows the start of a live node, which has no use for one."""
    return {} if executable == "training_node" else {"OPENBLAS_NUM_THREADS": "1"}
