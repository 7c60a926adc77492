"""Every command in the manual, and every shipped settings file, is run."""

import ast
import functools
import os
import queue
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest
from manual_support import ROOT, Files, block_commands, inline_commands, on_the_virtual_subject

from safe_emg_ros.cli.main import main

PATIENCE = 300.0
GRAPH = "safe-emg run --model hand.model --source synthetic --simulated-hand --enable"
SHIPPED = {
    "config": "safe-emg run --model hand.model --source synthetic --config {}",
    "hands": "safe-emg run --model hand.model --source synthetic --hand {}",
    "protocols": "safe-emg calibrate --source synthetic --protocol {}",
}
# These go on for minutes, or until Ctrl-C. They get that once they have printed this.
UNDER_WAY = {
    re.escape(GRAPH): r"actuator_node\]: active",
    r"safe-emg run|ros2 launch \S+ (hand|demo)\.": r"(?s)(?=.*channels at)(?=.*actuator_node\]: )",
    r"calibrate|(adapt|rescale) .*source|adapt\.launch": r"(Trial|Step) \d+ of",
    r"target-test.*--virtual-user": r"Target 1: reached",
    r"target-test": r"Waiting for the hand \((stopped|disabled)|Target 1|console's Practise",
    r"safe-emg check .*--web": r"Signal check",
    r"safe-emg study": r"replicate \d+ of",
    r"safe-emg demo": r"Starting the nodes",
}
NEEDS_THE_GRAPH = r"ros2 (param|service|topic)|safe-emg target-test(?!.*--model)"
# ros2 and its verbs come only with a ROS installation, and test/gazebo runs the simulator.
NOT_HERE = r"ros2 (bag|run (?!safe_emg_ros)|launch \S+ gazebo)" if shutil.which("ros2") else "ros2"


def shipped_commands():
    files = sorted(path.relative_to(ROOT) for path in ROOT.glob("config/**/*.yaml"))
    return [SHIPPED[path.parent.name].format(path) for path in files]


def argument_names(path):
    """The keys of a launch file's tables, and of those that it imports. It needs ROS to run."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Dict):
            names.update(key.value for key in node.keys if isinstance(key, ast.Constant))
        elif isinstance(node, ast.ImportFrom) and "ARGUMENTS" in ast.unparse(node):
            names |= argument_names(ROOT / f"{node.module.replace('.', '/')}.py")
    return names


@pytest.mark.parametrize("command", sorted({*block_commands(), *inline_commands()}))
def test_what_a_command_names_exists(command, capsys):
    program, *words = command.split()
    if program == "make":
        targets = re.findall(r"(?m)^([\w-]+):", (ROOT / "Makefile").read_text())
        assert words[0] in targets
    elif program == "safe-emg":
        with pytest.raises(SystemExit, match="0"):
            main([words[0], "--help"])
        flags = r"--[a-z][\w-]*"
        assert set(re.findall(flags, command)) <= set(re.findall(flags, capsys.readouterr().out))
    elif words[:2] == ["launch", "safe_emg_ros"]:
        assert set(re.findall(r"(\w+):=", command)) <= argument_names(ROOT / "launch" / words[2])
    elif words[:2] == ["run", "safe_emg_ros"]:
        assert words[2] == "safe-emg" or (ROOT / f"safe_emg_ros/nodes/{words[2]}.py").is_file()


class Runner:
    """Runs commands side by side, each in a folder and a ROS domain of its own."""

    WORKERS = 3

    def __init__(self, folder, model):
        self._folder, self._files = folder, Files(folder, model)
        self._domains = queue.SimpleQueue()
        for number in range(self.WORKERS):
            self._domains.put(str(90 + number))

    def run(self, command):
        folder, domain = Path(tempfile.mkdtemp(dir=self._folder)), self._domains.get()
        environment = {**os.environ, "ROS_DOMAIN_ID": domain, "PYTHONUNBUFFERED": "1"}
        environment["PYTHONPATH"] = os.pathsep.join([str(ROOT), *sys.path[2:]])
        self._files.provide([*shlex.split(command), *GRAPH.split()], folder)
        try:
            with ExitStack() as stack:
                if first := re.match(r"(.*) --(resume|repeat)", command):
                    with self._started(first[1], folder, environment):
                        pass
                if re.search(NEEDS_THE_GRAPH, command):
                    stack.enter_context(self._started(GRAPH, folder, environment))
                stack.enter_context(self._started(command, folder, environment))
        finally:
            self._domains.put(domain)

    @contextmanager
    def _started(self, command, folder, environment):
        """Yields once it has ended well, or is under way."""
        words = shlex.split(command)
        words = words[: words.index(">")] if ">" in words else words
        if words[:2] in (["ros2", "param"], ["ros2", "topic"]):  # Leave no daemon behind.
            words[3:3] = ["--no-daemon", "--spin-time", "3"]
        if words[0] == "safe-emg":
            words[:1] = [sys.executable, "-m", "safe_emg_ros"]
        sign = next((UNDER_WAY[kind] for kind in UNDER_WAY if re.search(kind, command)), "(?!)")
        with tempfile.NamedTemporaryFile(dir=folder, suffix=".log") as log:
            process = subprocess.Popen(
                words,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
            said, deadline = Path(log.name).read_text, time.monotonic() + PATIENCE
            try:
                while process.poll() is None and not re.search(sign, said()):
                    assert time.monotonic() < deadline, said()
                    time.sleep(0.1)
                assert process.poll() in (None, 0), said()
                yield
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGINT)
                assert process.wait(PATIENCE) in (0, 130), said()
                assert "Traceback" not in said(), said()
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture(scope="module")
def runs(request, tmp_path_factory, subject_model_path):
    pytest.importorskip("rclpy", reason="ROS 2 is absent; install the extra [ros]")
    runner = Runner(tmp_path_factory.mktemp("manual"), subject_model_path)
    tests = [test for test in request.session.items if "runs" in getattr(test, "fixturenames", ())]
    with ThreadPoolExecutor(Runner.WORKERS) as pool:
        start = functools.cache(lambda command: pool.submit(runner.run, command))
        commands = [test.callspec.params["command"] for test in tests]
        yield {c: start(on_the_virtual_subject(c)) for c in commands if not re.match(NOT_HERE, c)}
        pool.shutdown(cancel_futures=True)


@pytest.mark.long
@pytest.mark.parametrize(
    "command", [one for one in block_commands() if not one.startswith("make")] + shipped_commands()
)
def test_a_command_runs(runs, command):
    if command not in runs:
        pytest.skip("it needs a ROS 2 installation, or Gazebo")
    runs[command].result()
