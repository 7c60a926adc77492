"""The server over real sockets, with no ROS and no browser."""

import asyncio
import http.client
import json
import re
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect
from waiting import wait_until

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.cli.main import main
from safe_emg_ros.console.board import DRIVE, Board
from safe_emg_ros.console.guard import Guard
from safe_emg_ros.console.server import Server


class Site:
    def __init__(self):
        self.board = Board((DRIVE,))
        self.server = Server(self.board, "127.0.0.1", 0)
        self.port, self.token = urlsplit(self.server.url).port, self.server.url.partition("=")[2]

    def request(self, path, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        connection.request(method, path, headers=headers)
        with connection.getresponse() as response:
            reply = response.status, response.read().decode()
        connection.close()
        return reply

    def connect(self, token=None, **headers):
        token = self.token if token is None else token
        url = f"ws://127.0.0.1:{self.port}/socket?token={token}"
        return websocket_connect(HTTPRequest(url, headers=headers))


@pytest.fixture
def site():
    site = Site()
    yield site
    site.server.close()


async def ask(page):
    await page.write_message(json.dumps({"ask": 1, "view": DRIVE}))
    return json.loads(await page.read_message())


def test_every_route_needs_the_token_and_our_own_host_and_origin(site, tmp_path):
    site.board.report = tmp_path / "report.html"
    site.board.report.write_text("the report")
    routes = ["/?token={}", "/report?token={}", "/static/{}/main.js", "/static/{}/icon.svg"]
    for route in routes:
        path = route.format(site.token)
        assert site.request(path)[0] == 200
        assert site.request(path, Host="localhost:9000", Origin="http://localhost:9000")[0] == 200
        for host in ("evil.example", f"127.0.0.1.evil.example:{site.port}", "[", "10.0.0.1"):
            assert site.request(path, Host=host)[0] in (400, 403)
        for origin in ("http://evil.example", "null", "http://127.0.0.1:1", ""):
            assert site.request(path, Origin=origin)[0] == 403
    for route in [*routes, "/socket?token={}", "/other?token={}", "/static/{}/other.js"]:
        for token in ("", "x", site.token[:-1], "%ff%00"):
            for method in ("GET", "HEAD", "POST", "OPTIONS"):
                status, body = site.request(route.format(token), method)
                assert status == 403 and site.token not in body
    for name in ("index.html", "..%2Froutes.py", "%2e%2e"):
        assert site.request(f"/static/{site.token}/{name}")[0] == 404


def test_a_socket_needs_them_too(site):
    async def knock():
        for wrong in ({"token": ""}, {"Origin": "http://evil.example"}, {"Host": "evil.example"}):
            with pytest.raises(HTTPClientError, match="403"):
                await site.connect(**wrong)
        assert not site.board.viewers
        page = await site.connect(Origin=f"http://127.0.0.1:{site.port}")
        assert (await ask(page))["panels"] == {"views": [DRIVE]}
        await page.write_message("[not an object")
        assert await page.read_message() is None

    asyncio.run(knock())


def test_beyond_loopback_numbers_and_our_own_name_are_served_and_tokens_differ():
    guard = Guard("0.0.0.0")
    for host in ("192.0.2.7:80", "[2001:db8::1]:80", f"{socket.gethostname()}:80"):
        assert guard.refusal(guard.token, host, f"http://{host}") == ""
    assert guard.refusal(guard.token, "evil.example", "http://evil.example")
    assert guard.refusal(Guard("0.0.0.0").token, "192.0.2.7", None)


def test_a_click_that_was_held_up_counts_only_if_it_stops_the_hand(site):
    done = []
    site.board.actions.update(dict.fromkeys(("enable", "stop"), lambda it: done.append(it["do"])))

    async def click():
        page = await site.connect()
        now = (await ask(page))["time"]
        for action in ("enable", "stop", "unknown"):
            for seen in (now - 2, now + 1000, None, "now"):
                await page.write_message(json.dumps({"do": action, "seen": seen}))
        assert "ignored" in (await ask(page))["panels"]["notice"] and done == ["stop"] * 4
        while "enable" not in done:
            await page.write_message(json.dumps({"do": "enable", "seen": now}))
            now = (await ask(page))["time"]
        page.close()

    asyncio.run(asyncio.wait_for(click(), 30))


def test_the_latest_of_several_questions_is_always_answered(site):
    async def hurry():
        page = await site.connect()
        for number in range(50):
            page.write_message(json.dumps({"ask": number}))
        while json.loads(await page.read_message())["asked"] != 49:
            pass
        page.close()

    asyncio.run(asyncio.wait_for(hurry(), 30))


def test_nothing_piles_up_for_a_page_that_does_not_read_and_its_stop_still_counts(site):
    frames, stops, frame = [], [], site.board.frame
    site.board.actions["stop"] = stops.append

    def large_frame(viewer, view):
        frames.append(view)
        return {**frame(viewer, view), "padding": "x" * 1_000_000}

    site.board.frame = large_frame
    with socket.create_connection(("127.0.0.1", site.port)) as page:
        page.sendall(
            f"GET /socket?token={site.token} HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\n"
            "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            f"Sec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode()
        )
        assert b" 101 " in page.recv(1000)
        for message in [b'{"ask":1}'] * 100 + [b'{"do":"stop"}']:
            page.sendall(bytes([0x81, 0x80 + len(message), 0, 0, 0, 0]) + message)
            time.sleep(0.002)
        wait_until(lambda: stops)
        assert 1 <= len(frames) < 30  # what the kernel's buffers hold
    wait_until(lambda: not site.board.viewers)


def test_a_port_that_is_taken_or_a_flag_alone_gets_one_message(site, capsys):
    with pytest.raises(SafeEmgError, match=f"port {site.port}: Address already in use. Choose"):
        Server(site.board, "127.0.0.1", site.port)
    assert main(["check", "--web", "--web-port", "70000"]) == 2
    assert main(["check", "--web-port", "8000"]) == 2
    assert re.search("0 to 65535.\n.*--web-port needs --web", capsys.readouterr().err)


def test_without_the_flag_no_command_imports_the_console():
    code = (
        "import sys\n"
        "from safe_emg_ros.cli.commands import calibrate, check, demo, run, target_test\n"
        "print([name for name in sys.modules if 'tornado' in name or 'ros.console' in name])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
