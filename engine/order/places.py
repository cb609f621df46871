"""Numbers the sections, columns, blocks, paragraphs and cells of lines that come in reading order."""

from collections.abc import Iterable, Sequence
from itertools import count
from math import inf
from typing import NamedTuple

from ..track import Mark
from .graph import Joint
from .sequence import OrderedLine
from .tables import Cell, Table
from .words import PageWord


class Placed(NamedTuple):
    words: list[PageWord]
    section: int
    column: int
    block: int
    paragraph: int
    cell: tuple[int, int, int] | None = None
    """Its table, its row and its place in that."""


class Places:
    def __init__(self) -> None:
        self._section = self._column = self._block = self._paragraph = 0
        self._table_numbers = count(1)
        self._table: Table | None = None
        self._table_number = 0
        self._last: list[PageWord] = []
        self._column_start = -inf  # the x left of which a line lies under an earlier column
        self._flanked = self._in_table = False  # whether any line of this block was
        self._placed: list[Placed] = []

    def add(self, lines: Iterable[OrderedLine], marks: Sequence[Mark], last: bool) -> list[Placed]:
        """A table's first rows wait until they have shown its columns."""
        for line in lines:
            goes_on = line.joint is not Joint.NEW_PARAGRAPH
            if self._table and not (line.joint is Joint.SAME_PARAGRAPH or (goes_on and line.in_table)):
                self._close_table()
            if line.in_table and not self._table:
                self._table, self._table_number = Table(), 0
            if self._table:
                self._give_rows(self._table.add(line, marks))
            else:
                self._give(line.words, new=line.joint is not Joint.SAME_PARAGRAPH, flanked=line.flanked)
        if last and self._table:
            self._close_table()
        placed, self._placed = self._placed, []
        return placed

    def _close_table(self) -> None:
        assert self._table
        self._give_rows(self._table.close())
        self._table = None

    def _give_rows(self, rows: list[tuple[int, list[Cell]]]) -> None:
        assert self._table
        for row, cells in rows:
            if not self._table.has_columns:
                lines = [line for cell in cells for line in cell.lines]
                for words in (
                    [[word for line in lines for word in line]] if len(lines) == len(cells) else lines
                ):
                    self._give(words, new=True)
                continue
            if not self._table_number:
                self._table_number, self._in_table = next(self._table_numbers), True
                self._move([word for cell in cells for word in cell.lines[0]], new_block=True)
            for cell in cells:
                self._paragraph += 1
                for self._last in cell.lines:
                    self._append(self._last, (self._table_number, row, cell.place))

    def _give(self, words: list[PageWord], new: bool, flanked: bool = False) -> None:
        # The first column under a heading is a block of its own.
        moved = self._move(words, self._in_table or (new and flanked and not self._flanked))
        self._paragraph += bool(self._last) and (new or moved)
        self._flanked, self._in_table, self._last = flanked or (self._flanked and not moved), False, words
        self._append(words)

    def _move(self, words: list[PageWord], new_block: bool) -> bool:
        """Follow the way from the last line to this one, and tell whether it starts a block."""
        if not self._last:
            return False
        left, before = words[0].left, self._last[0].left
        if words[0].y < self._last[0].y - words[0].body and left > before:
            self._column, self._column_start = max(self._column + 1, round(left)), (before + left) / 2
        elif left < self._column_start:
            self._section, self._column, self._column_start = self._section + 1, 0, -inf
        elif not new_block:
            return False
        self._block += 1
        return True

    def _append(self, words: list[PageWord], cell: tuple[int, int, int] | None = None) -> None:
        self._placed.append(Placed(words, self._section, self._column, self._block, self._paragraph, cell))
