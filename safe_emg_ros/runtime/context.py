"""Starting rclpy wherever a node may be run."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import rclpy
from rclpy.signals import SignalHandlerOptions

from safe_emg_ros.runtime.parameters import to_ros_text
from safe_emg_ros.runtime.transport import transport_profile


@contextmanager
def starting_ros(arguments: Sequence[str], shared_memory: bool = False) -> Iterator[None]:
    """Start rclpy, leaving signals to Python. Make the node inside this."""
    words = [to_ros_text(word) for word in arguments]
    if not _has_log_folder():  # The terminal, or a service's journal, still gets every line.
        words += ["--ros-args", "--disable-external-lib-logs"]
    with transport_profile(shared_memory):
        # rclpy's own handlers shut the context down at once, before a last message can be sent.
        rclpy.init(args=words, signal_handler_options=SignalHandlerOptions.NO)
        yield


def _has_log_folder() -> bool:
    """Whether ROS can write its log files where it would put them."""
    environment = os.environ
    folder = environment.get("ROS_LOG_DIR") or f"{environment.get('ROS_HOME') or '~/.ros'}/log"
    if folder.startswith("~"):
        if not environment.get("HOME"):
            return False
        folder = environment["HOME"] + folder[1:]
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return True
    except OSError:
        return False
