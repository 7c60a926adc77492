"""A real browser, and commands that serve it the console."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from waiting import PATIENCE

playwright = pytest.importorskip("playwright.sync_api", reason="install the extra [dev]")

LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 768, "height": 1024}
MARKUP = "<img src=x onerror=alert(1)>"
OUT_OF_VIEW = """() => [...document.querySelectorAll("button, nav a, canvas, h2")].filter((one) => {
    const { left, top, right, bottom, width } = one.getBoundingClientRect();
    return width && (left < 0 || top < 0 || right > innerWidth || bottom > innerHeight);
}).map((one) => one.outerHTML)"""
expect = playwright.expect
expect.set_options(timeout=1000 * PATIENCE)


@contextmanager
def chromium():
    program = shutil.which("chromium") or pytest.skip("Chromium is absent; install `chromium`")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=["--disable-gpu"])
        yield browser
        browser.close()


@contextmanager
def opened(browser, url, size=LAPTOP):
    """A page, which must have raised no error and asked no other site for anything."""
    page, troubles = browser.new_page(viewport=size), []
    page.set_default_timeout(1000 * PATIENCE)
    home = (url.partition("?")[0], "data:")
    page.on("pageerror", lambda error: troubles.append(error.stack))
    page.on("request", lambda one: one.url.startswith(home) or troubles.append(one.url))
    page.goto(url)
    try:
        yield page
    finally:
        page.context.close()
        assert not troubles


def fits_both_screens(page, name):
    """With SAFE_EMG_SCREENSHOTS set to a folder, both are saved there."""
    for screen, size in (("tablet", TABLET), ("laptop", LAPTOP)):
        page.set_viewport_size(size)
        assert page.evaluate(OUT_OF_VIEW) == []
        if folder := os.environ.get("SAFE_EMG_SCREENSHOTS"):
            page.wait_for_timeout(150)
            page.screenshot(path=Path(folder, f"{name}_{screen}.png"))
    assert page.locator("main img").count() == 0


class Served(subprocess.Popen):
    """`safe-emg WORDS --web`, run in `folder`. Leaving it sends Ctrl-C."""

    def __init__(self, folder, *words):
        self._log = folder / f"{words[0]}.log"
        command = [sys.executable, "-m", "safe_emg_ros", *map(str, words), "--web"]
        with open(self._log, "w") as log:
            super().__init__(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def __exit__(self, *exception):
        self.send_signal(signal.SIGINT)
        self.wait(PATIENCE)
        if exception[0]:
            print(self.output)
        assert "Traceback" not in self.output, self.output

    @property
    def output(self):
        return self._log.read_text()

    @property
    def url(self):
        return self.says(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}\n").strip()

    def says(self, pattern):
        deadline = time.monotonic() + PATIENCE
        while not (found := re.search(pattern, self.output)):
            assert time.monotonic() < deadline and self.poll() is None, self.output
            time.sleep(0.05)
        return found[0]
