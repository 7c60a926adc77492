"""The cache of compiled code, in fresh processes."""

import os
import subprocess
import sys

import pytest

MODULE = """
import numpy as np
from safe_emg_core.compiled import compiled

@compiled
def total(count):
    return np.ones(count).sum()
"""
REPORT = "import kernel; print(kernel.total(3), sum(kernel.total.stats.cache_hits.values()))"


@pytest.fixture
def run(tmp_path):
    """Neither the install nor the home takes a cache. Files block them, even for root."""
    for name, text in (("kernel.py", MODULE), ("__pycache__", ""), ("home", "")):
        (tmp_path / name).write_text(text)
    (tmp_path / "tmp").mkdir()
    environment = {key: value for key, value in os.environ.items() if "CACHE" not in key}
    environment.update(HOME=str(tmp_path / "home"), TMPDIR=str(tmp_path / "tmp"))
    return lambda code: subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
    ).split()


def test_a_read_only_install_compiles_once(run):
    assert [run(REPORT) for _ in range(2)] == [["3.0", "0"], ["3.0", "1"]]


def test_a_folder_that_others_can_write_is_not_used(run, tmp_path):
    folder = tmp_path / "tmp" / f"safe_emg_cache_{os.getuid()}"
    folder.mkdir()
    folder.chmod(0o777)
    assert run(REPORT) == ["3.0", "0"] and not list(folder.iterdir())
