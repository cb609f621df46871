"""What a reader gives out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, TypeAlias

Box: TypeAlias = tuple[int, int, int, int]
"""x0, y0, x1, y1 in the source's pixels; x1 and y1 are just outside."""


@dataclass(frozen=True, slots=True)
class Word:
    """Part of a line. In the sweep layout each word is also an event of its own, ahead of its line."""

    text: str
    box: Box
    confidence: float
    rows_read: int = 0


@dataclass(frozen=True, slots=True)
class Line:
    text: str
    box: Box
    confidence: float
    words: tuple[Word, ...]
    page: int = 1
    block: int = 0
    rows_read: int = 0
    section: int = 0
    """Counts the page's parts of one column layout. Reading order is by section, then column."""
    column: int = 0
    """0 in a section's first column; for later ones, a number that grows towards the right."""
    lang: str = ""
    paragraph: int = 0
    """The same for the lines of one paragraph, or of one cell, and for no others on the page."""
    table: int | None = None
    """Counts the page's tables from 1. In a table, a `Line` is one printed line of one cell."""
    row: int | None = None
    cell: int | None = None
    """The cell's place in its row. Both count from 0, and empty cells count too."""
    size: float = 0.0
    """The height of a plain letter in the source's pixels, or 0 outside the page layout."""
    baseline: tuple[int, int, int, int] | None = None
    """The x and y of the points under the line's start and its end."""


@dataclass(frozen=True, slots=True)
class Notice:
    """Something the user should know about a page, such as text too small to read."""

    message: str
    page: int = 1
    box: Box | None = None
    """The part of the page that it is about."""


@dataclass(frozen=True, slots=True)
class PageEnd:
    page: int
    complete: bool
    width: int = 0
    height: int = 0
    rotation: int = 0
    """Degrees clockwise by which the text lies turned in the source."""


Event: TypeAlias = Line | Word | Notice | PageEnd


def union(boxes: Iterable[Box]) -> Box:
    x0, y0, x1, y1 = zip(*boxes, strict=True)
    return min(x0), min(y0), max(x1), max(y1)


def clipped(box: Box, width: int, height: int) -> Box:
    """`box`, kept inside an image of this size."""
    x0, y0, x1, y1 = box
    return min(x0, width - 1), min(y0, height - 1), min(x1, width), min(y1, height)


def within(word: Word, width: int, height: int, shift: int = 0) -> Word:
    """`word` with its box kept inside an image of this size, then moved right by `shift`."""
    x0, y0, x1, y1 = clipped(word.box, width, height)
    return Word(word.text, (x0 + shift, y0, x1 + shift, y1), word.confidence, word.rows_read)


def rounded(confidence: float) -> float:
    return round(confidence, 4)


def line_of(words: Sequence[Word], **place: Any) -> Line:
    text = " ".join([word.text for word in words])
    confidence = sum([len(word.text) * word.confidence for word in words]) / (len(text) - len(words) + 1)
    return Line(text, union([word.box for word in words]), rounded(confidence), tuple(words), **place)


def language(words: Iterable[tuple[str, str]]) -> str:
    """That of a line, from each word's text and the language of the model that read it."""
    english, first = False, ""
    for text, lang in words:
        if any("\u0900" <= c <= "\u0d7f" for c in text):
            return lang
        english, first = english or any(c.isalpha() for c in text), first or lang
    return "en" if english else first


def reading_order(events: Iterable[Event]) -> list[Line]:
    """The lines among `events`, with each column whole before the next."""
    lines = (event for event in events if isinstance(event, Line))
    return sorted(lines, key=lambda line: (line.page, line.section, line.column))


def printed_rows(lines: Iterable[Line]) -> Iterator[list[Line]]:
    """Lines in reading order, grouped so that each row of a table is together and any other line is alone."""
    for table, group in groupby(lines, lambda line: line.table and (line.page, line.table, line.row)):
        if table:
            yield list(group)
        else:
            yield from ([line] for line in group)


def cells_of(row: Sequence[Line]) -> list[str]:
    """The text of each cell of one of `printed_rows`, up to the last that is not empty."""
    cells: list[list[str]] = [[] for _ in range(max(line.cell or 0 for line in row) + 1)]
    for line in row:
        cells[line.cell or 0].append(line.text)
    return [" ".join(cell) for cell in cells]


def plain_text(lines: Iterable[Line]) -> str:
    """Lines in reading order as text. A row of a table is one line, with tabs between its cells."""
    return "".join("\t".join(cells_of(row)) + "\n" for row in printed_rows(lines))
