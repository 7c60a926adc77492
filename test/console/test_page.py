"""The page alone in Chromium, shown what no virtual subject would give it."""

import pytest
from browser_support import MARKUP, chromium, expect, fits_both_screens, opened
from waiting import wait_until

from safe_emg_ros.console.board import CALIBRATE, DRIVE, SIGNALS, Board
from safe_emg_ros.console.plain_words import plain_state
from safe_emg_ros.console.server import Server

pytestmark = pytest.mark.long

WHOLE_HAND = ("thumb", "index", "middle", "ring", "little", "wrist", "pronation")


@pytest.fixture(scope="module")
def shown():
    board = Board((SIGNALS, CALIBRATE, DRIVE))
    server = Server(board, "127.0.0.1", 0)
    with chromium() as browser, opened(browser, server.url) as page:
        yield board, page
    server.close()


def joints(names, **positions):
    still = {"low": -0.6, "high": 1.0, "neutral": 0.0, "command": 0.0, "effort": 0.2}
    return [{"name": name, "position": positions.get(name, 0.0), **still} for name in names]


@pytest.mark.parametrize("names", [WHOLE_HAND, ("elbow",), ("Ring_MCP", "supination", "wrist_dev")])
def test_each_joint_moves_the_hand_in_a_way_of_its_own(shown, names):
    board, page = shown
    page.click("nav >> text=Drive")
    pictures = set()
    for number, name in enumerate(["", *names]):
        board.put("joints", joints(names, **{name: 0.9}))
        angles = ["52°" if place + 1 == number else "0°" for place in range(len(names))]
        expect(page.locator("#drive-tracks output")).to_have_text(angles)
        pictures.add(page.locator("#drive-hand").evaluate("canvas => canvas.toDataURL()"))
    assert len(pictures) == len(names) + 1
    fits_both_screens(page, f"{len(names)}_joints")


def test_names_stay_text_and_an_alarm_keeps_the_buttons_in_view(shown):
    board, page = shown
    names = [MARKUP, "__proto__", "constructor", "long " * 40]
    board.put("joints", joints(["finger", *names], finger=float("nan")))
    board.put("tuning", [{"name": f"joint_gain.{n}", "description": n, "value": n} for n in names])
    board.put("state", plain_state(f"disabled: {MARKUP} moves, {'so ' * 40}cut the power"))
    board.put("stream", {"channels": names, "rate": 50.0})
    board.put("verdicts", [{"name": n, "kind": n, "detail": n, "usable": False} for n in names])
    for view, places in (("Drive", ("#drive-tracks", "#sliders")), ("Signals", ("#remedies",))):
        page.click(f"nav >> text={view}")
        for place in (*places, "#reason"):
            expect(page.locator(place)).to_contain_text(MARKUP)
        expect(page.locator("#headline")).to_have_text("Cut the hand's power")
        fits_both_screens(page, f"odd_{view}")


def test_a_minimised_window_is_not_taken_to_show_the_cue(shown):
    board, page = shown
    page.click("nav >> text=Calibrate")
    wait_until(lambda: board.is_shown(CALIBRATE))
    tools = page.context.new_cdp_session(page)
    tools.send("Emulation.setFocusEmulationEnabled", {"enabled": False})
    window = tools.send("Browser.getWindowForTarget")["windowId"]
    for state, is_shown in (("minimized", False), ("normal", True)):
        tools.send(
            "Browser.setWindowBounds", {"windowId": window, "bounds": {"windowState": state}}
        )
        for _ in range(3):  # and not by a passing stall
            wait_until(lambda is_shown=is_shown: board.is_shown(CALIBRATE) == is_shown)
            page.wait_for_timeout(200)
