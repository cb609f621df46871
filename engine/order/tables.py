"""Gives each cell of a table its place in its row, so that empty cells count too."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ..track import Mark
from .graph import Joint
from .sequence import OrderedLine
from .words import PageWord, extent

# Rows that wait to show a table's columns. Later rows go out one by one.
_FIRST_ROWS = 12


@dataclass
class Cell:
    lines: list[list[PageWord]]
    place: int = 0

    @property
    def extent(self) -> tuple[float, float]:
        return extent([word for line in self.lines for word in line])


@dataclass(order=True)
class _Column:
    left: float
    right: float
    rows: set[int] = field(default_factory=set)


class Table:
    def __init__(self) -> None:
        self._rows: list[list[Cell]] = []
        self._columns: list[_Column] = []
        self._rules: list[float] = []  # the xs of the upright ones
        self._given = 0

    @property
    def has_columns(self) -> bool:
        return len(self._columns) > 1

    def add(self, line: OrderedLine, marks: Sequence[Mark]) -> list[tuple[int, list[Cell]]]:
        """The rows that are ready, each with its number."""
        if not self._columns:
            y = line.words[0].y
            self._rules += (m.left for m in marks if m.is_upright and m.top < y < m.bottom)
        if self._rows and line.joint is Joint.SAME_PARAGRAPH:
            self._rows[-1][-1].lines.append(line.words)
        elif self._rows and line.joint is Joint.NEXT_CELL:
            self._rows[-1].append(Cell([line.words]))
        else:
            ready = self.close() if self._columns or len(self._rows) >= _FIRST_ROWS else []
            self._rows.append([Cell([line.words])])
            return ready
        return []

    def close(self) -> list[tuple[int, list[Cell]]]:
        """Give the rows that are waiting."""
        self._columns = self._columns or self._found_columns()
        rows: list[list[Cell]] = []
        for row in self._rows:
            rows.append([])
            for cell in row:
                cell.place = self._place(*cell.extent)
                if rows[-1] and cell.place < rows[-1][-1].place:
                    rows.append([])
                if rows[-1] and cell.place == rows[-1][-1].place:
                    rows[-1][-1].lines += cell.lines
                else:
                    rows[-1].append(cell)
        first, self._given, self._rows = self._given, self._given + len(rows), []
        return list(enumerate(rows, first))

    def _place(self, left: float, right: float) -> int:
        """The first column that a cell reaches into, or else the nearest."""
        gaps = [max(column.left - right, left - column.right, 0) for column in self._columns]
        return gaps.index(min(gaps))

    def _found_columns(self) -> list[_Column]:
        """Narrow cells found the columns, so that a merged cell, which reaches over several, joins none of them."""
        cells = [(cell.extent, number) for number, row in enumerate(self._rows) for cell in row]
        found: list[_Column] = []
        for (left, right), row in sorted(cells, key=lambda cell: cell[0][1] - cell[0][0]):
            met = [column for column in found if column.left < right and left < column.right]
            if not met or self._are_one(met):
                own = _Column(min([left, *(c.left for c in met)]), max([right, *(c.right for c in met)]))
                own.rows = {row}.union(*(column.rows for column in met))
                found = [own, *(column for column in found if column not in met)]
        # A centred heading may stand clear of the numbers under it.
        columns = sorted(found)[:1]
        for column in sorted(found)[1:]:
            if self._are_one([columns[-1], column]):
                columns[-1] = _Column(columns[-1].left, column.right, columns[-1].rows | column.rows)
            else:
                columns.append(column)
        return columns

    def _are_one(self, columns: list[_Column]) -> bool:
        """Whether no rule parts these, and no row has a cell in two of them."""
        rules = sorted(self._rules)
        return all(
            a.rows.isdisjoint(b.rows) and bisect(rules, a.right) >= bisect(rules, b.left)
            for a, b in pairwise(sorted(columns))
        )
