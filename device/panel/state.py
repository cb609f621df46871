"""One state and three commands. Any thread may send a command, and only the service's own obeys it."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import Any

from ...engine import Event
from ..status import ServiceStatus

COMMANDS = ("scan", "undo", "finish")
# The most commands that wait. More would come only from a stuck button or a noisy port.
_MOST_WAITING = 64
log = logging.getLogger("lipiscan")


class Face:
    """Each method is called on the thread that scans, so it must not wait for anything."""

    def show(self, status: ServiceStatus) -> None:
        """Hear of a change."""

    def hear(self, event: Event) -> None:
        """Hear what has been read."""

    def attend(self) -> None:
        """Called often, for a face that must answer on this thread."""

    def close(self) -> None:
        """Let go of all that it holds."""


@dataclass(frozen=True)
class Request:
    deed: str | Callable[[], object]
    """One of `COMMANDS`, or something else to do while no page is open."""
    done: "Future[None]" = field(default_factory=Future)


class Panel:
    def __init__(self) -> None:
        self.status = ServiceStatus()
        self.faces: list[Face] = []
        self.scan_asked = threading.Event()
        """Set until the scanner has begun the scan."""
        self._waiting: deque[Request] = deque()
        self._lock = threading.Lock()
        self._shown = False

    def ask(self, deed: str | Callable[[], object]) -> "Future[None]":
        """The result is cancelled if too many wait already."""
        with self._lock:
            if deed == "scan" and self._waiting and self._waiting[-1].deed == deed:
                return self._waiting[-1].done
            request = Request(deed)
            self._waiting.append(request) if len(self._waiting) < _MOST_WAITING else request.done.cancel()
            return request.done

    def next_request(self, overtaking: bool) -> Request | None:
        """What follows a scan waits for it, unless it may be `overtaking` a scan that cannot start."""
        with self._lock:
            if self._waiting and (
                overtaking or self._waiting[0].deed == "scan" or not self.scan_asked.is_set()
            ):
                return self._waiting.popleft()
        return None

    def change(self, again: bool = False, **changes: Any) -> None:
        """`again` shows the status even if it is the same, as the answer to a command."""
        before = replace(self.status, files=())
        if (status := replace(before, **changes)) != before or again or not self._shown:
            self.status, self._shown = status, True
            self._each(lambda face: face.show(status))

    def hear(self, event: Event) -> None:
        self._each(lambda face: face.hear(event))

    def attend(self) -> None:
        self._each(lambda face: face.attend())

    def close(self) -> None:
        self._each(lambda face: face.close())

    def _each(self, call: Callable[[Face], None]) -> None:
        for face in self.faces:
            try:
                call(face)
            except Exception as error:  # whatever it is, the scan matters more
                log.error("%s: %s", type(face).__name__.lower(), error)
