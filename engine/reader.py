"""The engine's front: rows in, events out."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from math import atan, degrees

import numpy as np

from .arrays import Grey
from .errors import InputError
from .events import Event, Line, Notice, PageEnd, Word, clipped, language, line_of
from .layout.pose import QUARTER_TURN, angle_of, poses_of
from .layout.scales import MapObserver
from .layout.screens import descreened
from .layout.straighten import Straightened
from .lending import Lender, when_needed
from .model import Model
from .order.places import Placed
from .page import Found, Page
from .pagecopy import PageCopy, is_inked
from .pen import Hand, Pen
from .text.cut import Observer
from .text.line import read_line
from .text.unread import Report

LAYOUTS = ("page", "line", "sweep")
MAX_WIDTH = 24_000
"""Pixels in a row. The long side of A3 at 1200 dpi has 19,843."""
# Rows gathered at a time in the line layout.
_LINE_STEP = 64
# The most words of a sweep in one `Line`.
_WORDS_IN_LINE = 500
# Degrees beyond which a page reads better if it is held, and turned back.
_MOST_TILT = 5.5
# Bodies by which its first lines may bend before the same holds for a curled page.
_MOST_BENT = 0.6
# Letters read, after which a page is neither on its side nor in a mirror.
_UPRIGHT_LETTERS = 12
# Pixels of ink that show well enough whether a page is tilted.
_TILT_PIXELS = 1000
_NO_TEXT = "this page has ink on it, but no text could be read"


def check_layout(layout: str) -> None:
    if layout not in LAYOUTS:
        raise ValueError(f"layout must be one of {', '.join(LAYOUTS)}, not {layout!r}")


class Reader:
    """Reads one stream of pages. Any chunking of the same rows gives the same events.

    `observer`, if given, is called with three arguments for every strip that the model saw. The first has `ink`,
    the strip as a float32 array in which 0 is paper. The rest of that argument, and the other two, are internal.
    """

    def __init__(self, model: Model, layout: str = "page", observer: Observer | None = None) -> None:
        check_layout(layout)
        self._model, self._layout, self._observer = model, layout, observer
        self.on_map: MapObserver | None = None
        """Told of each patch of the text map, for debugging."""
        self.lend: Lender = when_needed
        """Runs the networks, and the search for lines. With other threads, one feed's steps overlap."""
        self.page = 1
        self._hands: dict[int, Hand] = {}  # that of the last sweep, by the height of its window
        self._start()

    def _start(self) -> None:
        self._stage: Page | Pen | None = None
        self._step: Grey = np.zeros((0, 0), np.uint8)  # rows gather here until they make a step
        self._filled = self._rows = 0
        self._whole: PageCopy | None = PageCopy()
        self._swept: list[Word] = []
        self._unsure: list[Event] = []  # what was found on a page that may yet prove to lie at an angle
        self._found: list[Found] = []  # a step that is still to be read
        self._tilted = False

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
            part, taken = rows[taken : taken + more], taken + more
            if more < len(self._step):
                self._step[self._filled : self._filled + more] = part
                self._filled, part = self._filled + more, self._step
            if len(self._step) in (more, self._filled):
                events += self._advance(part, last=False)
        return events + self._read_found()

    def end_page(self, complete: bool = True) -> list[Event]:
        """Give out what remains, then a `PageEnd`. The next rows start a new page, of any width."""
        events: list[Event] = []
        width, height, rotation = self._step.shape[1], self._rows, 0
        if self._rows:
            events = self._advance(self._step[: self._filled], last=True)
            if isinstance(self._stage, Page):
                rotation = 2 * QUARTER_TURN * self._stage.flipped
                if self._whole:
                    events, rotation = self._second_look(self._stage, self._whole, events, rotation)
            elif self._stage:
                width, height, self._hands = height, width, {width: self._stage.hand}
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
            self._stage = Page(self._model, width, self.lend, self._observer, self.on_map)
        elif self._layout == "sweep":
            self._stage = Pen(width, self._model, self._observer, self._hands.get(width))
        self._step = np.empty((self._stage.step if self._stage else _LINE_STEP, width), np.uint8)

    def _advance(self, rows: Grey, last: bool) -> list[Event]:
        stage, events = self._stage, list[Event]()
        if isinstance(stage, Pen):
            events = self._sweep(stage, rows, last)
        elif stage:
            events = self._page(stage, rows, last)
        elif self._whole and not self._whole.add(rows):
            self._whole = None
        self._filled = 0
        if stage and stage.step != len(self._step):
            self._step = np.empty((stage.step, stage.width), np.uint8)
        return events

    def _sweep(self, pen: Pen, columns: Grey, last: bool) -> list[Event]:
        words = pen.advance(columns, last)
        self._swept += words
        if pen.is_unread:
            pen.is_unread = False
            return [Notice(_NO_TEXT, self.page, (0, 0, self._rows, pen.width))]
        if not self._swept or not (last or len(self._swept) >= _WORDS_IN_LINE):
            return [*words]
        swept, self._swept = self._swept, []
        return [*words, self._lone_line(swept, pen.lang, pen.rows_read)]

    def _page(self, page: Page, rows: Grey, last: bool) -> list[Event]:
        if self._whole and not self._whole.add(rows):
            self._whole = None
            page.detector.settle()
        coming = page.find(rows, last)
        events = self._read_found()
        self._found.append(coming())
        # While the page may yet prove to be turned, each step is read before the next is copied.
        return events + self._read_found() if self._whole or last else events

    def _read_found(self) -> list[Event]:
        if not (self._found and isinstance(page := self._stage, Page)):
            return []
        lines = [self._line(placed, page, page.rows_read) for placed in page.read(self._found.pop())]
        self._unsure += self._notices(page.warnings(), page)
        if self._model.turns:
            self._unsure, lines = [*self._unsure, *lines], []
        if self._whole and page.letters >= _UPRIGHT_LETTERS and not self._tilted:
            # The first lines of a tilted page are short, and seem more level than they are.
            is_level = page.slope is not None and abs(degrees(atan(page.slope))) < 1
            angle = 0 if is_level else angle_of(self._whole.whole(), _TILT_PIXELS)
            self._tilted = _MOST_TILT < abs(angle) < QUARTER_TURN - _MOST_TILT or page.bend > _MOST_BENT
            self._whole = self._whole if self._tilted else None
        if lines:
            self._whole = None
        if self._whole:
            return []
        events, self._unsure = [*self._unsure, *lines], []
        return events

    def _second_look(
        self, upright: Page, whole: PageCopy, events: list[Event], rotation: int
    ) -> tuple[list[Event], int]:
        """The events and rotation of a page that is tilted, or that gave hardly any text as it lies."""
        events, grey = [*events, *self._unsure], whole.whole()
        if not (is_inked(grey) and is_inked(grey := descreened(grey))):
            return events, rotation
        least = upright.letters / 2 if self._tilted else 2 * upright.letters + _UPRIGHT_LETTERS / 2
        # Reading a picture in every way would take several times as long as a page of text.
        poses = (p for p in poses_of(grey) if Straightened(grey, 1, p).has_print())
        for mirrored, pose in product((False, True), poses if self._model.turns else ()):
            straight = Straightened(grey, whole.factor, pose, mirrored)
            # What lies as the scanner gave it has been read already.
            is_new = mirrored or self._tilted or abs(pose.degrees) > _MOST_TILT / 2
            if straight.width > MAX_WIDTH or not is_new:
                continue
            page, found = Page(self._model, straight.width, self.lend, self._observer), list[Placed]()
            while (top := page.rows_read) < straight.height:
                found += page.read(
                    page.find(straight.rows(top, page.step), top + page.step >= straight.height)()
                )
            if page.letters > least:
                lines = [self._line(placed, page, self._rows, straight) for placed in found]
                quarters = round(pose.degrees / QUARTER_TURN) + 2 * page.flipped
                return [
                    *lines,
                    *self._notices(page.warnings(), page, straight),
                ], quarters * QUARTER_TURN % 360
        return events or [Notice(_NO_TEXT, self.page, (0, 0, upright.width, self._rows))], rotation

    def _notices(
        self, warnings: list[Report], page: Page, straight: Straightened | None = None
    ) -> list[Event]:
        boxes = (clipped(box, page.width, page.rows_read) for _, box in warnings)
        return [
            Notice(message.format(place="x {0} to {2}, y {1} to {3}".format(*box)), self.page, box)
            for (message, _), box in zip(
                warnings, map(straight.box, boxes) if straight else boxes, strict=True
            )
        ]

    def _line(self, placed: Placed, page: Page, rows_read: int, straight: Straightened | None = None) -> Line:
        placed_words = placed.words
        words = [replace(e.word, box=straight.box(e.word.box)) if straight else e.word for e in placed_words]
        # The baseline runs half a body under the middle, from where the line starts to where it ends.
        ends, sign = [], -1 if page.flipped else 1
        for each, side in ((placed_words[0], 1 - sign), (placed_words[-1], 1 + sign)):
            assert each.track
            x = each.word.box[side]
            y = each.track.middle(x) + sign * each.body / 2
            ends.append(straight.point(x, y) if straight else (x, round(y)))
        table, row, cell = placed.cell or (None, None, None)
        return line_of(
            words,
            page=self.page,
            block=placed.block,
            rows_read=rows_read,
            section=placed.section,
            column=placed.column,
            lang=language((each.word.text, each.lang) for each in placed_words),
            paragraph=placed.paragraph,
            table=table,
            row=row,
            cell=cell,
            size=round(placed_words[len(placed_words) // 2].body * (straight.factor if straight else 1), 1),
            baseline=(*ends[0], *ends[1]),
        )

    def _lone_line(self, words: Sequence[Word], lang: str, rows_read: int) -> Line:
        return line_of(
            words, page=self.page, rows_read=rows_read, lang=language((w.text, lang) for w in words)
        )

    def _read_whole(self) -> list[Event]:
        if not self._whole:
            return [Notice("this image is too large to be one line; read it with the page layout", self.page)]
        straight = Straightened(grey := self._whole.whole(), self._whole.factor)
        words, lang = read_line(grey, self._model, self._observer) if grey.size else ([], "")
        moved = [replace(word, box=straight.box(word.box)) for word in words]
        return [self._lone_line(moved, lang, self._rows)] if words else []
