import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# Humble's pytest has no setting for this.
sys.path[:0] = [str(Path(__file__).parents[1]), str(Path(__file__).parent)]
# `colcon test` runs on the host's own network, perhaps beside a real hand.
os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID="87")
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
# A background job ignores Ctrl-C, and the programs under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SAFE_EMG_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public recordings are absent; set SAFE_EMG_DATA")
    return folder


@pytest.fixture(scope="session")
def subject_model_path(tmp_path_factory):
    from safe_emg_core.model.file import save_model
    from safe_emg_core.simulation.record import record_subject
    from safe_emg_core.training.train import train

    path = tmp_path_factory.mktemp("model") / "subject.model"
    save_model(train([record_subject(60.0)]).model, path)
    return path


@pytest.fixture(scope="session")
def subject_model(subject_model_path):
    from safe_emg_core.model.file import load_model

    return load_model(subject_model_path)
