"""What a source gives the run loop, and how the loop is told to stop."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import TypeAlias

from ..engine import Event, InputError, LipiscanError
from ..engine.arrays import Grey

POLL = 0.2
"""Seconds that any wait may last before it looks at the stop flag."""
LOOK = 0.05
"""Seconds between two looks for a command, or at a button. A quick tap lasts about twice this."""


class Ending(IntEnum):
    """How far an input was read, from best to worst."""

    WHOLE = 0
    FLAWED = 1  # as far as it could be, as a damaged file is, or a feeder up to a jam
    CUT = 2  # the run ended before the input did


class AbandonedError(InputError):
    """A sound input was given up."""


@dataclass(frozen=True, slots=True)
class Document:
    """The pages that follow come from this file, or from a device of this name."""

    path: Path


@dataclass(frozen=True, slots=True)
class Origin:
    """The stored page that some rows were decoded from, for a format that keeps the original."""

    file: Path | bytes
    index: int
    """Among the file's pages, from 0."""
    password: str = ""


@dataclass(frozen=True, slots=True)
class PageStart:
    sweep: bool = False
    """Whether each buffer row is a column of one line, as from a pen."""
    origin: Origin | None = None
    dpi: float = 0.0
    """The scanner's resolution, if it is known."""
    place: int | None = None
    """Among the pages of a stream, from 0, counting those that were left out."""
    frame: bool = False
    """Whether it is only one of a camera pen's overlapping pictures."""

    @property
    def index(self) -> int | None:
        """Its place in its input, if that is known."""
        return self.origin.index if self.place is None and self.origin else self.place


@dataclass(frozen=True, slots=True)
class PageDone:
    complete: bool = True


@dataclass(frozen=True, slots=True)
class Recognised:
    """A whole page that a worker process has read already."""

    events: list[Event]
    rows: Grey | None
    origin: Origin | None = None


@dataclass(frozen=True, slots=True)
class Receipt:
    """`stored` is called once all the text before this item would outlast a power cut."""

    stored: Callable[[], None]


@dataclass(frozen=True, slots=True)
class Interrupted:
    """The document breaks off here, and will be offered again from its first page that has no receipt."""


@dataclass(frozen=True, slots=True)
class Lifted:
    """A camera pen has left the paper."""


@dataclass(frozen=True, slots=True)
class Idle:
    """A source that is waiting for its next page gives this often, so that a service can do other things."""


Item: TypeAlias = (
    Document
    | PageStart
    | Grey
    | PageDone
    | Recognised
    | Receipt
    | Interrupted
    | Lifted
    | Idle
    | LipiscanError
)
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
        while not self and (left := end - time.monotonic()) > 0:
            time.sleep(min(left, POLL))


def page_items(
    page: Grey, sweep: bool = False, origin: Origin | None = None, rows: int = 576
) -> Iterator[Item]:
    """A whole image as a scanner, or a pen, would deliver it."""
    buffer = page.T if sweep else page
    yield PageStart(sweep, origin)
    for top in range(0, len(buffer), rows):
        # The last rows are copied, since whoever keeps them would keep the whole page.
        yield buffer[top : top + rows] if top + rows < len(buffer) else buffer[top:].copy()
    yield PageDone()
