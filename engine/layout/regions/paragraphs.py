"""Where paragraphs start, judged from a line and those above it."""

from collections.abc import Sequence
from itertools import pairwise

from .rows import Row, usual_body

# In bodies.
_INDENT = 0.9
_SLACK = 1.6  # at a line's end, beyond the room that the next word would have needed
_WIDEST_PITCH = 4.2  # from line to line, in a paragraph whose own pitch is not known yet
_CENTRED = 0.7  # between the middles of centred lines
_LOOSER = 1.3  # times the pitch of the lines above, from which space has been added
_SAME_TYPE = 1.15  # times the body; smaller type above is set closer, and says nothing of this pitch
_OTHER_SIZE = 1.27  # times the body; the measured size of lines in one paragraph differs by less


def follows(past: Sequence[Row], row: Row) -> bool:
    """Whether `row` comes at the pitch, and in the size, of the rows above it."""
    last = past[-1]
    pitches = [b.y - a.y for a, b in pairwise(past) if b.y - a.y > b.body > row.body / _SAME_TYPE]
    most = min(_LOOSER * min(pitches, default=row.y - last.y), _WIDEST_PITCH * row.body)
    return row.y - last.y <= most and 1 / _OTHER_SIZE < row.body / usual_body(past[-3:]) < _OTHER_SIZE


def starts_paragraph(past: Sequence[Row], row: Row, last_started: bool) -> bool:
    """`past` are the latest rows of the same column, and `last_started` says that the last of them began one."""
    if not past or not follows(past, row):
        return True
    last, body = past[-1], row.body
    indent = row.left - last.left
    if abs(indent) > _INDENT * body and abs(indent + row.right - last.right) < 2 * _CENTRED * body:
        return False
    right = max(row.right, *(each.right for each in past[-3:]))
    if right - last.right > row.items[0].right - row.left + _SLACK * body:
        return True
    # A first line may stand in or out. After any other, a change of margin is a new paragraph.
    return abs(indent) > _INDENT * body and not last_started
