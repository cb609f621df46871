"""What a source gives the run loop, and how the loop is told to stop."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from ..engine import Event, LipiscanError
from ..engine.arrays import Grey

POLL = 0.2
"""Seconds that any wait may last before it looks at the stop flag."""


@dataclass(frozen=True, slots=True)
class Document:
    """The pages that follow come from this file, or from a device of this name."""

    path: Path


@dataclass(frozen=True, slots=True)
class PageStart:
    sweep: bool = False
    """Whether each buffer row is a column of one line, as from a pen."""


@dataclass(frozen=True, slots=True)
class PageDone:
    complete: bool = True


@dataclass(frozen=True, slots=True)
class Recognised:
    """A whole page that a worker process has read already."""

    events: list[Event]
    rows: Grey | None


Item: TypeAlias = Document | PageStart | Grey | PageDone | Recognised | LipiscanError
"""An error is given, not raised, when the source can go on after it."""


class Stop:
    """A flag that a signal handler may set. `threading.Event` takes a lock, which a handler must not."""

    def __init__(self) -> None:
        self._set = False

    def set(self) -> None:
        self._set = True

    def __bool__(self) -> bool:
        return self._set

    def sleep(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while not self._set and (left := end - time.monotonic()) > 0:
            time.sleep(min(left, POLL))


def page_items(page: Grey, sweep: bool = False, rows: int = 128) -> Iterator[Item]:
    """A whole image as a scanner, or a pen, would deliver it."""
    buffer = page.T if sweep else page
    yield PageStart(sweep)
    for top in range(0, len(buffer), rows):
        yield buffer[top : top + rows]
    yield PageDone()
