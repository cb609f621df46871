"""One column. It gives rows out at once, unless a gutter or a table may be running down through them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from math import inf

from .evidence import PICTURE_ABOVE, evidence, under_picture
from .furniture import Furniture
from .gutters import PROOF, find_gutters, has_room_at_left, head_length, runs_across
from .paragraphs import follows, starts_paragraph
from .rows import Channel, Placed, Row, channels, extent, usual_body
from .stacks import IN_LINE, WIDE, edges_in_line, is_prose, is_wide, roomy
from .tables import Table, cell_gaps, inner_uprights

_MOST_HELD = 12  # rows; more would seldom change the verdict, and a reader is waiting
_PAST = 6  # rows that are kept as evidence after they have been given
_BREAK = 5.5  # bodies from one row to the next, which ends any doubt
_NO_SPACE = 2.5  # times a line's usual space, and bodies; the space after a sentence is narrower
_LEAST_PITCH = 1.5  # bodies; rows nearer than this are of columns not yet told apart
_GATHERING = 1.6  # nats for each further row; a real gutter gathers evidence faster than this
_SAME_MARGIN = 1.0  # bodies


def _starts_in_line(above: list[Row], row: Row) -> bool:
    """Whether some word of `row`, after its first, starts where one does in each row `above`."""
    starts, near = [item.left for item in row.items[1:]], 2 * IN_LINE * row.body
    for other in above:
        starts = [x for x in starts for item in other.items if -near < item.left - x < near]
    return bool(starts)


class Outlet:
    """What the columns of a page share: its rules and pictures, its counters, and the lines to give out."""

    def __init__(self, tables: bool) -> None:
        self.tables, self.furniture = tables, Furniture()
        self.section = 0
        self.blocks, self.paragraphs, self.table_numbers = count(), count(), count(1)
        self.lines: list[Placed] = []


@dataclass(slots=True)
class Split:
    """A column's finding that it is several. `rows` are still to be placed in them."""

    gutters: list[Channel]
    rows: list[Row]
    below: Row | None = None
    """The row that closed them."""


class Column:
    def __init__(self, outlet: Outlet, order: int = 0, gutter: Channel | None = None) -> None:
        self.order, self.gutter = order, gutter
        """Its place in the section's reading order, and the gutter on its left."""
        self.resumes: tuple[int, int, int] | None = None
        """The section and the orders of the two columns that it joins, which go on if it parts again at once."""
        self.past: list[Row] = []
        self.given = 0
        self.latest: Row | None = None
        """The last row that it took."""
        self._pitches: list[float] = []
        self._outlet, self._furniture = outlet, outlet.furniture
        self._held: list[Row] = []
        self._table: Table | None = None
        self._block = self._paragraph = self._table_number = self._table_row = -1
        self._started = False  # whether the last row given began a paragraph

    @property
    def top(self) -> float:
        """The y of the highest row that is not yet given."""
        held = self._table.held if self._table else self._held
        return held[0].y if held else inf

    @property
    def pitch(self) -> float:
        """The usual distance between its rows. Added space is common and a stray row is not, so this leans low."""
        return sorted(self._pitches)[len(self._pitches) // 4] if self._pitches else inf

    def forget_pitch(self) -> None:
        self._pitches, self.latest = [], None

    def add(self, row: Row) -> Split | None:
        if self.latest and row.y - self.latest.y > _LEAST_PITCH * row.body:
            self._pitches = [*self._pitches[-_MOST_HELD:], row.y - self.latest.y]
        self.latest = row
        if self._table:
            if not runs_across(self._table.held, row) and self._table.take(row):
                if len(self._table.held) >= _MOST_HELD:
                    self._give_cells(final=False)
                return None
            self._give_cells(final=True)
        if not self._held and self._goes_on(row):
            self.give(row)
            return None
        if self._held and (
            not self._in_doubt([*self._held, row]) or runs_across(self._held, row) or self._ends_caption(row)
        ):
            if split := self._decide(final=True, below=row):
                split.below = row
                return split
            if self._table:
                return self.add(row)
        self._held.append(row)
        while self._held and (
            not self._in_doubt(self._held) or (len(self._held) == 1 and self._goes_on(row))
        ):
            self.give(self._held.pop(0))
        if len(self._held) > 1 and (split := self._decide(final=len(self._held) >= _MOST_HELD)):
            return split
        if len(self._held) >= _MOST_HELD:
            self.give(self._held.pop(0))
        return None

    def wait(self, horizon: float) -> Split | None:
        """Hear that no row will come above `horizon`."""
        held = self._table.held if self._table else self._held
        if not held or horizon - held[-1].y < _BREAK * held[-1].body * (3 if self._table else 1):
            return None
        return self.close()

    def close(self) -> Split | None:
        """Give out all that is held, unless it turns out to be columns."""
        if self._held and (split := self._decide(final=True)):
            return split
        if self._table:
            self._give_cells(final=True)
        held, self._held = self._held, []
        for row in held:
            self.give(row)
        return None

    def _goes_on(self, row: Row) -> bool:
        """Whether `row` plainly is the next line of a paragraph that has been given."""
        past, margin = self.past, _SAME_MARGIN * row.body
        if not past or not follows(past, row):
            return False
        left, right = extent(past[-3:])
        if row.left < left - margin or row.right > right + margin or row.left > left + (right - left) / 4:
            return False
        gaps = [b - a for a, b in row.gaps()]
        if gaps and max(gaps) > _NO_SPACE * max(
            sorted(gaps)[(len(gaps) - 1) // 2] * (len(gaps) > 1), row.body
        ):
            return False
        if self._furniture.uprights(row) and inner_uprights([row], self._furniture):
            return False
        # A narrow gutter that starts with no break shows only as gaps that stay in line.
        if len(past) > 1 and not _starts_in_line(past[-2:], row):
            return True
        rows = [*past[-2:], row]
        return not any(edges_in_line(rows, c)[1] == len(rows) for c in roomy(rows, channels(rows)))

    def _ends_caption(self, row: Row) -> bool:
        """Whether `row` crosses the channel between a caption and the text that wraps round its picture."""
        furniture, held = self._furniture, self._held
        return furniture.has_pictures and any(
            any(item.left < channel.x < item.right for item in row.items)
            and furniture.picture_ends(channel, held[0].y - PICTURE_ABOVE * row.body, row.y, WIDE * row.body)
            and any(under_picture(each, furniture) for each in held[-2:])
            for channel in channels(held)
        )

    def _in_doubt(self, rows: list[Row]) -> bool:
        # Once lines have been given with that room beside them, as of centred verse, waiting gains nothing.
        roomed = len(rows) <= PROOF + 1 and self._room(rows)
        if roomed and not (len(self.past) >= PROOF and self._room(self.past[-PROOF:])):
            return True
        for x in inner_uprights(rows[:1] + rows[-1:], self._furniture):
            near = rows[-1].body
            if not any(item.left + near < x < item.right - near for row in rows for item in row.items):
                return True
        if len(rows) == 1 and self._outlet.tables and len(self._furniture.uprights(rows[0])) > 2:
            return True
        found = channels(rows)
        if not found:
            return False
        if self._outlet.tables and cell_gaps(rows, found, self._furniture):
            return True
        # Columns seldom start in the middle of a paragraph, so only a new block waits on slight evidence.
        fresh = len(rows) <= PROOF + 1 and not (
            self.past and follows(self.past, rows[0]) and len(self.past) > 1
        )
        body, least = usual_body(rows), -inf if fresh else _GATHERING * (len(rows) - 2)
        return any(
            is_wide(channel, body, 0) or evidence(rows, channel, self._furniture) >= least
            for channel in roomy(rows, found)
        )

    def _room(self, rows: list[Row]) -> bool:
        return has_room_at_left(rows, self.gutter.right if self.gutter else 0.0, self._furniture)

    def _decide(self, final: bool, below: Row | None = None) -> Split | None:
        """Turn the held rows into a table or into columns, if they prove to be either."""
        rows, tables = self._held, self._outlet.tables
        head = min((head_length(rows, channel, self._furniture) for channel in channels(rows)), default=0)
        if head:  # a heading or a paragraph, whose spaces happen to lie over what comes below
            for row in [rows.pop(0) for _ in range(head)]:
                self.give(row)
            return self._decide(final, below) if final else None
        table = Table.ruled_in(rows, self._furniture) if tables else None
        if table and (above := table.rows_above()):
            for row in [rows.pop(0) for _ in range(above)]:
                self.give(row)
            return self._decide(final, below)
        if not table:
            found = find_gutters(rows, self.past, self._furniture, final, below)
            found = [gutter for gutter in found if not head_length(rows, gutter, self._furniture)]
            # One gutter is taken at a time. The others may start lower, so each part looks for its own.
            if gutters := found[:1] or self._lower_column(rows, below):
                self._held = []
                return Split(gutters, rows)
            if tables and final:
                table = Table.unruled_in(rows, self._furniture)
        if table:
            self._table, self._held, self.past, self.resumes = table, [], [], None
            self._table_number, self._table_row = next(self._outlet.table_numbers), 0
            self._block = next(self._outlet.blocks)
        return None

    def _lower_column(self, rows: list[Row], below: Row | None) -> list[Channel]:
        """The gutter on the left of running text that leaves room for a column there, unless `below` has taken it."""
        if len(rows) < PROOF or not self._room(rows) or not is_prose(rows, PROOF):
            return []
        left = extent(rows)[0]
        if below and below.left < left - below.body:
            return []
        if sum(row.left - left < IN_LINE * row.body for row in rows) < PROOF:
            return []
        return [Channel(self.gutter.right if self.gutter else 0.0, left)]

    def start_block(self) -> None:
        self._block = -1

    def give(self, row: Row) -> None:
        outlet = self._outlet
        self._started = starts_paragraph(self.past, row, self._started)
        if self._started:
            self._paragraph = next(outlet.paragraphs)
        if self._block < 0:
            self._block = next(outlet.blocks)
        outlet.lines.append(Placed(row.items, self._block, outlet.section, self.order, self._paragraph))
        self.past, self.given = [*self.past[1 - _PAST :], row], self.given + 1

    def _give_cells(self, final: bool) -> None:
        assert self._table
        for cells in self._table.release(final) if self._table.held else ():
            for cell, lines in enumerate(cells):
                self._give_cell(lines, (self._table_number, self._table_row, cell))
            self._table_row += 1
        if final:
            self._table, self._block = None, -1

    def _give_cell(self, lines: Iterable[Row], cell: tuple[int, int, int]) -> None:
        outlet = self._outlet
        for number, line in enumerate(lines):
            if not number:
                self._paragraph = next(outlet.paragraphs)
            outlet.lines.append(
                Placed(line.items, self._block, outlet.section, self.order, self._paragraph, cell)
            )
