"""What a user of release 0.1.0 (cb6c0a5) wrote and stored. That release made all these files."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

STORED = Path(__file__).parent / "stored" / "release_0_1_0"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "release")


def test_its_script_gives_what_it_gave(folder):
    results = json.loads(subprocess.check_output([sys.executable, "script.py"], cwd=folder))
    expected = json.loads((STORED / "results.json").read_text())
    stored = results.pop("stored")
    for key, value in expected.pop("stored").items():
        assert stored[key] == pytest.approx(value, abs=1e-3), key
    # A newly trained model need not be the same, only about as good.
    assert results.pop("new_r2") > expected.pop("new_r2") - 0.1
    assert len(results.pop("new_step")) == len(expected.pop("new_step"))
    assert results == expected
