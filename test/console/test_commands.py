"""The commands with --web, as real processes, driven from Chromium."""

import http.server
import os
import re
import signal
import threading
import time
import uuid
from pathlib import Path

import pytest
import yaml
from browser_support import (
    MARKUP,
    PATIENCE,
    Served,
    chromium,
    expect,
    fits_both_screens,
    opened,
)
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from ros_support import ros_session
from std_msgs.msg import Float64MultiArray
from waiting import wait_until

from safe_emg_core.recordings.read import read_recordings
from safe_emg_ros.bringup.parameter_files import read_parameter_file

pytestmark = pytest.mark.long

PROTOCOL = {
    "check": 1,
    "pause": 0.3,
    "rest": 1.5,
    "maximal": {"hold": 1.5, "relax": 0.5, "contractions": ["Make a fist"]},
    "postures": ["thumb up"],
    "movements": [{"pattern": "random", "joints": ["finger", "wrist"], "seconds": 14}],
    "note": MARKUP,
}
# A busy test machine must not leave the hand waiting to be enabled.
PATIENT = "/**/actuator_node: {ros__parameters: {long_dropout: 600.0}}"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def namespace():
    return f"--namespace=web_{uuid.uuid4().hex[:8]}"


def keeps_changing(page, canvas):
    pictures, deadline = set(), time.monotonic() + PATIENCE
    while len(pictures) < 4:
        assert time.monotonic() < deadline, f"{canvas} stands still"
        pictures.add(page.locator(canvas).evaluate("canvas => canvas.toDataURL()"))
        page.wait_for_timeout(100)


def test_a_whole_calibration_repeats_what_was_not_on_screen(browser, tmp_path):
    (tmp_path / "short.yaml").write_text(yaml.dump(PROTOCOL))
    words = ["--source=synthetic", "--protocol=short.yaml", "--out=cal", namespace()]
    with Served(tmp_path, "calibrate", *words) as command:
        command.says("Open the console's Calibrate view")
        assert not list(tmp_path.glob("cal/trials/*"))
        with opened(browser, command.url) as page:
            title = page.locator("#guide-title")
            expect(title).to_have_text(re.compile("^Trial 3"))
            page.keyboard.press("Space")
            expect(page.locator("#countdown")).to_have_text("Paused")
            expect(page.locator("#instruction")).to_contain_text(MARKUP)
            expect(page.locator("#time-left")).to_have_text("0:15 left")
            fits_both_screens(page, "calibrate")
            page.click("#pause")
            expect(title).to_have_text(re.compile("^Trial 3"))
            keeps_changing(page, "#cue")
            page.click("nav >> text=Signals")
            command.says("Trial 3.*the cue was not on screen, so it is repeated")
            assert len(list(tmp_path.glob("cal/trials/*"))) == 2
            page.click("nav >> text=Calibrate")
            keeps_changing(page, "#cue-hand")

            expect(page.locator("#grades")).to_contain_text(re.compile("finger: (good|fair)"))
            page.reload()
            expect(page.frame_locator("#report").locator("body")).to_contain_text("hand.model")
            expect(page.locator("#command")).to_contain_text("--simulated-hand --web")
            fits_both_screens(page, "verdict")
            page.click("#finish")
            expect(page.locator("#link")).to_contain_text("The program has ended")
            expect(page.locator("#grades")).to_be_visible()
        assert command.wait(PATIENCE) == 0 and "R²" not in command.output
    assert read_recordings([tmp_path / "cal/trials"])[2].duration == pytest.approx(14, abs=0.5)


def test_check_shows_128_electrodes_with_their_remedies(browser, tmp_path):
    options = {"channel_count": 128, "gains": ",".join(["0", *["1"] * 127])}
    words = [f"--source-option={key}={value}" for key, value in options.items()]
    with (
        Served(tmp_path, "check", "--source=synthetic", *words, namespace()) as command,
        opened(browser, command.url) as page,
    ):
        expect(page.locator("#signals-title")).to_contain_text("of 128 electrodes are usable")
        expect(page.locator("#remedies")).to_contain_text(re.compile("emg_1: flat.*check the lead"))
        expect(page.locator("#figures")).to_contain_text(re.compile("960 Hz.*Lost[0-9.]+%"))
        keeps_changing(page, "#traces")
        fits_both_screens(page, "signals")
        page.keyboard.press("Enter")
        assert command.wait(PATIENCE) == 1 and "of 128 electrodes are usable" in command.output


def test_the_target_test_shows_its_targets_and_scores(browser, tmp_path, subject_model_path):
    words = ["--model", subject_model_path, "--virtual-user", "--targets=2"]
    with Served(tmp_path, "target-test", *words) as command, opened(browser, command.url) as page:
        expect(page.locator("#target-instruction")).to_have_text("Move into each box, and hold")
        fits_both_screens(page, "practise")
        expect(page.locator("#outcomes li")).to_have_count(2)
        throughput = command.says(r"[\d.]+ bit/s")
        expect(page.locator("#scores")).to_contain_text(throughput)
        page.click("#finish")
        assert command.wait(PATIENCE) == 0


def test_the_demo_needs_nothing_but_its_address_and_can_practise(browser, tmp_path):
    with Served(tmp_path, "demo") as command, opened(browser, command.url) as page:
        expect(page.locator("#headline")).to_have_text("Active", timeout=3000 * PATIENCE)
        keeps_changing(page, "#drive-hand")
        page.click("nav >> text=Practise")
        page.click("#practise-start")
        expect(page.locator("#target-title")).to_contain_text("taken by the virtual subject")
        page.click("#practise-start")
        expect(page.locator("#practise-start")).to_have_text("Start a test")
        finger = page.locator("#target-tracks output").first
        for angle in ("-[1-9][0-9]°", "[2-9][0-9]°"):  # It moves freely again.
            wait_until(lambda angle=angle: re.match(angle, finger.inner_text()))
    assert command.returncode == 0 and "tracking error of finger" in command.output


@pytest.fixture(scope="module")
def running(tmp_path_factory, subject_model_path):
    folder = tmp_path_factory.mktemp("run")
    (folder / "patient.yaml").write_text(PATIENT)
    words = ["--source=synthetic", "--simulated-hand", "--config=patient.yaml"]
    with ros_session(folder) as ros:
        words += ["--model", subject_model_path, "--namespace", ros.namespace]
        with Served(folder, "run", *words) as ros.command:
            ros.folder = folder
            yield ros


@pytest.fixture
def driving(browser, running):
    """A page on which the hand has just been enabled."""
    with opened(browser, running.command.url) as page:
        page.click("#stop")
        expect(page.locator("#headline")).to_have_text("Off")
        enable(page)
        yield page


def enable(page):
    """The actuator refuses while a stalled host keeps its input away."""
    deadline = time.monotonic() + PATIENCE
    while page.inner_text("#headline") != "Active":
        assert time.monotonic() < deadline, page.inner_text("#state")
        page.keyboard.press("e")
        page.wait_for_timeout(300)


def comes_to_rest(ros):
    commands = ros.record(Float64MultiArray, "hand_velocity_controller/commands")
    ros.wait_for(lambda: len(commands) > 20, "commands")
    commands.stop()
    return not any(any(command.data) for command in commands)


def node_process(ros, executable):
    pid = ros.command.pid
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return next(int(c) for c in children if executable in Path(f"/proc/{c}/cmdline").read_text())


def test_the_hand_is_enabled_stopped_and_latched_across_a_reload(driving, running):
    page, headline = driving, driving.locator("#headline")
    keeps_changing(page, "#drive-hand")
    fits_both_screens(page, "drive")
    page.focus("[name=gain]")
    page.keyboard.press("Space")
    expect(headline).to_have_text("Off")
    assert comes_to_rest(running)
    page.keyboard.press("e")  # typed into the field
    page.wait_for_timeout(300)
    assert headline.inner_text() == "Off"
    page.click("nav >> text=Signals")
    enable(page)
    page.click("#emergency_stop")
    expect(headline).to_have_text("Emergency stop")
    assert comes_to_rest(running)
    page.reload()
    expect(headline).to_have_text("Emergency stop")
    expect(page.locator("#enable")).to_be_hidden()
    page.locator("#enable").evaluate("button => button.onclick()")  # as another page might
    expect(page.locator("#notice")).to_contain_text("Refused. The emergency stop is still on")
    page.keyboard.press("r")
    expect(headline).to_have_text("Off")


def test_a_slider_sets_its_parameter_follows_others_and_is_saved(driving, running):
    def gain():
        reply = running.call("actuator_node/get_parameters", GetParameters, names=["gain"])
        return reply.values[0].double_value

    page = driving
    page.get_by_role("slider", name="Gain", exact=True).fill("100")
    running.wait_for(lambda: gain() == 1.3, "the new gain")
    page.fill("[name=gain]", "99")
    page.keyboard.press("Enter")
    expect(page.locator("#notice")).to_contain_text(re.compile("Refused.*gain"))
    expect(page.locator("[name=gain]")).to_have_value("1.3")
    change = Parameter("deadband", value=0.25).to_parameter_msg()
    running.call("actuator_node/set_parameters", SetParameters, parameters=[change])
    expect(page.locator("[name=deadband]")).to_have_value("0.25")

    (running.folder / "tuning.yaml").write_text("an earlier one")
    page.click("#save")
    expect(page.locator("#saved")).to_contain_text("tuning_2.yaml")
    saved = read_parameter_file(running.folder / "tuning_2.yaml", running.namespace)
    wanted = {"gain": 1.3, "deadband": 0.25, "long_dropout": 600}
    assert wanted.items() <= saved["actuator_node"].items()
    assert "start_enabled" not in saved["actuator_node"]


def test_a_frozen_console_or_actuator_is_never_shown_as_live(driving, running):
    page, headline = driving, driving.locator("#headline")
    for executable, shown in (("console_node", "Unknown"), ("actuator_node", "No contact")):
        pid = node_process(running, executable)
        os.kill(pid, signal.SIGSTOP)
        try:
            expect(headline).to_have_text(shown)
            expect(page.locator("#enable")).to_be_disabled()
            expect(page.locator("#sliders > *")).to_have_count(0)
            if executable == "console_node":
                expect(page.locator("#link")).to_contain_text("Link lost")
                expect(page.locator("#drive-tracks > *")).to_have_count(0)
                running.wait_for(lambda: not comes_to_rest(running), "the hand to go on")
        finally:
            os.kill(pid, signal.SIGCONT)
        expect(headline).not_to_have_text(shown)
        expect(page.locator("#link")).to_be_hidden()


def test_a_page_without_the_token_or_from_another_site_gets_nothing(browser, running):
    url = running.command.url
    knock = """url => new Promise((tell) => Object.assign(new WebSocket(url), {
        onopen: () => tell("open"), onerror: () => tell("refused") }))"""
    socket = url.replace("http", "ws").replace("/?", "/socket?")
    with opened(browser, url) as page:
        assert page.evaluate(knock, socket) == "open"
        assert page.evaluate(knock, socket.partition("?")[0]) == "refused"
        assert page.goto(url.partition("?")[0]).status == 403
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), BlankPage) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        with opened(browser, f"http://127.0.0.1:{other.server_port}/") as page:
            assert page.evaluate(knock, socket) == "refused"
        other.shutdown()


class BlankPage(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
