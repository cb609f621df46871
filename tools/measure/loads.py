"""The engine's CPU time on one kind of input or model, against its time on another."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle
from statistics import median

import cv2
import numpy as np

from ...engine import Event, Line, Model, Reader, load_model
from ...engine.arrays import Grey
from ...engine.text.recognise import TextModel

Row = tuple[str, str]
# How many times each load is timed.
ROUNDS = 3
# Rows fed at a time, as from a scanner.
_FED = 128
# The body of tiny text, in pixels.
_TINY_BODY = 9.0
# The margin round a line or a word that is cut out, as a share of its height.
_CUT_MARGIN = 0.4
# The most lines that are swept.
_MOST_SWEPT = 60
# A word that is put in a table is at most this many times as wide as it is high.
_LONGEST_CELL = 3


def read_pages(model: Model, pages: Sequence[Grey], layout: str = "page", rows: int = _FED) -> list[Event]:
    reader, events = Reader(model, layout), list[Event]()
    for page in pages:
        for top in range(0, len(page), rows):
            events += reader.feed(page[top : top + rows])
        events += reader.end_page()
    return events


def _lines(model: Model, pages: Sequence[Grey]) -> list[Line]:
    return [event for event in read_pages(model, pages) if isinstance(event, Line)]


def _ratio(one: Callable[[], object], other: Callable[[], object]) -> float:
    """The two take turns, so that a change in the machine's load strikes both alike."""

    def cpu(work: Callable[[], object]) -> float:
        began = time.process_time()
        work()
        return time.process_time() - began

    return median(cpu(one) / cpu(other) for _ in range(ROUNDS))


def hard_pages(model: Model, pages: Sequence[Grey]) -> Iterator[Row]:
    read, rng = partial(read_pages, model), np.random.default_rng(0)
    long, short = partial(read, [np.vstack([pages[0]] * 10)]), partial(read, [pages[0]] * 10)
    yield "Ten times the length", f"{10 * _ratio(long, short):.1f}× the time"
    doubled = [cv2.resize(page, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC) for page in pages]
    for name, work in (
        ("Twice the resolution", partial(read, doubled)),
        ("Rows fed one at a time", partial(read, pages, rows=1)),
        ("All-black pages", partial(read, [np.zeros_like(page) for page in pages])),
        ("Pages of noise", partial(read, [rng.integers(0, 256, p.shape, np.uint8) for p in pages])),
    ):
        yield name, f"{_ratio(work, partial(read, pages)):.2f}× the time"


def packed_pages(model: Model, pages: Sequence[Grey]) -> Iterator[Row]:
    """They are made from the text of `pages`, and set against the mean of those."""
    if not (lines := _lines(model, pages)):
        return
    read, tiny = partial(read_pages, model), _tiny(pages, lines)
    text = sum(len(line.text) for line in _lines(model, [tiny])) / sum(len(line.text) for line in lines)
    ratio = _ratio(partial(read, [tiny]), partial(read, pages))
    yield (
        "A page packed with tiny text",
        f"{text * len(pages):.1f}× the text, in {ratio * len(pages):.1f}× the time",
    )
    large, small = (partial(read, [_table(pages, lines, *size)]) for size in ((14, 50), (7, 25)))
    yield "A table of 700 cells", f"{_ratio(large, partial(read, pages)) * len(pages):.1f}× the time"
    yield "The same, against one of 175", f"{_ratio(large, small):.1f}× the time"


def _cut_out(page: Grey, box: tuple[int, int, int, int]) -> Grey:
    x0, y0, x1, y1 = box
    room = round(_CUT_MARGIN * (y1 - y0) / 2)
    return page[max(y0 - room, 0) : y1 + room, max(x0 - 2 * room, 0) : x1 + 2 * room]


def _tiny(pages: Sequence[Grey], lines: Sequence[Line]) -> Grey:
    """The page with the most lines, shrunk, nine times over."""
    number = Counter(line.page for line in lines).most_common(1)[0][0]
    scale = min(_TINY_BODY / median(line.size for line in lines if line.page == number), 1)
    return np.tile(
        cv2.resize(pages[number - 1], None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), (3, 3)
    )


def _table(pages: Sequence[Grey], lines: Sequence[Line], columns: int, rows: int) -> Grey:
    """A ruled table with a short word in each cell."""
    height, width = 56, 170  # pixels of a cell
    words = [_cut_out(pages[line.page - 1], word.box) for line in lines for word in line.words]
    short = cycle([word for word in words if word.shape[1] < _LONGEST_CELL * len(word)] or words)
    table = np.full((rows, height, columns, width), 255, np.uint8)
    for row, column in np.ndindex(rows, columns):
        word = next(short)
        size = min(round(word.shape[1] * (height - 12) / len(word)), width - 24) or 1, height - 12
        word = cv2.resize(word, size, interpolation=cv2.INTER_AREA)
        table[row, 7:-5, column, 14 : 14 + size[0]] = cv2.normalize(word, word, 0, 255, cv2.NORM_MINMAX)
    table[:, :2] = table[..., :2] = 0
    return np.pad(table.reshape(rows * height, -1), height, constant_values=255)


def sweeps(model: Model, pages: Sequence[Grey]) -> Iterator[Row]:
    lines = _lines(model, pages)
    strips = [_cut_out(pages[line.page - 1], line.box) for line in lines[:: len(lines) // _MOST_SWEPT + 1]]
    if strips:
        swept = partial(read_pages, model, [strip.T for strip in strips], "sweep")
        ratio = _ratio(swept, partial(read_pages, model, strips, "line"))
        yield "A pen's sweep, against the line whole", f"{ratio:.2f}× the time"


def unnamed_language(pages: Sequence[Grey]) -> Iterator[Row]:
    auto = load_model()
    for lang, _ in Counter(line.lang for line in _lines(auto, pages)).most_common(1):
        ratio = _ratio(partial(read_pages, auto, pages), partial(read_pages, load_model(lang), pages))
        yield f"auto, against --lang {lang}", f"{ratio:.2f}× the time"


def taught(model: TextModel, pages: Sequence[Grey]) -> Iterator[Row]:
    base = TextModel(model.folder, model.card)
    ratio = _ratio(partial(read_pages, model, pages), partial(read_pages, base, pages))
    yield "A taught model, against its base", f"{ratio:.2f}× the time"
