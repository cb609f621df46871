"""What lies beside a new stretch of a line: other print, rules and pictures."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import inf, log

from ..track import Track
from .marks import Mark
from .textmap import Plane

# In bodies.
STEP = 0.36
"""From one piece's end to the next one's start, up or down. More is another column's line."""
OVERLAP = 0.6
"""Neighbouring pieces may reach this far into each other."""
LETTERS_REACH = 0.8
"""Up and down from a line's middle."""
LONE, LONE_RATIO = 2.2, 1.7
"""Bodies, and times: a lone digit or sign does not show the size of its type."""
SIZE_RATIO = 1.45
"""Between neighbours in one line. The size of a short word is measured no better."""
_MARKS_REACH = 1.25  # as LETTERS_REACH, for subscripts and top marks; the next line is farther
_AROUND = 3.0  # from lettering in a picture to the picture
_BROAD = 5.0  # the least width of a picture that has lettering in it
_CELL = 5.0  # the length of a number in a table
_LEADER = 3.2  # the least length of a row of leaders, which is more than that of any dash
_LEADER_GAP = 0.1  # beyond the core of a word, before its leaders start
_SCRAP = 4.0  # the length of a stretch that may be only a part of another line
_BAR = 0.5  # by which the dark ground of light words reaches beyond them


class Neighbours:
    """Tracks in the order of their rows, so that a packed page costs no more for each than a sparse one."""

    def __init__(self, tracks: Sequence[Track], skew: float) -> None:
        self._skew = skew
        self._tracks = sorted(tracks, key=self._row)
        self._rows = list(map(self._row, self._tracks))
        self._reach = max(map(self._height, tracks), default=0.0)

    def _row(self, track: Track) -> float:
        return track.offset + (track.slope - self._skew) * (track.left + track.right) / 2

    def _height(self, track: Track) -> float:
        """How far its ink may lie above or below its row."""
        lean = abs(track.slope - self._skew) * (track.right - track.left) / 2
        return lean + track.body * (_MARKS_REACH / 2 + bool(track.bend))

    def of(self, track: Track) -> list[Track]:
        """Those that may be on the same line as `track`."""
        row, reach = self._row(track), self._height(track) + 2 * self._reach
        return self._tracks[bisect_left(self._rows, row - reach) : bisect_right(self._rows, row + reach)]

    def swallow(self, scrap: Track) -> bool:
        """Whether a stretch is only a subscript, a mark or a stop of one of them."""
        x = (scrap.left + scrap.right) / 2
        return scrap.length <= _SCRAP and any(
            line.left - line.body / 2 < x < line.right + line.body / 2
            and line.length > _SCRAP
            and line.light == scrap.light
            and scrap.body < SIZE_RATIO * line.body
            and abs(scrap.y(x) - line.middle(x)) < _MARKS_REACH * line.body
            for line in self.of(scrap)
        )

    def in_row(self, lone: Track) -> Track:
        """A lone digit or sign does not show where its line's middle is, but the nearest words beside it do."""
        if (length := lone.length) >= _CELL:
            return lone
        for other in sorted(self.of(lone), key=lambda t: abs(t.left + t.right - lone.left - lone.right)):
            if other.length > max(length, LONE) and abs(log(lone.body / other.body)) < log(LONE_RATIO):
                x = min(max(lone.left, other.left), other.right)
                rise = other.middle(x) + self._skew * (lone.left - x) - lone.y(lone.left)
                if abs(rise) < STEP * other.body:
                    moved = (
                        lone._replace(offset=lone.offset + rise, body=other.body) if length < LONE else lone
                    )
                    return moved._replace(in_row=True)
        return lone

    def with_room(self, track: Track, marks: Sequence[Mark]) -> Track:
        """`track`, told how far it may reach to each side before it meets other print, a rule or a picture."""
        low, high, body, start, end = -inf, inf, track.body, track.left, track.right
        y0, y1 = track.middle(start), track.middle(end)
        for other in self.of(track):
            left, right = other.left, other.right
            if left < start and right < start + OVERLAP * body:
                if abs(other.y(right) - y0) < LETTERS_REACH * max(other.body, body):
                    low = max(low, (right + start) / 2, min(right + _bar(other, track), start))
            elif (
                right > end
                and left > end - OVERLAP * body
                and abs(other.y(left) - y1) < LETTERS_REACH * max(other.body, body)
            ):
                high = min(high, (left + end) / 2, max(left - _bar(other, track), end))
        for mark in marks:
            if mark.kind is Plane.LEVEL_RULE:  # leaders, whose first dots would be read as stops
                if abs(mark.left - end) < body and _is_leader(mark, y1, mark.left, body):
                    high = min(high, end + _LEADER_GAP * body)
                elif abs(mark.right - start) < body and _is_leader(mark, y0, mark.right, body):
                    low = max(low, start - _LEADER_GAP * body)
            elif mark.right <= start and mark.top < y0 < mark.bottom:
                low = max(low, (mark.right + start) / 2)
            elif mark.left >= end and mark.top < y1 < mark.bottom:
                high = min(high, (mark.left + end) / 2)
        if marks and track.length < 2 * _CELL and _in_cell(track, marks):
            track = track._replace(in_cell=True)
        if marks and _in_picture(track, [mark for mark in marks if mark.kind is Plane.PICTURE]):
            track = track._replace(pictured=1.0)
        return track if (low, high) == (-inf, inf) else track._replace(room=(low, high))


def _bar(other: Track, track: Track) -> float:
    return _BAR * track.body * (other.light and not track.light)


def _in_cell(track: Track, marks: Sequence[Mark]) -> bool:
    """Whether upright rules pass on both sides of `track`: more than a frame has, and not the sides of pictures."""
    x, reach = (track.left + track.right) / 2, LETTERS_REACH * track.body
    beside = [m for m in marks if m.top - reach < track.y(m.x) < m.bottom + reach]
    xs = sorted(m.left for m in beside if m.kind is Plane.UPRIGHT_RULE)
    return (
        sum(b - a > LONE * track.body for a, b in pairwise(xs)) > 1
        and xs[0] < x < xs[-1]
        and not any(m.kind is Plane.PICTURE and xs[0] < m.x < xs[-1] for m in beside)
    )


def _in_picture(track: Track, pictures: list[Mark]) -> bool:
    """The map marks no picture under clear lettering, as of a banner in a photograph, but it does all round it."""
    x, near = (track.left + track.right) / 2, _AROUND * track.body
    y = track.y(x)

    def found(px: float) -> bool:
        return any(m.left < px < m.right and m.top < y < m.bottom for m in pictures)

    # The map may take a drop capital for a picture, and that is narrow.
    broad = any(
        m.left < track.left - near < m.right and m.right - m.left > _BROAD * track.body for m in pictures
    )
    return found(x) or (broad and found(track.left - near) and found(track.right + near))


def _is_leader(rule: Mark, y: float, x: float, body: float) -> bool:
    """Whether a rule that ends at `x` runs on the line whose middle is there on row `y`."""
    return (
        rule.right - rule.left > _LEADER * body
        and abs(rule.top + rule.slope * (x - rule.x) - y - body / 4) < body / 2
    )
