"""What `rosdep install` gives must be enough, and `ros2 launch` must need less still."""

import ast
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).parents[1]
KEYS = {
    "markupsafe": "python3-jinja2",
    "threadpoolctl": "python3-sklearn",
    **dict.fromkeys(("rosbags", "lz4", "backports", "compression"), "python3-rosbags-pip"),
}
OURS = {"safe_emg_core", "safe_emg_ros"}
WITH_ROS = {"yaml", "numpy", "launch", "launch_ros", "ament_index_python", "xacro"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def libraries(modules):
    return {name.partition(".")[0] for name in modules} - sys.stdlib_module_names - OURS


def test_every_library_that_is_imported_has_its_key():
    declared = {one.text for one in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    files = [path for folder in (*OURS, "launch") for path in (ROOT / folder).rglob("*.py")]
    used = libraries(name for path in files for name in imports(path))
    assert {"rclpy", "numba"} <= used
    assert not [name for name in used if not {name, KEYS.get(name, f"python3-{name}")} & declared]


def test_launch_files_import_nothing_that_only_a_virtual_environment_may_have():
    launching = [*ROOT.glob("launch/*.py"), *ROOT.glob("safe_emg_ros/*/launching.py")]
    direct = {name for path in launching for name in imports(path)}
    ours = [name for name in direct if name.partition(".")[0] in OURS and "launching" not in name]
    assert len(ours) > 5 and libraries(direct) <= WITH_ROS
    absent = [
        "numba",
        "scipy",
        "sklearn",
        "rosbags",
        "rich",
        "matplotlib",
        "jinja2",
        "joblib",
        "tornado",
        "lz4",
    ]
    program = f"import sys; sys.modules.update(dict.fromkeys({absent})); import {', '.join(ours)}"
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
