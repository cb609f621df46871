"""Puts read words into rows and columns. It holds text only, and holds it only while in doubt."""

from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from ..events import Word

# In bodies.
_SAME_ROW = 0.6
_GUTTER = 1.2  # the narrowest channel of white between columns
_SUSPECT_GAP = 1.7  # in a single row; word gaps are seldom wider
_COLUMN = 9.0  # narrower stacks of text are table cells, read row by row
_BREAK = 4.0  # from one row to the next; more ends any doubt
_ROWS_TO_PROVE = 4
_MOST_HELD = 12


@dataclass(slots=True)
class Row:
    """Words side by side, with each word's left and right once the page's skew and turn are taken out."""

    y: float
    body: float
    words: list[tuple[float, float, Word]]

    def between(self, left: float, right: float) -> "Row":
        return Row(self.y, self.body, [w for w in self.words if left <= (w[0] + w[1]) / 2 < right])


@dataclass(frozen=True, slots=True)
class Placed:
    words: tuple[Word, ...]
    block: int
    section: int
    column: int


@dataclass(slots=True)
class _Column:
    left: float
    block: int = -1
    held: list[Row] = field(default_factory=list)


class Blocks:
    def __init__(self, width: int) -> None:
        self._width = width
        self._waiting: list[Row] = []
        self._columns = [_Column(-float("inf"))]
        self._section = self._blocks = 0
        self._last_y = 0.0
        self._out: list[Placed] = []

    def add(self, stretch: Row) -> None:
        self._waiting.append(stretch)

    def release(self, horizon: float) -> list[Placed]:
        """The lines whose place is certain, given that no more text will come above `horizon`."""
        waiting = sorted(self._waiting, key=lambda row: row.y)
        while waiting:
            count = 1
            while count < len(waiting) and _side_by_side(waiting[:count], waiting[count]):
                count += 1
            last = waiting[count - 1]
            if last.y + _SAME_ROW * last.body > horizon:
                break
            words = sorted((word for row in waiting[:count] for word in row.words), key=lambda word: word[0])
            longest = max(waiting[:count], key=lambda row: len(row.words))
            self._place(Row(longest.y, longest.body, words))
            del waiting[:count]
        self._waiting = waiting
        for column in self._columns:
            if (
                column.held
                and min([horizon, *(r.y for r in waiting)])
                > column.held[-1].y + _BREAK * column.held[-1].body
            ):
                self._resolve(column)
        out, self._out = self._out, []
        return out

    def _place(self, row: Row) -> None:
        gutters = [column.left for column in self._columns[1:]]
        margin = 0.15 * row.body
        spanning = any(
            left < x - margin and right > x + margin for x in gutters for left, right, _ in row.words
        )
        gaps = [(a[1], b[0]) for a, b in pairwise(row.words)]
        spanning |= any(
            left - margin <= x <= right + margin and right - left < 0.9 * _GUTTER * row.body
            for x in gutters
            for left, right in gaps
        )
        # A few words well below all columns are the page's foot.
        foot = row.y - self._last_y > _BREAK * row.body and sum(w[1] - w[0] for w in row.words) < 4 * row.body
        self._last_y = row.y
        if gutters and (spanning or foot):
            for column in list(self._columns):
                self._resolve(column)
            self._columns = [_Column(-float("inf"))]
            self._section += 1
        for column, right in [(column, self._right(column)) for column in self._columns]:
            part = row.between(column.left, right)
            if part.words:
                self._consider(column, part)

    def _right(self, column: _Column) -> float:
        return min((c.left for c in self._columns if c.left > column.left), default=float("inf"))

    def _consider(self, column: _Column, row: Row) -> None:
        """Give the row out, or hold it while a channel of white may be running down through it."""
        held = column.held
        if held and row.y - held[-1].y > _BREAK * row.body:
            self._resolve(column)
            if self._right(column) < row.words[-1][1]:
                self._place(row)
                return
        held.append(row)
        while held and not (
            self._indented(column, held) or _channels(held, _GUTTER if len(held) > 1 else _SUSPECT_GAP)
        ):
            self._give(column, held.pop(0))
        if (
            len(held) >= _ROWS_TO_PROVE
            and not self._split(column, _ROWS_TO_PROVE)
            and len(held) >= _MOST_HELD
        ):
            self._give(column, held.pop(0))

    def _indented(self, column: _Column, rows: list[Row]) -> bool:
        """Whether the rows leave room for a whole column on their left, as beside a picture."""
        left, right = max(column.left, 0), min(self._right(column), self._width)
        room = min(row.words[0][0] for row in rows) - left
        wide = max(row.words[-1][1] - row.words[0][0] for row in rows) > _COLUMN * rows[0].body
        return wide and room > max(0.34 * (right - left), (_COLUMN + 3) * rows[0].body)

    def _resolve(self, column: _Column) -> None:
        """No more evidence will come."""
        if not self._split(column, _ROWS_TO_PROVE - 1):
            for row in column.held:
                self._give(column, row)
            column.held.clear()

    def _split(self, column: _Column, proof: int) -> bool:
        rows = list(column.held)
        if len(rows) < proof:
            return False
        channels = _channels(rows, _GUTTER)
        edges = [-float("inf"), *((a + b) / 2 for a, b in channels), float("inf")]
        stacks = [[part for row in rows if (part := row.between(a, b)).words] for a, b in pairwise(edges)]
        # Loose lines may leave a river of white by chance. A gutter is wider than their spaces, or longer.
        spaces = [b[0] - a[1] for stack in stacks for row in stack for a, b in pairwise(row.words)] or [0]
        river = len(rows) < 2 * _ROWS_TO_PROVE and any(
            right - left < 1.15 * median(spaces) for left, right in channels
        )
        if channels and not river and all(_is_prose(stack, proof) for stack in stacks):
            gutters = edges[1:-1]
        elif not channels and self._indented(column, rows) and _is_prose(rows, _ROWS_TO_PROVE + 1, flush=0.8):
            gutters = [min(row.words[0][0] for row in rows) - 0.7 * rows[0].body]
        else:
            return False
        column.held.clear()
        if len(self._columns) == 1 and _is_running_head(rows):
            self._give(column, rows.pop(0))
        if len(self._columns) == 1:
            column.block = -1
        parts = [column, *map(_Column, gutters)]
        self._columns = sorted(self._columns + parts[1:], key=lambda c: c.left)
        for row in rows:
            for each in parts:
                self._give(each, row.between(each.left, self._right(each)))
        return True

    def _give(self, column: _Column, row: Row) -> None:
        if row.words:
            if column.block < 0:
                column.block, self._blocks = self._blocks, self._blocks + 1
            order = 0 if column is self._columns[0] else max(round(column.left), 1)
            self._out.append(
                Placed(tuple(word for *_, word in row.words), column.block, self._section, order)
            )


def _side_by_side(rows: list[Row], other: Row) -> bool:
    left, right = other.words[0][0], other.words[-1][1]
    overlaps = any(min(right, r.words[-1][1]) - max(left, r.words[0][0]) > other.body for r in rows)
    return not overlaps and other.y - rows[-1].y < _SAME_ROW * max(other.body, rows[-1].body)


def _is_running_head(rows: list[Row]) -> bool:
    """Whether the first row is a title or a page number above the columns: sparse, or short and set apart."""
    head = rows[0].words
    inked = sum(right - left for left, right, _ in head)
    apart = rows[1].y - rows[0].y > 2.8 * rows[0].body and inked < _COLUMN * 1.3 * rows[0].body
    return apart or inked < 0.4 * (head[-1][1] - head[0][0])


def _white(rows: list[Row], least: float) -> list[tuple[float, float]]:
    """The gaps of at least `least` bodies that run through all the rows."""
    spans = sorted(word[:2] for row in rows for word in row.words)
    least *= median(row.body for row in rows)
    gaps, reach = [], spans[0][1]
    for left, right in spans:
        if left - reach >= least:
            gaps.append((reach, left))
        reach = max(reach, right)
    return gaps


def _channels(rows: list[Row], least: float) -> list[tuple[float, float]]:
    """The white channels that have room for a column on each side, the widest taking precedence."""
    gaps = _white(rows, least)
    if not gaps:
        return []
    room = _COLUMN * median(row.body for row in rows)
    start, end = min(row.words[0][0] for row in rows), max(row.words[-1][1] for row in rows)
    kept = [(start, start), (end, end)]
    for left, right in sorted(gaps, key=lambda gap: gap[0] - gap[1]):
        if all(left - b >= room or a - right >= room for a, b in kept):
            kept.append((left, right))
    return sorted(kept[2:])


def _is_prose(rows: list[Row], proof: int, flush: float = 0.5) -> bool:
    """Whether a stack of rows is a column of running text, not cells of a table or halves of verses."""
    if len(rows) < proof:
        return False
    body = median(row.body for row in rows)
    left, right = min(row.words[0][0] for row in rows), max(row.words[-1][1] for row in rows)
    filled = sorted(sum(w[1] - w[0] for w in row.words) / (right - left) for row in rows)
    starts = [row.words[0][0] for row in rows]
    aligned = max(sum(abs(a - b) < 0.6 * body for b in starts) for a in starts)
    verse = sum(row.words[-1][2].text[-1] in "।॥" for row in rows)
    return (
        filled[len(rows) // 2] > 0.66
        and aligned >= flush * len(rows)
        and 2 * verse < len(rows)
        and not _white(rows, 2.0)
    )
