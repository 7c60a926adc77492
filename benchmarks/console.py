"""What the console costs the hand, how fast it draws, and how soon its stop acts.

Latency is timed as in latency.py, on one graph, with and without the console in turn. Chromium
runs on the same machine and draws with no graphics card. Run it as
`scripts/loopback python benchmarks/console.py`.
"""

import argparse
import re
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from latency import COMMANDS, SOURCE, Driver

from live_support import subject_model  # isort: skip
from browser_support import Served, chromium, expect, opened
from ros_support import ros_session
from std_msgs.msg import Float64MultiArray

from safe_emg_core.simulation.record import record_subject
from safe_emg_ros.bringup.graph import NodeSpec, control_graph
from safe_emg_ros.bringup.processes import RunningGraph

ALONE = "No console"
PROTOCOL = "{check: 1, pause: 0, rest: 1, maximal: {hold: 1, relax: 0, contractions: [Fist]}}"
# A view sets its canvas up once for each frame that it draws.
COUNT_FRAMES = """(canvas) => {
    const pen = canvas.getContext("2d"), began = performance.now();
    let frames = 0;
    pen.setTransform = (...given) => {
        frames += document.getElementById("link").hidden;
        CanvasRenderingContext2D.prototype.setTransform.apply(pen, given);
    };
    window.frameRate = () => 1000 * frames / (performance.now() - began);
}"""


@contextmanager
def console(ros: Any, folder: Path) -> Iterator[tuple[str, int]]:
    """Its address and its process."""
    spec = NodeSpec("console_node", namespace=ros.namespace)
    with RunningGraph([spec], Path(tempfile.mkdtemp(dir=folder))) as graph:
        url = ros.wait_for(lambda: re.search(r"(http\S+)\n", graph.log(spec.executable)), "a link")
        time.sleep(3.0)  # for discovery to end
        yield url[1], graph.processes[spec.executable].pid


def measure(
    driver: Driver, seconds: float, pids: list[int], page: Any = None, canvas: str = ""
) -> Any:
    if page:
        page.locator(canvas).evaluate(COUNT_FRAMES)
    return *driver.measure(seconds, pids, settle=0.5), page.evaluate(
        "frameRate()"
    ) if page else np.nan


def time_stops(ros: Any, page: Any, count: int) -> list[float]:
    """From telling the browser to press the button, in mid-movement, to the first lasting zero."""
    commands, times = ros.record(Float64MultiArray, COMMANDS), []
    page.hover("#stop")
    for _ in range(count):
        ros.wait_for(lambda: commands and max(map(abs, commands[-1].data)) > 1.0, "a movement")
        pressed = time.monotonic()
        page.mouse.down()
        page.mouse.up()
        expect(page.locator("#headline")).to_have_text("Off")
        last = max(place for place, command in enumerate(commands) if any(command.data))
        times.append(1e3 * (commands.times[last + 1] - pressed))
        ros.wait_for(lambda: ros.call("actuator_node/enable").success, "the hand")
    commands.stop()
    return times


def frame_rate(browser: Any, folder: Path, ready: str, canvas: str, *words: str) -> float:
    with (
        Served(folder, *words, "--source=synthetic") as command,
        opened(browser, command.url) as page,
    ):
        page.get_by_text(ready).first.wait_for()
        page.locator(canvas).evaluate(COUNT_FRAMES)
        time.sleep(4.0)
        return float(page.evaluate("frameRate()"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2.0, help="of each turn")
    parser.add_argument("--turns", type=int, default=5)
    parser.add_argument("--model", type=Path, help="of the virtual subject, to save training one")
    arguments = parser.parse_args()
    emg, seconds = record_subject(20.0, seed=1).segments[0].emg, arguments.seconds
    results, stops = defaultdict(list), []
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        folder = Path(scratch)
        specs = control_graph(
            arguments.model or subject_model(folder),
            source=SOURCE,
            simulated_hand=True,
            enabled=True,
            parameters={"actuator_node": {"long_dropout": 600}},
        )
        with ros_session(folder, specs) as ros:
            driver = Driver(ros.node, emg)
            ros.wait_for(lambda: ros.health("actuator_node").get("state") == "active", "a start")
            for _ in range(arguments.turns):
                results[ALONE].append(measure(driver, seconds, []))
                with console(ros, folder) as (url, pid):
                    results["No page open"].append(measure(driver, seconds, [pid]))
                    with opened(browser, url) as page:
                        for view, canvas in (("Signals", "#traces"), ("Drive", "#drive-hand")):
                            page.click(f"nav >> text={view}")
                            results[view].append(measure(driver, seconds, [pid], page, canvas))
                        stops += time_stops(ros, page, 3)
            pauses = ros.graph.log("actuator_node").count("stopped: ")
        grid = "--source-option=channel_count=128"
        dense = frame_rate(browser, folder, "are usable", "#traces", "check", grid)
        (folder / "cue.yaml").write_text(PROTOCOL)
        cue = frame_rate(browser, folder, "Trial 3", "#cue", "calibrate", "--protocol=cue.yaml")

    alone = np.median(np.concatenate([turn[0] for turn in results[ALONE]]))
    print(
        "| | Median ms (turns) | Over none | 99% within (ms) | Its node's CPU | Frames a second |"
    )
    print("| --- " * 6 + "|")
    for name, turns in results.items():
        latencies, cpu, frames = zip(*turns)
        median, tail = np.percentile(np.concatenate(latencies), [50, 99])
        each = np.array([np.median(turn) for turn in latencies if turn])
        figures = f"{median:.2f} ({each.min():.2f} to {each.max():.2f}) | {median / alone:.2f}"
        figures += f" | {tail:.1f} | {np.mean(cpu):.0%}"
        print(f"| {name} | {figures} | {min(frames):.1f} |".replace("nan", ""))
    print(f"\nFrames a second with 128 channels: {dense:.1f}; of the cue: {cue:.1f}.")
    print(f"The actuator logged {pauses} stops of its own, its start included.")
    print(f"A stop: {np.median(stops):.0f} ms (median of {len(stops)}), {max(stops):.0f} at worst.")


if __name__ == "__main__":
    main()
