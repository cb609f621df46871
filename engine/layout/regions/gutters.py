"""Tells a gutter from the gaps that line up by chance, and from the gaps of a table.

Width alone cannot: justified spaces are wider than a newspaper's gutters. A gutter stays open through several
lines, has their edges in line, and has running text beside it.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from statistics import median

from .furniture import Furniture
from .rows import Channel, Row, channels, extent, stack, usual_body, usual_space

COLUMN = 6.5
"""Bodies. A narrower stack of words is a table's cells, or the numbers of a list or of verses."""
IN_LINE = 0.4
"""Bodies within which the edges of lines count as the same."""
PROOF = 4
"""Lines. Three edges fall in line by chance; four, beside an open channel, seldom do."""
_WIDE = 1.2  # bodies; a channel this wide that also stands out needs no edges in line
_STANDS_OUT = 1.6  # times the usual space
_FULL = 0.78  # of its column, for the median line of running text
_BLOCK = 4.5  # bodies: the narrowest caption or heading that is a region of its own
_OFF_ROW = 0.25  # bodies up or down, from which two lines were not set as one
_BLOCK_PITCH = 3.6  # bodies from line to line, within one block
_ROOM = 0.6  # of a column's own width: a margin is narrower, and a column that starts lower is not
_PICTURE_ABOVE = 3.5  # bodies from a caption's first line up to its picture
_VERSE_ENDS = "।॥|"


def is_wide(channel: Channel, body: float, space: float) -> bool:
    return channel.width > max(_WIDE * body, _STANDS_OUT * space)


def roomy(rows: Sequence[Row], found: Sequence[Channel]) -> list[Channel]:
    """The channels that have room for a block of text on each side."""
    (left, right), least = extent(rows), _BLOCK * usual_body(rows)
    return [c for c in found if c.left - left > least and right - c.right > least]


def edges_in_line(rows: Sequence[Row], channel: Channel) -> tuple[int, int]:
    """How many lines end at the channel's left edge, and how many start at its right."""
    ends = starts = 0
    for row in rows:
        near = IN_LINE * row.body
        ends += any(channel.left - near < item.right <= channel.left + near for item in row.items)
        starts += any(channel.right - near <= item.left < channel.right + near for item in row.items)
    return ends, starts


def is_prose(rows: Sequence[Row], fewest: int) -> bool:
    """Whether a stack of rows is a column of running text, and not a table's cells or halves of verses."""
    if len(rows) < fewest:
        return False
    (left, right), body = extent(rows), usual_body(rows)
    gaps = channels(rows)
    space = usual_space(rows, gaps)
    return (
        right - left > COLUMN * body
        and median(row.width for row in rows) > _FULL * (right - left)
        and 2 * sum(len(row.items) > 1 for row in rows) >= len(rows)
        and not any(is_wide(c, body, space) and c.left - left > _BLOCK * body for c in gaps)
    )


def has_room_at_left(rows: Sequence[Row], edge: float, furniture: Furniture) -> bool:
    """Whether a column could still start between `edge` and `rows`, as under a picture."""
    left, right = extent(rows)
    room = left - edge
    return room > COLUMN * rows[0].body and (
        room > _ROOM * (right - left)
        or furniture.pictured(left - COLUMN * rows[0].body, rows[0].y, left, rows[-1].y + 1)
    )


def find_gutters(
    rows: Sequence[Row], past: Sequence[Row], furniture: Furniture, final: bool
) -> list[Channel]:
    """The gutters that `rows` prove. `past` are the rows above them, and `final` says that no more will come."""
    found, body = channels(rows), usual_body(rows)
    space = usual_space(rows, found)
    real = [c for c in roomy(rows, found) if _is_real(c, rows, past, is_wide(c, body, space), final)]
    # Of two channels with no room for a column between them, the wider counts.
    kept: list[Channel] = []
    for channel in sorted(real, key=lambda c: -c.width):
        if all(max(channel.left - c.right, c.left - channel.right) > _BLOCK * body for c in kept):
            kept.append(channel)
    kept.sort()
    edges = [-inf, *(c.x for c in kept), inf]
    stacks = [stack(rows, a, b) for a, b in pairwise(edges)]
    return [
        channel
        for channel, (left, right) in zip(kept, pairwise(stacks), strict=True)
        if _parts_columns(left, right, stack(_clear_of(past, channel), right=channel.x), furniture, final)
    ]


def _clear_of(past: Sequence[Row], channel: Channel) -> list[Row]:
    """The latest of the rows above that leave the channel open."""
    clear: list[Row] = []
    for row in reversed(past):
        if any(item.left < channel.x < item.right for item in row.items):
            break
        clear.insert(0, row)
    return clear


def _is_real(channel: Channel, rows: Sequence[Row], past: Sequence[Row], wide: bool, final: bool) -> bool:
    if wide:
        return True
    ends, starts = edges_in_line([*_clear_of(past, channel), *rows], channel)
    if (min(ends, starts) >= PROOF - final and max(ends, starts) >= PROOF) or starts > PROOF:
        return True
    left, right = stack(rows, right=channel.x), stack(rows, channel.x)
    return _set_apart(left, right) or (final and ends >= PROOF and len(right) > 1)


def _set_apart(left: Sequence[Row], right: Sequence[Row]) -> bool:
    """Whether two stacks run side by side, but not on the same rows."""
    few, many = sorted((left, right), key=len)
    beside = [row for row in few if many[0].y - row.body < row.y < many[-1].y + row.body]
    off = sum(min(abs(row.y - other.y) for other in many) > _OFF_ROW * row.body for row in beside)
    return len(many) > 1 and off > 0 and 2 * off >= len(beside)


def _parts_columns(
    left: list[Row], right: list[Row], above: list[Row], furniture: Furniture, final: bool
) -> bool:
    """Whether to read `left` whole before `right`. `above` is what has been given of the left."""
    halves = sum(row.items[-1].word.text[-1] in _VERSE_ENDS for row in (*left, *right))
    if len(left) == len(right) and 2 * halves >= len(left) + len(right) and not _set_apart(left, right):
        return False
    prose = is_prose(left, PROOF - final) or is_prose([*above, *left], PROOF), is_prose(right, PROOF - final)
    if all(prose):
        return True
    for side, other_is_prose in zip((left, right), prose[::-1], strict=True):
        first = side[0]
        top = first.y - _PICTURE_ABOVE * first.body
        if other_is_prose and furniture.pictured(first.left, top, first.right, first.y):
            return True
    if not final:
        return False
    # A heading or a note beside running text, or the blocks of a letterhead. A table has its cells on shared rows.
    one_block = [all(b.y - a.y < _BLOCK_PITCH * b.body for a, b in pairwise(side)) for side in (left, right)]
    if prose[0] and one_block[1] and len(right) < len(left) + len(above):
        return True
    if prose[1] and one_block[0] and len(left) < len(right):
        return True
    return _set_apart(left, right) and (any(prose) or all(one_block))
