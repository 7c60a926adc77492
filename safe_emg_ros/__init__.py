"""ROS 2 nodes and the command line."""

import safe_emg_core  # noqa: F401  It forwards the old import paths of both packages.
