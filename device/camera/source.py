"""`camera:N` and `camera:pi`."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Mapping

from ...engine import UsageError
from ...engine.arrays import Grey
from ..options import check_names, number
from ..stream import LOOK, Idle, Item, Stop, page_items
from .capture import Camera, PiCamera, VideoCamera
from .scene import Taken, is_still

OPTIONS = ("settle", "timeout")


def open_camera(address: str, options: Mapping[str, str], stop: Stop) -> Camera:
    name = f"camera:{address}"
    check_names(options, OPTIONS, name)
    number(options, "settle", 1)
    if address == "pi":
        return PiCamera(name, stop, number(options, "timeout", 30))
    if not (own := address.removeprefix("/dev/video") or "0").isdecimal() or len(own) > 3:
        raise UsageError(f"{name}: give camera:pi, or a number, as camera:0 is for /dev/video0")
    return VideoCamera(name, int(own), stop)


def camera_items(address: str, options: Mapping[str, str], stop: Stop) -> Iterator[Item]:
    """One picture."""
    with contextlib.closing(open_camera(address, options, stop)) as camera:
        picture = camera.picture()
    yield from page_items(picture)


class Lookout:
    """Waits at a camera for a command or a new page. It outlives each fault, and so remembers what has been taken."""

    def __init__(
        self,
        address: str,
        options: Mapping[str, str],
        stop: Stop,
        asked: threading.Event,
        poll: float | None,
        document: Callable[[], Item],
    ) -> None:
        """`poll` is the seconds between two glances, or None if only a command takes a picture."""
        self._address, self._options, self._stop = address, options, stop
        self._asked, self._poll, self._document = asked, poll, document
        self._taken = Taken()
        self._scene: Grey | None = None
        self._since: float | None = None  # since when that scene has been still, until it has been judged

    def items(self) -> Iterator[Item]:
        with contextlib.closing(open_camera(self._address, self._options, self._stop)) as camera:
            look = 0.0
            while not self._stop:
                wanted = self._asked.is_set()
                if not wanted and self._poll and time.monotonic() > look:
                    wanted, look = self._has_new_page(camera.glance()), time.monotonic() + self._poll
                if wanted:
                    yield from self._take(camera)
                yield Idle()
                self._stop.sleep(LOOK)

    def _has_new_page(self, glance: Grey) -> bool:
        if self._scene is None or not is_still(self._scene, glance):
            self._scene, self._since = glance, time.monotonic()
        elif self._since and time.monotonic() - self._since >= number(self._options, "settle", 1):
            self._since = None
            return self._taken.is_new(glance)
        return False

    def _take(self, camera: Camera) -> Iterator[Item]:
        scene, self._scene = None if self._asked.is_set() else self._scene, None
        yield self._document()
        self._asked.clear()
        picture = camera.picture()
        if self._poll:  # by a glance, since a Pi camera's picture may show more of the desk than that does
            self._taken.add(camera.glance() if scene is None else scene)
        yield from page_items(picture)
        yield self._document()
