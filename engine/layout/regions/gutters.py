"""Tells a gutter from the gaps that line up by chance, and from the gaps of a table.

Width alone cannot: justified spaces are wider than a newspaper's gutters. A gutter stays open through several
lines, has their edges in line, and has running text beside it.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from statistics import median

from .furniture import Furniture
from .paragraphs import follows
from .rows import NARROWEST_GAP, Channel, Row, channels, extent, stack, usual_body

COLUMN = 6.5
"""Bodies. A narrower stack of words is a table's cells, or the numbers of a list or of verses."""
IN_LINE = 0.4
"""Bodies within which the edges of lines count as the same."""
PROOF = 4
"""Lines. Three edges fall in line by chance; four, beside an open channel, seldom do."""
# Evidence for a gutter, in nats: the log of how much likelier a line is beside a gutter than in a paragraph.
_STARTS_IN_LINE = 2.3  # a word starts within `_EXACT` of a given place in one line of ten
_ODD_GAP, _HUGE_GAP = (
    1.3,
    3.5,
)  # the gap is unlike the line's other spaces by the first ratio, or by the second
_ODD, _HUGE = 1.45, 2.8
_OFF_BASELINE, _RULED = 4.0, 4.0
_CAPTION = 5.5  # there is a picture just above one side, and none above the other
_ORDINARY = -2.0  # a gap like any other, after which the word starts anywhere
_PROVEN = 8.0  # a page has some hundreds of gaps at which a river could start
_IN_PARAGRAPH = 3.0  # more is needed for each end at which a paragraph's own lines cross the channel
_EXACT = 0.25  # bodies; the ink of letters starts at different distances from their margin
_PLAIN_SPACE = 1.0  # bodies, for a line that has no other spaces
_WIDE = 1.2  # bodies; a channel this wide that also stands out needs no edges in line
_STANDS_OUT = 1.6  # times the usual space
_FULL, _RAGGED = 0.8, 0.55  # of its column, for the median line of running text: justified, and at least
_SET_OFF = 1.25  # times the pitch below it, for the space under a heading
_MARKER_ENDS = ".)•-*"
_BLOCK = 4.5  # bodies: the narrowest caption or heading that is a region of its own
_OFF_ROW = 0.25  # bodies up or down, from which two lines were not set as one
_BLOCK_PITCH = 3.6  # bodies from line to line, within one block
_INTERLEAVED = 1.6  # bodies: lines of one column are farther apart
_ROOM = 0.6  # of a column's own width: a margin is narrower, and a column that starts lower is not
_PICTURE_ABOVE = 4.5  # bodies from a caption's first two lines up to its picture
_VERSE_LETTERS = 3  # a misread digit or two
_PLAINLY_APART = 3.0  # bodies: a channel so wide needs no edges in line
_VERSE_ENDS = "।॥|"


def is_wide(channel: Channel, body: float, space: float) -> bool:
    return channel.width > max(_WIDE * body, _STANDS_OUT * space)


def roomy(rows: Sequence[Row], found: Sequence[Channel]) -> list[Channel]:
    """The channels that have room for a block of text on each side."""
    (left, right), least = extent(rows), _BLOCK * usual_body(rows)
    wide_enough = (c for c in found if c.left - left > least and right - c.right > least)
    return [c for c in wide_enough if right - c.right > 2 * least or not numbers_verses(rows, c)]


def numbers_verses(rows: Sequence[Row], channel: Channel) -> bool:
    """Whether all that lies beyond a channel is the numbers of verses: between strokes, or counting on some lines."""
    texts = [
        "".join(item.word.text for item in beyond) for row in rows if (beyond := row.between(channel.x, inf))
    ]
    if all(text[-1] in _VERSE_ENDS and sum(map(str.isalpha, text)) < _VERSE_LETTERS for text in texts):
        return True
    counting = all(map(str.isdecimal, texts)) and all(int(b) - int(a) == 1 for a, b in pairwise(texts))
    return counting and 1 < len(texts) < len(rows)


def edges_in_line(rows: Sequence[Row], channel: Channel) -> tuple[int, int]:
    """How many lines end at the channel's left edge, and how many start at its right."""
    ends = starts = 0
    for row in rows:
        near = IN_LINE * row.body
        ends += any(channel.left - near < item.right <= channel.left + near for item in row.items)
        starts += any(channel.right - near <= item.left < channel.right + near for item in row.items)
    return ends, starts


def is_prose(rows: Sequence[Row], fewest: int) -> bool:
    """Whether a stack of rows is a column of running text: each line ends where its next word would not fit."""
    if len(rows) < fewest:
        return False
    (left, right), body = extent(rows), usual_body(rows)
    wrapped = sum(right - a.right < b.items[0].right - b.left + body for a, b in pairwise(rows))
    filled = median(row.width for row in rows) / (right - left)
    return (
        right - left > COLUMN * body
        and (filled > _FULL or (filled > _RAGGED and wrapped >= _FULL * (len(rows) - 1)))
        and 3 * sum(len(row.items) > 1 for row in rows) >= len(rows)
        and not is_tabular(rows)
    )


def is_tabular(rows: Sequence[Row]) -> bool:
    """Whether the rows hold a narrow stack of their own, as of numbers, that is not the markers of a list."""
    body = usual_body(rows)
    edges = [c.x for c in channels(rows) if is_wide(c, body, 0)]
    for a, b in pairwise([-inf, *edges, inf]) if edges else ():
        cells = [cell for row in rows if (cell := row.between(a, b))]
        texts = [cell[-1].word.text for cell in cells]
        narrow = max(cell[-1].right for cell in cells) - min(cell[0].left for cell in cells) < _BLOCK * body
        plain = sum(
            text[-1] not in _MARKER_ENDS and (len(text) < 2 or not text[0].isalpha()) for text in texts
        )
        if narrow and plain >= max(len(rows) / 3, 2):
            return True
    return False


def head_length(rows: Sequence[Row], gutter: Channel, furniture: Furniture) -> int:
    """How many of the first rows run across the columns, and only happen to have a space at the gutter."""
    for count in range(1, min(len(rows) - 1, PROOF + 1)):
        own, (last, first, second) = rows[:count], rows[count - 1 : count + 2]
        larger = max(item.body for item in last.items) > _SET_OFF * second.body
        set_off = larger or first.y - last.y > _SET_OFF * max(second.y - first.y, _INTERLEAVED * second.body)
        across = any(
            a.right <= gutter.x <= b.left < a.right + _WIDE * a.body and a.track is b.track
            for row in own
            for a, b in pairwise(row.items)
        )
        if set_off and across and (larger or evidence(own, gutter, furniture) < _PROVEN / 2):
            return count
    return 0


def has_room_at_left(rows: Sequence[Row], edge: float, furniture: Furniture) -> bool:
    """Whether a column could still start between `edge` and `rows`, as under a picture."""
    left, right = extent(rows)
    room = left - edge
    return room > COLUMN * rows[0].body and (
        room > _ROOM * (right - left)
        or furniture.pictured(left - COLUMN * rows[0].body, rows[0].y, left, rows[-1].y + 1)
    )


def find_gutters(
    rows: Sequence[Row], past: Sequence[Row], furniture: Furniture, final: bool, below: Row | None = None
) -> list[Channel]:
    """The gutters that `rows` prove, surest first.

    `past` are the rows above them. `final` says that no more will come, and `below` is any that closed them.
    """
    body, real = usual_body(rows), {}
    for channel in roomy(rows, channels(rows)):
        above = _clear_of(past, channel)
        # A river of white runs within a paragraph, whose other lines cross it at the same pitch.
        before = past[: len(past) - len(above)]
        entered = bool(before) and follows(before, [*above, *rows][0])
        left = not final or (below is not None and follows(rows, below))
        proof = evidence([*above, *rows], channel, furniture)
        if proof > _PROVEN + _IN_PARAGRAPH * (entered + left) and not any(
            furniture.led(r, *channel) for r in rows
        ):
            real[channel] = proof
    # Of two channels with no room for a column between them, the better proven counts.
    kept: list[Channel] = []
    for channel in sorted(real, key=lambda c: -real[c]):
        if all(max(channel.left - c.right, c.left - channel.right) > _BLOCK * body for c in kept):
            kept.append(channel)
    kept.sort()
    edges = [-inf, *(c.x for c in kept), inf]
    stacks = [stack(rows, a, b) for a, b in pairwise(edges)]
    gutters = [
        channel
        for channel, (left, right) in zip(kept, pairwise(stacks), strict=True)
        if _is_ruled(channel, left, right, furniture)
        or _parts_columns(left, right, stack(_clear_of(past, channel), right=channel.x), furniture, final)
    ]
    return sorted(gutters, key=lambda c: -real[c])


def _is_ruled(channel: Channel, left: list[Row], right: list[Row], furniture: Furniture) -> bool:
    """Whether a rule runs between two stacks. If they were a table's cells, that would have been seen first."""
    ruled = sum(
        any(channel.left < x < channel.right for x in furniture.uprights(row)) for row in (*left, *right)
    )
    return ruled > PROOF and not (is_tabular(left) or is_tabular(right))


def _clear_of(past: Sequence[Row], channel: Channel) -> list[Row]:
    """The latest of the rows above that leave the channel open."""
    clear: list[Row] = []
    for row in reversed(past):
        if any(item.left < channel.x < item.right for item in row.items):
            break
        clear.insert(0, row)
    return clear


def evidence(rows: Sequence[Row], channel: Channel, furniture: Furniture) -> float:
    """That a channel is no accident."""
    total, starts, gains = 0.0, [], list[float | None]()
    for row in rows:
        at = sum(item.left < channel.x for item in row.items)
        if at < len(row.items):
            starts.append(row.items[at].left)
            gains.append(None)
        if 0 < at < len(row.items):
            gaps = [b - a for a, b in row.gaps()]
            own, near = gaps.pop(at - 1), sorted(gaps[max(at - 4, 0) : at + 2])
            ratio = own / max(
                near[len(near) // 2] if near else _PLAIN_SPACE * row.body, NARROWEST_GAP * row.body
            )
            odd = _HUGE_GAP if ratio > _HUGE else _ODD_GAP * (not 1 / _ODD < ratio < _ODD)
            off = abs(row.items[at].y - row.items[at - 1].y) > _OFF_ROW * row.body and own < _BLOCK * row.body
            captions = furniture.picture_ends(
                channel, row.y - _PICTURE_ABOVE * row.body, row.y, _WIDE * row.body
            )
            total += _OFF_BASELINE * off + _CAPTION * captions
            gains[-1] = odd or (0.0 if off else _ORDINARY)
        total += _RULED * any(channel.left < x < channel.right for x in furniture.uprights(row))
    exact = _EXACT * rows[0].body
    edge = max(starts, key=lambda x: sum(abs(x - other) < exact for other in starts))
    in_line = [abs(start - edge) < exact for start in starts]
    # A narrow justified column has huge gaps down its middle too, but what follows them starts anywhere.
    gaps_count = 2 * sum(in_line) > len(starts) or channel.width > _PLAINLY_APART * rows[0].body
    for lined, gain in zip(in_line, gains, strict=True):
        # Lines that start in line beside a narrow gap with nothing before it show an edge, and not a gutter.
        if gain is None:
            total += _STARTS_IN_LINE * (lined and channel.width > _WIDE * rows[0].body)
            continue
        total += _STARTS_IN_LINE + max(gain, 0) if lined else gain if gaps_count else _ORDINARY * bool(gain)
    # Lines that lie wholly on one side, between the lines of the other, were not set with them.
    sides = [(row.left < channel.x) - (row.right > channel.x) for row in rows]
    between = sum(
        a * b < 0 and low.y - high.y < _INTERLEAVED * low.body
        for (a, high), (b, low) in pairwise(zip(sides, rows, strict=True))
    )
    return total + _OFF_BASELINE * between - _STARTS_IN_LINE  # the first start is in line with itself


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
    if (
        not final
        or (is_tabular(left) and is_tabular(right))
        or ((is_tabular(left) or is_tabular(right)) and not _set_apart(left, right))
    ):
        return False
    # A heading or a note beside running text, or the blocks of a letterhead. A table has its cells on shared rows.
    one_block = [all(b.y - a.y < _BLOCK_PITCH * b.body for a, b in pairwise(side)) for side in (left, right)]
    if prose[0] and one_block[1] and len(right) < len(left) + len(above):
        return True
    if prose[1] and one_block[0] and len(left) < len(right):
        return True
    return _set_apart(left, right) and (any(prose) or all(one_block))
