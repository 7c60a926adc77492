"""The names of `safe_emg_core`: their examples, and the page that introduces them."""

import doctest
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import safe_emg_core

CALIBRATION = Path(__file__).parent / "stored" / "release_0_1_0" / "calibration"
PAGE = (Path(__file__).parents[1] / "docs" / "python.md").read_text()


@pytest.fixture(autouse=True)
def beside_a_calibration(tmp_path, monkeypatch):
    shutil.copytree(CALIBRATION, tmp_path / "calibration")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", safe_emg_core.__all__)
def test_a_name_is_in_the_manual_and_its_example_runs(name):
    assert f"`{name}" in PAGE
    text = getattr(safe_emg_core, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.long
def test_the_manuals_examples_run_without_ros():
    blocks = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    program = "\n".join(["import sys; sys.modules['rclpy'] = None", *blocks])
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert len(blocks) >= 3 and "{'finger': " in printed
