"""What a user of release 0.1.0 (cb6c0a5) wrote and stored. That release made all these files."""

import importlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from safe_emg_core.calibration.protocol import load_protocol
from safe_emg_core.control.joint_map import load_joint_map
from safe_emg_core.moved import NEW_PATHS
from safe_emg_ros.cli.main import main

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


def test_its_joint_maps_and_protocol_open():
    assert load_protocol(str(STORED / "protocol.yaml")).movements[0].seconds == 16
    for name, output, joints in (("mia", "velocity", 3), ("inspire_rh56", "position", 6)):
        [controller] = load_joint_map(str(STORED / f"{name}.yaml")).controllers
        assert (controller.output, len(controller.joints)) == (output, joints)


def test_its_model_gets_a_report(folder):
    page = folder / "report.html"
    assert main(["report", str(folder / "calibration" / "hand.model"), "--out", str(page)]) == 0
    assert "emg_7" in page.read_text()


def test_an_old_path_gives_the_module_itself():
    pytest.importorskip("rclpy", reason="ROS 2 is absent; install the extra [ros]")
    inner = {"safe_emg_core.evaluation.report.page": "safe_emg_core.report.page"}
    for old, new in {**NEW_PATHS, **inner}.items():
        if not new.endswith(".launching") or importlib.util.find_spec("launch_ros"):
            module = importlib.import_module(old)
            assert module is importlib.import_module(new) and module.__spec__.name == new
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("safe_emg_core.evaluation.report.absent")
