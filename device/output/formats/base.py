"""What every output format does."""

from collections.abc import Iterable
from pathlib import Path

from ....engine import Event, Line, PageEnd, reading_order
from ....engine.arrays import Grey
from ...status import ServiceStatus
from ...stream import PageStart

INCOMPLETE = "This page is incomplete: its scan was cut short."


class Format:
    """Turns events into bytes. One instance writes one file or stream."""

    suffix: str
    live = True
    """Whether the output is of use before it is finished."""
    wants_rows = False
    """Whether it needs the pixels of a page that has no origin."""
    source = ""
    """The name of the file or device being read."""
    start_of_page = PageStart()
    folder: Path | None = None
    """Where the result goes, and so where there is room for temporary files."""
    reports = False
    """Whether faults and warnings go out with the text."""
    marks_incomplete = False
    """Whether a page that was cut short must say so, even in a format that has no field for it."""

    def start(self) -> bytes:
        return b""

    def rows(self, rows: Grey) -> None:
        """See the page's next rows."""

    def event(self, event: Event) -> bytes:
        raise NotImplementedError

    def status(self, status: ServiceStatus, asked: bool) -> bytes:
        """The service's state, which has changed or was `asked` for."""
        return b""

    def finish(self) -> Iterable[bytes]:
        return ()


class PagedFormat(Format):
    """A format that needs each page's size, or all of its lines, before it can write the page."""

    live = False

    def __init__(self) -> None:
        self._lines: list[Line] = []

    def event(self, event: Event) -> bytes:
        if isinstance(event, Line):
            self._lines.append(event)
        elif isinstance(event, PageEnd):
            lines, self._lines = self._lines, []
            return self.page(reading_order(lines), event)
        return b""

    def page(self, lines: list[Line], end: PageEnd) -> bytes:
        raise NotImplementedError
