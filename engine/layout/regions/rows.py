"""Words and rows on a page whose skew and turn have been taken out. Distances are in source pixels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from math import inf
from operator import attrgetter
from typing import NamedTuple

from ...events import Word
from ...track import Track

SAME_ROW = 0.55
"""Bodies up or down within which words stand in one row."""
NARROWEST_GAP = 0.36
"""Bodies. No gutter is narrower, since no word space is."""


@dataclass(slots=True)
class Item:
    """A word in its place."""

    left: float
    right: float
    y: float
    body: float
    word: Word
    lang: str = ""
    track: Track | None = None


class Row:
    """Words side by side, from left to right."""

    __slots__ = ("body", "items", "left", "right", "y")

    def __init__(self, items: list[Item]) -> None:
        middle = items[len(items) // 2]
        self.items, self.y, self.body = items, middle.y, middle.body
        self.left, self.right = items[0].left, items[-1].right

    @property
    def width(self) -> float:
        return self.right - self.left

    def gaps(self) -> list[tuple[float, float]]:
        return [(a.right, b.left) for a, b in pairwise(self.items)]

    def between(self, left: float, right: float) -> list[Item]:
        return [item for item in self.items if 2 * left <= item.left + item.right < 2 * right]


class Channel(NamedTuple):
    """White that runs down through some rows."""

    left: float
    right: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2


class Placed(NamedTuple):
    """A line, and where it stands in the reading order."""

    items: list[Item]
    block: int = 0
    section: int = 0
    column: int = 0
    paragraph: int = 0
    cell: tuple[int, int, int] | None = None
    """The table, the row in it, and the cell in that."""


def into_rows(items: Iterable[Item]) -> list[Row]:
    """Rows from the top down. Words of one stretch of a line share their `y`, and so always stay together."""
    stretches: dict[float, list[Item]] = {}
    for item in items:
        stretches.setdefault(item.y, []).append(item)
    groups: list[list[list[Item]]] = []
    for y in sorted(stretches):
        new = stretches[y]
        if groups and _beside(groups[-1], new):
            groups[-1].append(new)
        else:
            groups.append([new])
    return [Row(sorted(chain(*group), key=attrgetter("left"))) for group in groups]


def _beside(group: list[list[Item]], new: list[Item]) -> bool:
    first, latest = new[0], group[-1][0]
    if first.y - latest.y > SAME_ROW * max(min(first.body, latest.body), max(first.body, latest.body) / 2):
        return False
    return not any(
        min(a.right, b.right) - max(a.left, b.left) > SAME_ROW * first.body
        for part in group
        if part[0].left < new[-1].right and part[-1].right > first.left
        for a in part
        for b in new
    )


def stack(rows: Iterable[Row], left: float = -inf, right: float = inf) -> list[Row]:
    """The parts of `rows` between two xs, as rows of their own."""
    return into_rows(item for row in rows for item in row.between(left, right))


def median(values: Iterable[float]) -> float:
    """The standard library's costs a start-up three more modules."""
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def usual_body(rows: Sequence[Row]) -> float:
    return median([row.body for row in rows])


def usual_space(rows: Iterable[Row], besides: Sequence[Channel] = ()) -> float:
    """The median gap between words, leaving out those in the given channels. 0 if there are none."""
    gaps = [b - a for row in rows for a, b in row.gaps() if not any(a <= c.x <= b for c in besides)]
    return median(gaps) if gaps else 0.0


def extent(rows: Sequence[Row]) -> tuple[float, float]:
    return min([row.left for row in rows]), max([row.right for row in rows])


def channels(rows: Sequence[Row]) -> list[Channel]:
    """The gaps that run through all of `rows` and have words on both sides, from left to right."""
    spans = sorted([(item.left, item.right) for row in rows for item in row.items])
    least, found, reach = NARROWEST_GAP * min(row.body for row in rows), [], spans[0][1]
    for left, right in spans:
        if left - reach >= least:
            found.append(Channel(reach, left))
        if right > reach:
            reach = right
    return found
