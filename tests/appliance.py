"""A running service with a web page and a stand-in scanner, for the tests of the appliance."""

import base64
import http.client
import json
import os
import socket
from contextlib import contextmanager, suppress

from helpers import config, page, running, until

from lipiscan.tools.measure.soak.standin import StandIn


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return spare.getsockname()[1]


def stand_in(folder, kind, image=None):
    """The scanner, and the settings that reach it."""
    image = page() if image is None else image
    area = {"br-x": round(image.shape[1] / 300 * 25.4), "br-y": round(len(image) / 300 * 25.4)}
    scanner = StandIn(folder / "standin", kind, image)
    return scanner, {"source": "sane:standin:libusb:001:004", "poll": 0.05, "lang": "kn", "options": area}


class Board:
    def __init__(self, process, port, password):
        self.process, self.port, self.url = process, port, f"http://127.0.0.1:{port}/"
        self._known = {"Authorization": basic(password)} if password else {}

    def open(self, method, path, body=None, **headers):
        line = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        body = json.dumps(body) if isinstance(body, dict) else body
        line.request(method, path, body, {k: v for k, v in (self._known | headers).items() if v})
        return line.getresponse()

    def get(self, path):
        with self.open("GET", path) as response:
            assert response.status == 200, response.read()
            return json.load(response) if path.startswith("/api") else response.read()

    def post(self, path, body=None, **headers):
        with self.open("POST", path, body, **headers) as response:
            return response.status

    def reach(self, **wanted):
        def reached():
            assert self.process.poll() is None, self.process.stderr.read()
            with suppress(ConnectionError):
                return (status := self.get("/api/status")).items() >= wanted.items() and status

        return until(reached)

    def scan(self):
        pages = self.reach(state="ready")["pages"]
        assert self.post("/api/scan") < 300
        self.reach(state="ready", pages=pages + 1)

    def finished(self):
        """The files of the latest document, by suffix."""
        files = until(lambda: self.get("/api/documents"))[0]["files"]
        return {url.rpartition(".")[2]: self.get(url) for url in files}


def basic(password, user="lipiscan"):
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()


@contextmanager
def board(folder, scanner=None, **settings):
    port = free_port()
    settings = {"out_dir": folder / "out", "web": f"127.0.0.1:{port}", **settings}
    with running(
        "serve", config(folder, **settings), env=os.environ | (scanner.environment if scanner else {})
    ) as process:
        made = Board(process, port, settings.get("web_password"))
        made.reach()
        yield made
