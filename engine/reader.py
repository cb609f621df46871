"""The engine's front: rows in, events out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .arrays import Grey, shrink
from .errors import InputError
from .events import Box, Event, Line, Notice, PageEnd, Word, mean_confidence, union
from .layout.blocks import Placed
from .model import Model
from .page import SMALLEST_BODY, Page
from .text.cut import Observer
from .text.judge import Judge
from .text.line import read_line
from .text.sweep import Sweep

LAYOUTS = ("page", "line", "sweep")
MAX_WIDTH = 24_000
"""Pixels in a row. The long side of A3 at 1200 dpi has 19,843."""
_MOST_HELD = 10_000_000  # pixels of a page that may be sideways; A4 at 300 dpi fits, and larger is halved
_MOST_HALVINGS = 3  # after more, no text would be legible in the copy
_LINE_STEP = 64  # rows gathered at a time in the line layout
_SMALL_LINES = 3  # too small to read, before a page gets a warning; one may be a picture's lettering
_MOST_WORDS = 500  # of a sweep, in one Line


class _PageCopy:
    """A copy of the rows so far, made coarser whenever it outgrows its cap."""

    def __init__(self) -> None:
        self.parts: list[Grey] = []
        self.factor = 1
        self._pixels = 0

    def add(self, rows: Grey) -> bool:
        """False if the rows no longer fit."""
        if min(rows.shape) >= self.factor:
            self.parts.append(shrink(rows, self.factor).copy())
            self._pixels += self.parts[-1].size
        if self._pixels > _MOST_HELD:
            self.factor, self._pixels = 2 * self.factor, self._pixels // 4
            self.parts = [shrink(part, 2) for part in self.parts if min(part.shape) > 1]
        return self.factor <= 1 << _MOST_HALVINGS

    def take(self) -> Grey:
        parts, self.parts = self.parts, []
        return np.vstack(parts) if parts else np.zeros((0, 0), np.uint8)


class Reader:
    """Reads one stream of pages. Any chunking of the same rows gives the same events.

    `observer`, if given, is called with three arguments for every strip that the model saw. The first has `ink`,
    the strip as a float32 array in which 0 is paper. The rest of that argument, and the other two, are internal.
    """

    def __init__(self, model: Model, layout: str = "page", observer: Observer | None = None) -> None:
        if layout not in LAYOUTS:
            raise ValueError(f"layout must be one of {', '.join(LAYOUTS)}, not {layout!r}")
        self._model, self._layout, self._observer = model, layout, observer
        self._lang = ""  # of the page before, which is tried first
        self.page = 1
        self._start()

    def _start(self) -> None:
        self._stage: Page | Sweep | None = None
        self._step: Grey = np.zeros((0, 0), np.uint8)  # rows gather here until they make a step
        self._filled = self._rows = 0
        self._whole: _PageCopy | None = _PageCopy()
        self._swept: list[Word] = []
        self._warned = False

    def feed(self, rows: Grey) -> list[Event]:
        """Take the next rows of the page: uint8, shaped (n, width), 0 is black. They are not kept."""
        if not isinstance(rows, np.ndarray) or rows.dtype != np.uint8 or rows.ndim != 2:
            raise ValueError("rows must be a uint8 array shaped (n, width)")
        count, width = rows.shape
        if not count:
            return []
        if not self._rows:
            self._open(width)
        elif width != self._step.shape[1]:
            raise ValueError(
                f"rows are {width} wide, but this page's are {self._step.shape[1]}; call end_page first"
            )
        self._rows += count
        events: list[Event] = []
        taken = 0
        while taken < count:
            more = min(len(self._step) - self._filled, count - taken)
            self._step[self._filled : self._filled + more] = rows[taken : taken + more]
            self._filled += more
            taken += more
            if self._filled == len(self._step):
                events += self._advance(self._step, last=False)
        return events

    def end_page(self, complete: bool = True) -> list[Event]:
        """Give out what remains, then a `PageEnd`. The next rows start a new page, of any width."""
        events: list[Event] = []
        width, height, rotation = self._step.shape[1], self._rows, 0
        if self._rows:
            upright = self._advance(self._step[: self._filled], last=True)
            if isinstance(self._stage, Page):
                events, rotation = self._sideways(self._stage) or (
                    upright,
                    180 * self._stage.judge.verdict[1],
                )
            elif self._stage:
                events, width, height = upright, height, width
            else:
                events = self._read_whole()
        events.append(PageEnd(self.page, complete, width, height, rotation))
        self.page += 1
        self._start()
        return events

    def _open(self, width: int) -> None:
        if not 0 < width <= MAX_WIDTH:
            raise InputError(f"rows of {width} pixels cannot be read; the limit is {MAX_WIDTH}")
        if self._layout == "page":
            self._stage = Page(self._model, width, self._lang, self._observer)
        elif self._layout == "sweep":
            self._stage = Sweep(width, Judge(self._model, self._lang, turns=False), self._observer)
        self._step = np.empty((self._stage.step if self._stage else _LINE_STEP, width), np.uint8)

    def _advance(self, rows: Grey, last: bool) -> list[Event]:
        stage, events = self._stage, list[Event]()
        if isinstance(stage, Sweep):
            words = stage.advance(rows, last)
            self._swept += words
            events += words
            if self._swept and (last or len(self._swept) >= _MOST_WORDS):
                events.append(self._line(Placed(tuple(self._swept), 0, 0, 0), stage.judge, stage.rows_read))
                self._swept = []
        else:
            if stage:
                events += (
                    self._line(placed, stage.judge, stage.rows_read) for placed in stage.advance(rows, last)
                )
                events += self._warning(stage)
            if self._whole and ((stage and stage.judge.choice) or not self._whole.add(rows)):
                self._whole = None
                if stage and not stage.judge.choice:
                    stage.stop_doubting()
        self._filled = 0
        if stage and stage.step != len(self._step):
            self._step = np.empty((stage.step, stage.width), np.uint8)
        return events

    def _warning(self, page: Page) -> list[Event]:
        if self._warned or page.too_small < _SMALL_LINES:
            return []
        self._warned = True
        message = f"letters under {SMALLEST_BODY:.0f} pixels high are too small to read well; rescan at 300 dpi or more"
        return [Notice(message, self.page)]

    def _line(self, placed: Placed, judge: Judge, rows_read: int) -> Line:
        words = placed.words
        self._lang = judge.verdict[0].lang
        return Line(
            " ".join(word.text for word in words),
            union(word.box for word in words),
            mean_confidence(words),
            words,
            self.page,
            placed.block,
            rows_read,
            placed.section,
            placed.column,
            self._lang,
        )

    def _read_whole(self) -> list[Event]:
        if not self._whole:
            return [Notice("this image is too large to be one line; read it with the page layout", self.page)]
        judge, factor = Judge(self._model, self._lang, turns=False), self._whole.factor
        grey = self._whole.take()
        words = _moved(read_line(grey, judge, self._observer) if grey.size else [], factor)
        return [self._line(Placed(words, 0, 0, 0), judge, self._rows)] if words else []

    def _sideways(self, upright: Page) -> tuple[list[Event], int] | None:
        """The lines and rotation of a page that reads better on its side."""
        if not self._whole or not upright.inked or not self._model.turns:
            return None
        factor, turned = self._whole.factor, np.rot90(self._whole.take())
        if not turned.size or turned.shape[1] > MAX_WIDTH:
            return None
        page = Page(self._model, turned.shape[1], self._lang, self._observer)
        found: list[Placed] = []
        while len(turned) - page.rows_read > page.step:
            found += page.advance(turned[page.rows_read : page.rows_read + page.step])
        found += page.advance(turned[page.rows_read :], last=True)
        if page.judge.evidence < 2 * upright.judge.evidence + 1:
            return None
        moved = (replace(placed, words=_moved(placed.words, factor, len(turned))) for placed in found)
        rotation = 270 if page.judge.verdict[1] else 90
        return [self._line(placed, page.judge, self._rows) for placed in moved], rotation


def _moved(words: Sequence[Word], factor: int, turned_height: int = 0) -> tuple[Word, ...]:
    """Words read in a shrunken copy, and perhaps one turned anticlockwise, with their boxes in the source."""

    def box(x0: int, y0: int, x1: int, y1: int) -> Box:
        if turned_height:
            x0, y0, x1, y1 = turned_height - y1, x0, turned_height - y0, x1
        return x0 * factor, y0 * factor, x1 * factor, y1 * factor

    return tuple(replace(word, box=box(*word.box)) for word in words)
