"""A manual document, worked from the web page among kills, full disks, and browsers that stall and leave."""

import contextlib
import http.client
import json
import os
import random
import resource
import socket
import subprocess
import time
from collections import Counter
from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import Any

import cv2

from ....engine import LipiscanError
from ....engine.arrays import Grey
from ..processes import LIPISCAN, status_kb

# Seconds with no progress, after which the run has failed.
_STUCK = 120.0
# The chance that a page is dropped again.
_UNDO = 0.15
# The chance that it ends its document.
_FINISH = 0.1
# The most browsers that have stalled at once.
_MOST_STALLED = 6
_UNLIMITED = resource.RLIM_INFINITY


class Book:
    """Each page that goes in has a height of its own, by which it is known in the finished files."""

    def __init__(self, folder: Path, page: Grey, rng: random.Random) -> None:
        (folder / "card").mkdir(parents=True)
        self._folder, self._page, self._rng = folder, page, rng
        with socket.create_server(("127.0.0.1", 0)) as spare:
            self._port = spare.getsockname()[1]
        keys = {"source": f"watch:{folder / 'card'}", "options.settle": 0.05, "out_dir": str(folder / "out")}
        keys |= {"documents": "manual", "format": "jsonl,pdf", "lang": "kn", "web": f"127.0.0.1:{self._port}"}
        (folder / "config").write_text(
            "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        )
        self._browsers: list[socket.socket] = []
        self._wanted: list[int] = []
        self._held = 0
        self.faults: Counter[str] = Counter()
        self.use: list[tuple[int, int]] = []
        self._start()

    def _start(self) -> None:
        environment = {**os.environ, "STATE_DIRECTORY": str(self._folder)}
        command = [*LIPISCAN, "serve", str(self._folder / "config")]
        self._service = subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment)

    def _ask(self, method: str, name: str) -> dict[str, Any]:
        line = http.client.HTTPConnection("127.0.0.1", self._port, timeout=_STUCK)
        with contextlib.closing(line), contextlib.suppress(ConnectionError):
            line.request(method, f"/api/{name}")
            return dict(json.load(line.getresponse()))
        return {}

    def _await(self, pages: int) -> None:
        deadline = time.monotonic() + _STUCK
        while (status := self._ask("GET", "status")).get("pages") != pages or status["state"] == "scanning":
            if time.monotonic() > deadline:
                raise LipiscanError(
                    f"the open document should have {pages} pages, but the service says {status}"
                )
            time.sleep(0.02)
        self._held = pages

    def _kill(self) -> None:
        self._service.kill()
        self._service.wait()
        self._start()

    def _fill_disk(self) -> None:
        for limit, seconds in ((0, 0.7), (_UNLIMITED, 0)):
            resource.prlimit(self._service.pid, resource.RLIMIT_FSIZE, (limit, _UNLIMITED))
            time.sleep(seconds)

    def _stall(self) -> None:
        browser = socket.socket()
        browser.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        browser.connect(("127.0.0.1", self._port))
        browser.sendall(b"GET /api/events HTTP/1.1\r\nHost: localhost\r\nLast-Event-ID: 0\r\n\r\n")
        self._browsers.append(browser)
        if len(self._browsers) > _MOST_STALLED:
            self._browsers.pop(self._rng.randrange(_MOST_STALLED)).close()

    def run(self, pages: int, faults: int) -> None:
        strikes: dict[str, Callable[[], None]] = {
            "kill -9 with a document open": self._kill,
            "full disk": self._fill_disk,
        }
        rng, kinds = self._rng, cycle(strikes)
        struck = set(rng.sample(range(pages), min(faults, pages)))
        for number in range(pages):
            self._await(self._held)
            self._stall()
            self.use.append(
                (status_kb(self._service.pid, "RssAnon"), len(os.listdir(f"/proc/{self._service.pid}/fd")))
            )
            shown = cv2.copyMakeBorder(self._page, 0, number, 0, 0, cv2.BORDER_CONSTANT, value=(255,))
            cv2.imwrite(str(self._folder / "card" / f"{number}.png"), shown)
            self._wanted.append(len(shown))
            if number in struck:
                time.sleep(rng.uniform(0, 0.4))
                strikes[kind := next(kinds)]()
                self.faults[kind] += 1
            self._await(self._held + 1)
            if (luck := rng.random()) < _UNDO:
                self._command("undo", self._held - 1)
                self._wanted.pop()
            elif luck < _UNDO + _FINISH:
                self._command("finish", 0)
        self._command("finish", 0)
        self.faults["browser that stalls and leaves"] += pages

    def _command(self, name: str, pages: int) -> None:
        self._ask("POST", name)
        self._await(pages)
        self.faults["undo"] += name == "undo"

    def tally(self) -> tuple[int, int, int]:
        """The pages in the finished files, and how many were lost and doubled."""
        lines = (
            line for path in (self._folder / "out").glob("*.jsonl") for line in path.read_bytes().splitlines()
        )
        found = Counter(record["height"] for record in map(json.loads, lines) if record["type"] == "page")
        return found.total(), (Counter(self._wanted) - found).total(), (found - Counter(self._wanted)).total()

    def close(self) -> None:
        self._service.kill()
        self._service.wait()
        for browser in self._browsers:
            browser.close()
