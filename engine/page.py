"""One page on its way through the stages: mending, lines, strips, readings, words and their order."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .arrays import Grey
from .catalogue import other_scripts
from .events import within
from .layout.finder import LineFinder
from .layout.scales import MapObserver
from .layout.textmap import shipped_map
from .lending import Lender
from .model import Model
from .order.page_order import PageOrder
from .order.places import Placed
from .text.cut import Observer, cut
from .text.detect import Attempt, CutLine, Detector
from .text.unread import Report, UnreadPrint
from .track import Mark

# Segments that may wait until the way up is known.
_MOST_UNDECIDED = 40


class Found(NamedTuple):
    """The print in one step of a page."""

    lines: list[CutLine]
    marks: list[Mark]
    skew: float
    horizon: float
    """The source row above which all lines have now been found."""
    rows: int
    last: bool


class Page:
    """Each step is `find` and then `read`. The two share nothing, so one step may be found while the last is read."""

    def __init__(
        self,
        model: Model,
        width: int,
        lend: Lender,
        observer: Observer | None,
        on_map: MapObserver | None = None,
    ) -> None:
        self._lend, self._horizon = lend, 0.0
        self.width, self.rows_read = width, 0
        self.letters = 0.0
        """How many have been read clearly since the page was last mostly unread print. Any scrap of ink gives two."""
        self.bend = 0.0
        """The most by which a line of text has bent so far, in bodies."""
        self._zoom, self._observer = model.zoom, observer
        self._finder = LineFinder(shipped_map(), width, on_map, model.mending(width))
        self.detector = Detector(model, turns=model.turns)
        self._undecided: list[CutLine] = []
        self._unread = UnreadPrint(self.detector, partial(other_scripts, model))
        self._order = PageOrder(width, chart=model.forms)

    @property
    def step(self) -> int:
        """How many rows the next call of `find` takes."""
        return self._finder.step

    @property
    def slope(self) -> float | None:
        """That of the lines, once a long one has been found."""
        return self._finder.lines.skew if self._finder.lines.is_long else None

    @property
    def flipped(self) -> bool:
        return self.detector.ways_up == {True}

    def find(self, rows: Grey, last: bool = False) -> Callable[[], Found]:
        """Take `step` rows, or any fewer if they are the `last`. The function must be called before more are taken."""
        finder, ways, (model, flipped) = self._finder, self.detector.ways_up, self.detector.leader

        def found() -> Found:
            tracks, marks = finder.add(rows, last)
            band, lines = finder.band, []
            for track in tracks:
                strips = {
                    way: cut(band.rows, band.top, track, track.expected, self._zoom, way) for way in ways
                }
                lines.append(CutLine(strips, on_page=True))
                lines[-1].start(model, flipped, self._lend)
            return Found(lines, marks, finder.lines.skew, finder.horizon, len(rows), last)

        return self._lend(found)

    def read(self, found: Found) -> list[Placed]:
        """Gives the lines whose place is certain."""
        self._order.level.follow(found.skew, self._horizon)
        self._horizon, self.rows_read = found.horizon, self.rows_read + found.rows
        self._order.add_marks(found.marks)
        for mark in (mark for mark in found.marks if mark.turned):
            self._unread.note_turned(mark)
        for line in found.lines:
            self._hear(line)
        if found.last or len(self._undecided) > _MOST_UNDECIDED:
            self.detector.settle()
            self._catch_up()
        return (
            [] if self.detector.in_doubt else self._order.release(self._horizon, self.flipped, self.rows_read)
        )

    def warnings(self) -> list[Report]:
        return self._unread.due(self._horizon)

    def _hear(self, line: CutLine) -> None:
        attempt = self.detector.hear(line)
        if self.detector.in_doubt:
            self._undecided.append(line)
        else:
            self._catch_up()
            self._keep(attempt)

    def _catch_up(self) -> None:
        """The first lines may be too short to show their script and way up, so they follow those that have."""
        lines, self._undecided = self._undecided, []
        for line in lines:
            self._keep(self.detector.best(line))

    def _keep(self, attempt: Attempt) -> None:
        model, strip, reading, _ = attempt
        if self._observer:
            self._observer(strip, reading, attempt.is_text)
        self._unread.note(attempt)
        clear = len(reading.units[2:]) * (attempt.evidence > 0)
        self.letters = max(
            self.letters + (clear if attempt.is_text else -strip.track.length * attempt.verdict.printed), 0
        )
        if attempt.is_text:
            self.bend = max(self.bend, strip.track.bent)
            words = [within(word, self.width, self.rows_read) for word in strip.words(reading.spans)]
            self._order.add_words(strip.track, words, model.lang)
