"""How unlikely it is that a channel of white runs through some lines by chance.

Evidence is in nats: the log of how much likelier the lines are beside a gutter than within a paragraph.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from operator import attrgetter

from .furniture import Furniture
from .rows import NARROWEST_GAP, Channel, Item, Row
from .stacks import BLOCK, OFF_ROW, WIDE

# Nats, for each line.
_STARTS_IN_LINE = 2.3  # a word starts within `_EXACT` of a given place in one line of ten
_ODD_GAP = 1.3  # the gap is unlike the line's other spaces, as one in four is after a stop
_HUGE_GAP = 3.5  # it is several times as wide
_ORDINARY = -2.0  # it is like any other, and the word after it starts anywhere
_OFF_BASELINE = 4.0  # the two sides were not set as one line
_RULED = 4.0
_CAPTION = 5.5  # the side of a picture lies just above
_ODD, _HUGE = 1.45, 2.8  # times the spaces nearby
# In bodies.
_EXACT = 0.25  # the ink of letters starts at different distances from their margin
_PLAIN_SPACE = 1.0  # for a line that has no other spaces
_PLAINLY_APART = 3.0  # a channel so wide needs no edges in line
INTERLEAVED = 1.6
"""Bodies. The lines of one column are farther apart."""
PICTURE_ABOVE = 4.5
"""Bodies from a caption's first two lines up to its picture."""
_LEFT = attrgetter("left")


def evidence(rows: Sequence[Row], channel: Channel, furniture: Furniture) -> float:
    total, body = _OFF_BASELINE * _interleaved(rows, channel), rows[0].body
    starts: list[tuple[float, float | None]] = []  # of the words after the channel, and what their gaps say
    middle, pictures = channel.x, furniture.has_pictures
    for row in rows:
        at = bisect_left(row.items, middle, key=_LEFT)
        if uprights := furniture.uprights(row):
            total += _RULED * any(channel.left < x < channel.right for x in uprights)
        if pictures and furniture.picture_ends(
            channel, row.y - PICTURE_ABOVE * row.body, row.y, WIDE * row.body
        ):
            total += _CAPTION * (0 < at < len(row.items) or under_picture(row, furniture))
        if not at:
            starts.append((row.left, None))
        elif at < len(row.items):
            total += _OFF_BASELINE * (off := _is_off_baseline(row.items[at - 1], row.items[at]))
            starts.append((row.items[at].left, _oddness(row, at - 1) or (0.0 if off else _ORDINARY)))
    in_line = max(([abs(x - edge) < _EXACT * body for x, _ in starts] for edge, _ in starts), key=sum)
    # A narrow justified column has huge gaps down its middle too, but what follows them starts anywhere.
    gaps_count = 2 * sum(in_line) > len(starts) or channel.width > _PLAINLY_APART * body
    for lined, (_, gap) in zip(in_line, starts, strict=True):
        if gap is None:  # with nothing before a narrow gap, lines in line show an edge, and not a gutter
            total += _STARTS_IN_LINE * (lined and channel.width > WIDE * body)
        elif lined:
            total += _STARTS_IN_LINE + max(gap, 0)
        else:
            total += gap if gaps_count else _ORDINARY * bool(gap)
    return total - _STARTS_IN_LINE  # the first start is in line with itself


def under_picture(row: Row, furniture: Furniture) -> bool:
    """Whether some word of `row` lies just under a picture."""
    top, bottom = row.y - PICTURE_ABOVE * row.body, row.y - row.body
    return any(furniture.pictured(item.left, top, item.right, bottom) for item in row.items)


def _oddness(row: Row, index: int) -> float:
    gaps = [b - a for a, b in row.gaps()]
    own, near = gaps.pop(index), sorted(gaps[max(index - 3, 0) : index + 3])
    ratio = own / max(near[len(near) // 2] if near else _PLAIN_SPACE * row.body, NARROWEST_GAP * row.body)
    return _HUGE_GAP if ratio > _HUGE else _ODD_GAP * (not 1 / _ODD < ratio < _ODD)


def _is_off_baseline(left: Item, right: Item) -> bool:
    """Measured where the two lines meet, which a curled page hardly changes."""
    step = left.y - right.y
    if left.track and right.track:
        x = (left.word.box[2] + right.word.box[0]) / 2
        step = left.track.middle(x) - right.track.middle(x)
    return right.left - left.right < BLOCK * left.body and abs(step) > OFF_ROW * left.body


def _interleaved(rows: Sequence[Row], channel: Channel) -> int:
    """How many lines lie wholly on one side, just below one that lies wholly on the other."""
    x = channel.x
    sides = [((row.left < x) - (row.right > x), row) for row in rows]
    return sum(
        a * b < 0 and low.y - high.y < INTERLEAVED * low.body for (a, high), (b, low) in pairwise(sides)
    )
