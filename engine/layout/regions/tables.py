"""Finds tables, ruled or not, and gathers their printed lines into rows of cells."""

from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise, takewhile
from math import inf

from .furniture import Furniture
from .rows import Channel, Row, channels, extent, into_rows, stack, usual_body, usual_space
from .stacks import VERSE_ENDS, edges_in_line, is_tabular, is_wide, numbers_verses

# In bodies.
_MARKER = 3.2  # the widest number or bullet of a list
_SAME_EDGE = 1.0  # between the places of one upright rule in two rows
_WRAPS = 4.5  # a narrower cell holds a number or a word, which does not go on in the next line
_SPACE = 0.6
_LONGEST_GAP = 7.0  # from one row of an unruled table to the next
_FEWEST_ROWS = 3  # two rows with a gap in the same place are a heading and a date, or two signatures
_ACROSS = 0.5  # of a table's width; a shorter rule is an underline, or parts the cells of one row
_CLOSER = 0.8  # of the pitch between rows, for the lines within one cell

Cells = list[list[Row]]
"""One row of a table: the lines of each cell."""


def cell_gaps(rows: Sequence[Row], found: Sequence[Channel], furniture: Furniture) -> list[Channel]:
    """Those of the channels that could part the cells of a table with no rules."""
    body = usual_body(rows)
    broad = [c for c in found if is_wide(c, body, 0)]
    if not broad:
        return []
    # With hardly any other gaps, the cells are single words, and there is no space to compare with.
    space = usual_space(rows, broad)
    wide = [c for c in broad if is_wide(c, body, space) and not any(furniture.led(row, *c) for row in rows)]
    if wide and wide[0].left - extent(rows)[0] < _MARKER * body and len(wide) == 1:
        return []
    halves = wide and any(row.items[-1].word.text[-1] in VERSE_ENDS for row in rows) and len(wide) == 1
    return [] if halves or (wide and numbers_verses(rows, wide[-1])) else wide


def inner_uprights(rows: Sequence[Row], furniture: Furniture) -> list[float]:
    """The xs of the upright rules that have words on both sides."""
    if not (uprights := [x for row in rows for x in furniture.uprights(row)]):
        return []
    left, right = extent(rows)
    return _merged([], [x for x in uprights if left < x < right], rows[0].body)


def _merged(edges: list[float], more: list[float], body: float) -> list[float]:
    for x in more:
        if all(abs(x - edge) > _SAME_EDGE * body for edge in edges):
            edges = sorted([*edges, x])
    return edges


class Table:
    """A table that is being read. `edges` are the xs between its cells."""

    def __init__(self, rows: Sequence[Row], edges: list[float], ruled: bool, furniture: Furniture) -> None:
        self.held, self._edges, self._ruled, self._furniture = list(rows), edges, ruled, furniture
        self._left, self._right = extent(rows)
        self._last = rows[-1]
        self._worded: set[int] = set()  # the columns of cells in which some line has several words
        self._widths = [0.0] * (len(edges) + 1)  # of the widest line in each column of cells

    @classmethod
    def ruled_in(cls, rows: Sequence[Row], furniture: Furniture) -> "Table | None":
        """The table whose rules part `rows`. A rule between columns of running text has no rule across it."""
        edges = inner_uprights(rows, furniture)
        if not edges or len(rows) < 2:
            return None
        (left, right), body = extent(rows), usual_body(rows)
        crossed = any(
            furniture.ruled(x - 2 * body, a.y, x + 2 * body, b.y) > 0.9
            and furniture.ruled(left, a.y, right, b.y) > _ACROSS
            for a, b in pairwise(rows)
            for x in edges
        )
        stacks = [part for a, b in pairwise([-inf, *edges, inf]) if (part := stack(rows, a, b))]
        narrow = any(
            len(part) >= _FEWEST_ROWS and max(row.width for row in part) < _WRAPS * body for part in stacks
        )
        return cls(rows, edges, True, furniture) if crossed or narrow else None

    @classmethod
    def unruled_in(cls, rows: Sequence[Row], furniture: Furniture) -> "Table | None":
        gaps = [
            c
            for c in cell_gaps(rows, channels(rows), furniture)
            if sum(row.left < c.x < row.right for row in rows) >= _FEWEST_ROWS
        ]
        # Verses have their numbers on their last lines. A table's first row has all of its cells.
        if not gaps or (len(gaps) == 1 and rows[0].right < gaps[0].x and is_tabular(rows)):
            return None
        # A narrow justified column has a gap down its middle too, but no edge there, and no numbers beyond it.
        if len(gaps) == 1 and 2 * edges_in_line(rows, gaps[0])[1] <= len(rows) and not is_tabular(rows):
            return None
        return cls(rows, [c.x for c in gaps], False, furniture)

    def rows_above(self) -> int:
        """How many of the first rows are text above a ruled table, which crosses its edges."""
        head = list(takewhile(lambda row: not self._furniture.uprights(row), self.held))
        inner = [x for x in self._edges if x - self._left > self._last.body]
        return len(head) * any(
            item.left < x < item.right for row in head for item in row.items for x in inner
        )

    def take(self, row: Row) -> bool:
        """Add `row` if it belongs to the table."""
        if self._ruled:
            uprights = self._furniture.uprights(row)
            inner = [x for x in uprights if self._left < x < self._right]
            # A cell that spans the whole table has the frame beside it, and a rule above.
            framed = len(uprights) > 1 and self._rule_between(self._last, row)
            if not inner and not (framed and row.y - self._last.y < _WRAPS * row.body):
                return False
            self._edges = _merged(self._edges, inner, row.body)
        elif row.y - self._last.y > _LONGEST_GAP * row.body or not self._fit(row):
            return False
        self.held.append(row)
        self._last, self._left, self._right = row, min(self._left, row.left), max(self._right, row.right)
        return True

    def _fit(self, row: Row) -> bool:
        """Move the edges into the gaps that `row` leaves, if it leaves them all open."""
        above = self.held or [self._last]  # a very long cell is given out before it ends
        open_ = [c for c in channels([*above, row]) if c.width > _SPACE * row.body]
        before = channels(above)
        edges = []
        for x in self._edges:
            was = next((c for c in before if c.left <= x <= c.right), Channel(x, x))
            now = [c for c in open_ if c.left < was.right and c.right > was.left]
            if now:
                edges.append(max(now, key=lambda c: c.width).x)
            elif any(item.left < was.right and item.right > was.left for item in row.items):
                return False
            else:
                edges.append(x)
        self._edges = edges
        return True

    def _rule_between(self, above: Row, below: Row) -> bool:
        return self._furniture.ruled(self._left, above.y, self._right, below.y) > _ACROSS

    def _cells(self, row: Row) -> dict[int, Row]:
        """The parts of a printed row by cell. Words that no rule parts stay in the cell in which they start."""
        cuts = self._edges
        if self._ruled:
            uprights, near = self._furniture.uprights(row), _SAME_EDGE * row.body
            cuts = [
                x
                for x in cuts
                if any(abs(x - u) < near for u in uprights)
                or not any(a.left < x < b.right and b.left - a.right < near for a, b in pairwise(row.items))
            ]
        parts = (row.between(a, b) for a, b in pairwise([-inf, *cuts, inf]))
        return {bisect(self._edges, (part[0].left + part[0].right) / 2): Row(part) for part in parts if part}

    def release(self, final: bool) -> list[Cells]:
        """The table's rows that are whole."""
        parts = [self._cells(row) for row in self.held]
        self._widths += [0.0] * (len(self._edges) + 1 - len(self._widths))
        for cell, part in (each for row in parts for each in row.items()):
            self._widths[cell] = max(self._widths[cell], part.width)
            self._worded.update([cell] * (len(part.items) > 1))
        rules = [i + 1 for i, pair in enumerate(pairwise(self.held)) if self._rule_between(*pair)]
        starts = []
        for a, b in pairwise([0, *rules, len(parts)]):
            starts += [a + i for i in self._row_starts(parts[a:b], boxed=len(rules) > 1 or self._ruled)]
        if final or len(starts) == 1:  # a cell that never ends must not be held for ever
            starts.append(len(parts))
        whole = [
            [
                into_rows(item for row in parts[a:b] if cell in row for item in row[cell].items)
                for cell in range(len(self._edges) + 1)
            ]
            for a, b in pairwise(starts)
        ]
        self.held = self.held[starts[-1] :]
        return whole

    def _row_starts(self, parts: list[dict[int, Row]], boxed: bool) -> list[int]:
        """Which of the printed rows between two level rules start a row of the table."""
        counts = [sum(cell in row for row in parts) for cell in range(len(self._widths))]
        if boxed and next(count for count in counts if count) == 1:
            return [0]
        ys = [min(part.y for part in row.values()) for row in parts]
        pitch, starts = max((b - a for a, b in pairwise(ys)), default=0.0), [0]
        for i, row in enumerate(parts[1:], 1):
            earlier = {cell: part for above in parts[starts[-1] : i] for cell, part in above.items()}
            wraps = all(
                self._goes_on(earlier[cell], part, cell) if cell in earlier else boxed
                for cell, part in row.items()
            )
            hanging = min(row) > min(earlier) and 2 * len(row) <= len(earlier)
            partial = len(row) < len(earlier) or not set(row) & set(earlier)
            if not (hanging or (wraps and (partial or boxed or ys[i] - ys[i - 1] < _CLOSER * pitch))):
                starts.append(i)
        return starts

    def _goes_on(self, above: Row, below: Row, cell: int) -> bool:
        """Whether `below` starts with a word for which there was no room in `above`."""
        first, width = below.items[0], self._widths[cell]
        return (
            width > _WRAPS * above.body
            and cell in self._worded
            and any(c.isalpha() for c in first.word.text)
            and above.width + _SPACE * above.body + first.right - first.left > width
        )
