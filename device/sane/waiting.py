"""Waits at a SANE scanner for paper, a button or a SCAN line, and scans."""

import contextlib
import logging
import re
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass
from math import inf

from ...engine import ScannerError, UsageError
from ..sources import scan_name
from ..stream import LOOK, Document, Idle, Item, PageDone, PageStart, Stop
from .driver import NO_DOCUMENTS, SaneError
from .names import Follower
from .source import SaneScanner

TRIGGERS = ("auto", "paper", "button", "serial")
USUAL_BUTTON = "scan"
# The names that back ends give to the button that starts a scan, best first, and to the sensor of the feeder's tray.
_BUTTONS = (USUAL_BUTTON, "start", r"button(-\d+)?", "ocr", "file", "pdf", "copy", "email")
_PAPER_SENSORS = r"(page|adf|paper|doc|document)[-_]loaded|doc(ument)?[-_]in[-_](adf|feeder)"
# Just after a batch, a feeder that cannot say whether it has paper is tried every this many polls.
_FIRST_TRY = 4
# When idle, it is tried every this many polls.
_IDLE_TRY = 10
# The factor by which each empty try lengthens the pause.
_SLOWER = 1.5
# Polls between two looks at the sensors of a released scanner.
_RELEASED_LOOK = 20
log = logging.getLogger("lipiscan")


@dataclass(frozen=True)
class Triggers:
    trigger: str = "auto"
    button: str = USUAL_BUTTON
    poll: float = 0.5
    release_after: float | None = None
    """Seconds of idleness after which the scanner is closed."""
    scan_asked: threading.Event | None = None
    """Set by the command to scan, if anything can send that."""


@dataclass(frozen=True)
class Sensors:
    buttons: list[str]
    paper: list[str]
    tries_feeder: bool
    """Whether paper can only be found by starting a scan."""


def find_sensors(scanner: SaneScanner, triggers: Triggers) -> Sensors:
    """Raises `UsageError` if nothing could start a scan."""
    trigger, options = triggers.trigger, scanner.options
    sensors = [
        n
        for n, o in options.items()
        if o["type"] in ("bool", "int") and o["active"] and o["readable"] and not o["settable"]
    ]
    buttons: list[str] = []
    if trigger in ("auto", "button") and triggers.button != USUAL_BUTTON:
        buttons = [triggers.button] if scanner.get(triggers.button) is not None else []
    elif trigger in ("auto", "button"):
        buttons = next((like for b in _BUTTONS if (like := [n for n in sensors if re.fullmatch(b, n)])), [])
    by_paper = trigger in ("auto", "paper")
    paper = [name for name in sensors if by_paper and re.fullmatch(_PAPER_SENSORS, name)]
    found = Sensors(buttons, paper, by_paper and scanner.feeder and not paper)
    if not (
        buttons or paper or found.tries_feeder or (triggers.scan_asked and trigger in ("auto", "serial"))
    ):
        raise UsageError(
            f"{scanner.name}: nothing could start a scan with trigger = {trigger!r}. Choose its feeder as the "
            f"source, set web or gpio_button, send text to a serial port for SCAN, or set button to one of its sensors "
            f"({', '.join(sensors) or 'none'})"
        )
    return found


def _takes_paper(scanner: SaneScanner) -> bool:
    """On a flatbed, paper in the feeder stays there however often the glass is scanned.

    Some sheet-fed scanners call their source a flatbed too, but they offer no other.
    """
    only_source = len(scanner.options.get("source", {}).get("choices", ())) == 1
    return scanner.feeder or only_source or "flatbed" not in str(scanner.get("source")).lower()


class Waiter:
    """It outlives each opening of the scanner, and so knows the scanner again after a fault."""

    def __init__(
        self,
        source: str,
        options: Mapping[str, str],
        stop: Stop,
        triggers: Triggers,
        feeding: Callable[[], None],
    ) -> None:
        self._feeding = feeding  # called before a sheet is likely to move
        self._source, self._options, self._stop, self._triggers = source, options, stop, triggers
        self._follower = Follower(source.removeprefix("sane:"), follow=True)
        self._asked = triggers.scan_asked or threading.Event()
        self._retried = False  # whether the pending SCAN has met a fault already
        self._held: set[str] = (
            set()
        )  # each button, or paper that no scan takes, starts one scan until released

    def items(self) -> Iterator[Item]:
        """Until stopped, or until a fault, which is raised."""
        triggers, released = self._triggers, False
        while not self._stop:
            device = self._source.removeprefix("sane:")
            with contextlib.closing(
                SaneScanner(device, self._options, self._stop, self._follower)
            ) as scanner:
                sensors = find_sensors(scanner, triggers)
                if not released:
                    log.info("%s: ready", self._source)
                yield from self._while_open(scanner, sensors, released)
            released, sensed = True, sensors.buttons or sensors.paper or sensors.tries_feeder
            look = time.monotonic() + (_RELEASED_LOOK * triggers.poll if sensed else inf)
            while not (self._stop or self._asked.is_set()) and time.monotonic() < look:
                yield Idle()
                self._stop.sleep(LOOK)

    def _while_open(self, scanner: SaneScanner, sensors: Sensors, released: bool) -> Iterator[Item]:
        """Until the scanner has been idle for long enough to be released."""
        poll, idle = self._triggers.poll, self._triggers.release_after or inf
        takes_paper = _takes_paper(scanner)
        edges = sensors.buttons + ([] if takes_paper else sensors.paper)
        now = time.monotonic()
        release, look, unlatch, pause = now + (0 if released else idle), now, now, _FIRST_TRY * poll
        while not self._stop:
            pressed, asked = set(filter(scanner.get, edges)), self._asked.is_set()
            meant, loaded = asked or bool(pressed - self._held), False
            if not meant and now >= look:
                loaded = sensors.tries_feeder or (
                    takes_paper and any(scanner.get(name) for name in sensors.paper)
                )
                look = now + poll
            pages = (
                (yield from self._scan(scanner, asked, meant, blind=not meant and sensors.tries_feeder))
                if meant or loaded
                else 0
            )
            now, self._held = time.monotonic(), pressed
            if meant or pages:
                release, pause, unlatch = now + idle, _FIRST_TRY * poll, now
            if (loaded and not pages) or (sensors.tries_feeder and (meant or loaded)):
                look, pause = now + pause, min(_SLOWER * pause, _IDLE_TRY * poll)
            # A sensor that is still set may have latched, which only closing the scanner undoes.
            stale = (loaded and not pages and not sensors.tries_feeder) or (
                now >= unlatch and any(scanner.get(name) for name in sensors.buttons if name in pressed)
            )
            if stale and not self._stop:
                scanner.reopen()
                self._held, unlatch = (
                    {name for name in self._held if scanner.get(name)},
                    time.monotonic() + _FIRST_TRY * poll,
                )
            if now >= release:
                return
            yield Idle()
            self._stop.sleep(min(poll, LOOK))
            now = time.monotonic()

    def _scan(
        self, scanner: SaneScanner, asked: bool, expected: bool, blind: bool
    ) -> Generator[Item, None, int]:
        """One batch. Gives its number of pages. An empty feeder is a fault only if paper was `expected`.

        A `blind` scan is only a try, to see whether there is paper.
        """
        pages, started = 0, False
        yield Document(scan_name(self._source))
        if self._stop:
            return 0
        self._asked.clear()
        try:
            for item in scanner.scan(lambda done: None if blind and not done else self._feeding()):
                started |= isinstance(item, PageStart)
                pages += isinstance(item, PageDone)
                yield item
                if self._stop and isinstance(item, PageDone):
                    break
        except ScannerError as error:
            if not (isinstance(error, SaneError) and error.status == NO_DOCUMENTS):
                # A scanner that was replugged while idle fails only now, and the request still stands.
                self._retried = asked and not started and not self._retried and isinstance(error, SaneError)
                if self._retried:
                    self._asked.set()
                raise
            if expected:
                yield error
        self._retried = False
        yield Document(scan_name(self._source))  # closes this batch's file
        return pages
