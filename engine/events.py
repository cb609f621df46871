"""What a reader gives out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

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
    """Counts the page's stretches of one column layout. Reading order is by section, then column."""
    column: int = 0
    """0 in a section's first column; for later ones, a number that grows towards the right."""
    lang: str = ""


@dataclass(frozen=True, slots=True)
class Notice:
    """Something the user should know about a page, such as text too small to read."""

    message: str
    page: int = 1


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


def within(word: Word, width: int, height: int, shift: int = 0) -> Word:
    """`word` with its box kept inside an image of this size, then moved right by `shift`."""
    x0, y0, x1, y1 = word.box
    box = min(x0, width - 1) + shift, min(y0, height - 1), min(x1, width) + shift, min(y1, height)
    return word if box == word.box else replace(word, box=box)


def mean_confidence(words: Iterable[Word]) -> float:
    weighted = [(len(word.text), word.confidence) for word in words]
    return round(sum(n * c for n, c in weighted) / sum(n for n, _ in weighted), 4)


def reading_order(events: Iterable[Event]) -> list[Line]:
    """The lines among `events`, with each column whole before the next."""
    lines = (event for event in events if isinstance(event, Line))
    return sorted(lines, key=lambda line: (line.page, line.section, line.column))
