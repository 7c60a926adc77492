"""The cache of compiled code, in fresh processes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from safe_emg_core.compiled import compiled

CALLEE = """
from safe_emg_core.compiled import compiled
from constants import FACTOR

@compiled
def scaled(value):
    return FACTOR * value
"""
CALLER = """
from safe_emg_core.compiled import compiled
from callee import scaled

@compiled
def total(value):
    return scaled(value) + 1
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0));"


@pytest.fixture
def python(tmp_path):
    for name, text in (("callee", CALLEE), ("caller", CALLER), ("constants", "FACTOR = 2")):
        (tmp_path / f"{name}.py").write_text(text)
    (tmp_path / "tmp").mkdir()
    environment = {key: value for key, value in os.environ.items() if "CACHE" not in key}
    environment.update(HOME=str(tmp_path / "home"), TMPDIR=str(tmp_path / "tmp"))
    return lambda *words: subprocess.run(
        [sys.executable, *words],
        cwd=tmp_path,
        env={**environment, "NUMBA_DEBUG_CACHE": "1"},
        text=True,
        capture_output=True,
    )


@pytest.fixture
def run(python):
    """The result, and whether its code came from the cache."""

    def run(before=""):
        done = python("-c", before + "import caller; print(caller.total(3))")
        assert done.returncode == 0, done.stderr
        return int(done.stdout.split()[-1]), "data loaded" in done.stdout

    return run


def make_read_only(folder):
    """Neither the install nor the home takes a cache. Files block them, even for root."""
    (folder / "__pycache__").touch()
    (folder / "home").touch()


def test_a_read_only_install_compiles_once(run, tmp_path):
    make_read_only(tmp_path)
    assert [run(), run()] == [(7, False), (7, True)]


def test_a_folder_that_others_can_write_is_not_used(run, tmp_path):
    make_read_only(tmp_path)
    folder = tmp_path / "tmp" / f"safe_emg_cache_{os.getuid()}"
    folder.mkdir()
    folder.chmod(0o777)
    assert run() == (7, False) and not list(folder.iterdir())


def test_an_edit_to_a_callee_or_its_constant_is_noticed(run, tmp_path):
    assert run() == (7, False)
    (tmp_path / "callee.py").write_text(CALLEE.replace("* value", "* value * value"))
    assert run() == (19, False)
    (tmp_path / "constants.py").write_text("FACTOR = 10")
    assert run() == (91, False)
    assert len(list(tmp_path.rglob("*.nbi"))) == 1


@pytest.mark.parametrize("files, kept", [("*.nbi", 0), ("*.nbc", 100)])
def test_a_damaged_cache_is_rebuilt(run, tmp_path, files, kept):
    run()
    [path] = tmp_path.rglob(files)
    path.write_bytes(path.read_bytes()[:kept])
    assert [run(), run()] == [(7, False), (7, True)]


def test_a_full_disk_only_skips_saving(run, tmp_path):
    assert run(FULL_DISK) == (7, False) and not list(tmp_path.rglob("*.nbc"))


def test_a_broken_numba_gives_the_remedy(python, tmp_path):
    (tmp_path / "numba.py").write_text("raise SystemError('initialization of _internal failed')")
    stored = Path(__file__).parent / "stored"
    words = ["evaluate", stored / "version_1.model", stored / "version_1_bag"]
    done = python("-m", "safe_emg_ros", *words)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "_internal failed" in done.stderr and "pip install" in done.stderr


def test_a_functions_own_error_is_raised_once():
    @compiled
    def count_and_fail(calls):
        calls[0] += 1
        raise ValueError("its own")

    calls = bytearray(1)
    with pytest.raises(ValueError, match="its own"):
        count_and_fail(calls)
    assert calls[0] == 1
