"""What every output format does."""

from ....engine import Event, Line, PageEnd, reading_order
from ....engine.arrays import Grey


class Format:
    """Turns events into bytes. One instance writes one file or stream."""

    suffix: str
    live = True
    """Whether the output is of use before it is finished."""
    wants_rows = False
    source = ""
    """The name of the file or device being read."""
    swept = False
    """Whether the rows are columns, from a pen."""

    def start(self) -> bytes:
        return b""

    def rows(self, rows: Grey) -> bytes:
        return b""

    def event(self, event: Event) -> bytes:
        raise NotImplementedError

    def finish(self) -> bytes:
        return b""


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
