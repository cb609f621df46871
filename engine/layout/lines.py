"""Joins pieces into segments of lines. It joins freely: the order can still cut a line at any word space."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf

import numpy as np

from ..arrays import EVEN
from ..track import LEAST_BODY, SAME_SIZE, Mark, Track, alike, fit_path
from .pieces import CLEAR_PRINT, Piece, shared_width
from .surroundings import BASELINE_STEP, LETTERS_REACH, LONE, OVERLAP, surrounded

# The ratio within which a lone digit or sign is taken to be in the page's usual size.
_LONE_RATIO = 1.7
# The most by which the sizes of neighbours in one line differ.
_SIZE_RATIO = 1.45
# The widest gap within a segment, in bodies. Few justified spaces are wider, and blank strip costs time.
_WIDEST_GAP = 3.2
# Bodies below a line within which a piece that belongs to it could still start.
_STILL_OPEN = 0.85
# A gap of this many bodies ends a segment, if it also stands out.
_BREAK = 1.5
# A gap stands out if it is this many times its line's usual one.
_STANDS_OUT = 2.2
# The map's mean chance over a word, which a blurred one still reaches.
_SOME_PRINT = 0.6
# The body in map pixels up to which a map measures print better than a coarser one does.
_WELL_SEEN = 9.5
# The share of clear large print that small print must fill to be the truer sighting.
_TEXTURE = 0.7
# The share of a line from which light words in it, or dark ones, are more than the map's doubt.
_MIXED = 0.04
# The length in bodies of a line from which the page's usual size is learned.
_LONG = 10
# The share of the usual size that remains after each long line.
_SIZE_MEMORY = 0.7
# The share of the skew that remains after each long line.
_SKEW_MEMORY = 0.9
# The weight of a level page, in squared bodies. About two words can outweigh it.
_SKEW_PRIOR = 300.0
# How many segments of earlier steps may lie beside the new ones.
_RECENT = 8
# How many segments are remembered, so that a map at a new scale does not give them again.
_MOST_GIVEN = 400


class LineJoiner:
    def __init__(self, width: int) -> None:
        self._width = width
        self.skew = 0.0
        """The slope of the lines nearby."""
        self.body = 0.0
        """The body of the long lines nearby, in source pixels, or 0."""
        self._waiting: list[Piece] = []
        self._marks: list[Mark] = []
        self._given: list[tuple[Track, int]] = []  # with the factor of each one's map
        self._rise, self._run = 0.0, _SKEW_PRIOR

    @property
    def top(self) -> float:
        """The source row of the highest piece that is waiting."""
        return min((min(p.ys[0], p.ys[-1]) for p in self._waiting), default=inf)

    @property
    def reach(self) -> float:
        """The highest source row that the strip of a waiting piece may need."""
        return min((min(p.ys[0], p.ys[-1]) - 2 * p.body for p in self._waiting), default=inf)

    @property
    def is_long(self) -> bool:
        """Whether lines long enough to show the skew have been seen."""
        return self._run > 2 * _SKEW_PRIOR

    def forget_waiting(self) -> None:
        self._waiting, self._marks = [], []

    def add(self, pieces: list[Piece], marks: list[Mark], again: bool = False) -> None:
        """`again` says that the pieces may come from rows whose lines have been given."""
        self._marks += marks
        for mark in marks:
            if mark.is_level and self.body:
                self._lean(mark.slope, (mark.right - mark.left) / self.body)
        self._waiting += pieces
        finest = min((p.factor for p in self._waiting), default=0)
        coarse = [p for p in self._waiting if p.factor > finest]
        if coarse:  # what a finer map saw in large print is the same line, or parts of its letters
            coarse = [c for c in coarse if not _is_texture(c, self._waiting)]
            fine = (p for p in self._waiting if p.factor == finest)
            self._waiting = [
                p for p in (*fine, *coarse) if not any(c.factor > p.factor and _within(p, c) for c in coarse)
            ]
        if again or coarse or (self._given and self._given[-1][1] != finest):
            self._waiting = [p for p in self._waiting if not self._was_given(p)]

    def _was_given(self, piece: Piece) -> bool:
        x = (piece.left + piece.right) / 2
        return any(
            shared_width(t, piece) > (piece.right - piece.left) / 2
            and abs(t.middle(x) - piece.y) < LETTERS_REACH * t.body
            and piece.body < 2 * t.body
            for t, _ in self._given
        )

    def release(self, horizon: float) -> list[Track]:
        """The segments that are whole, given that no more pieces will start above source row `horizon`."""
        ready, waiting = list[list[Piece]](), list[Piece]()
        for chain in self._chains():
            if all(
                p.whole or max(p.ys[0], p.ys[-1]) + _STILL_OPEN * p.body < horizon
                for p in (chain[0], chain[-1])
            ):
                ready += (own for own in _segments(chain) if max([p.body for p in own]) >= LEAST_BODY)
            else:
                waiting += chain
        self._waiting = waiting
        ready.sort(key=lambda chain: chain[0].left - chain[-1].right)  # the longest teach the skew first
        tracks = [self._track(chain) for chain in ready]
        self._given = [*self._given, *((t, c[0].factor) for t, c in zip(tracks, ready, strict=True))][
            -_MOST_GIVEN:
        ]
        if tracks:
            near = [*(t for t, _ in self._given[-2 * len(tracks) - _RECENT :]), *map(_rough_track, waiting)]
            tracks = [
                t._replace(usual=self.body)
                for t in surrounded(tracks, near, self._marks, self.skew, self._width)
            ]
        top = min(self.reach, horizon - 2 * self.body)
        self._marks = [mark for mark in self._marks if mark.bottom > top]
        return sorted(tracks, key=lambda t: t.y(t.left) - self.skew * t.left)

    def _chains(self) -> list[list[Piece]]:
        chains: list[list[Piece]] = []
        near: list[list[Piece]] = []
        uprights = [mark for mark in self._marks if mark.is_upright]
        for piece in sorted(self._waiting, key=lambda p: p.left):
            best, least, x, y = None, BASELINE_STEP, piece.xs[0], piece.ys[0]
            near = [c for c in near if piece.left - c[-1].right < _WIDEST_GAP * c[-1].body]
            for chain in near:
                end = chain[-1]
                step = abs(y - end.ys[-1] - self.skew * (x - end.xs[-1])) / end.body
                if (
                    step < least
                    and end.right - piece.left < OVERLAP * end.body
                    and alike(end.body, piece.body, _SIZE_RATIO)
                    and not any(end.right <= m.left <= piece.left and m.top < y < m.bottom for m in uprights)
                ):
                    best, least = chain, step
            if not best:
                chains.append(best := [])
                near.append(best)
            best.append(piece)
        return chains

    def _lean(self, slope: float, length: float) -> None:
        run = length**3 / 12  # its weight in a fit by least squares
        keep = _SKEW_MEMORY if run > _SKEW_PRIOR else 1.0
        self._rise, self._run = keep * self._rise + slope * run, keep * self._run + run
        self.skew = self._rise / self._run

    def _track(self, chain: list[Piece]) -> Track:
        count = sum(len(p.xs) for p in chain)
        body, light, strength, pictured = (
            sum(p.body * len(p.xs) for p in chain) / count,
            sum(p.light * len(p.xs) for p in chain) / count,
            sum(p.strength * len(p.xs) for p in chain) / count,
            sum(p.pictured * len(p.xs) for p in chain) / count,
        )
        xs, ys = np.array([[x for p in chain for x in p.xs], [y for p in chain for y in p.ys]])
        offset, slope, bend = fit_path(xs, ys, body, self.skew)
        left, right = chain[0].left, max(p.right for p in chain[-2:])
        length = (right - left) / body
        self._lean(slope, length)
        if length < LONE and alike(self.body, body, _LONE_RATIO):
            body = self.body
        elif length > _LONG or (length > LONE and not self.body):
            near = alike(self.body, body, _SIZE_RATIO)
            self.body = _SIZE_MEMORY * self.body + (1 - _SIZE_MEMORY) * body if near else body
        return Track(
            left,
            right,
            offset,
            slope,
            body,
            bend,
            light > EVEN,
            mixed=_MIXED < light < 1 - _MIXED,
            strength=strength,
            pictured=pictured,
            parts=[(p.left, p.right) for p in chain if p.strength > _SOME_PRINT],
        )


def _within(piece: Piece, large: Piece) -> bool:
    x = (piece.left + piece.right) / 2
    if 2 * shared_width(piece, large) < min(piece.right - piece.left, large.right - large.left):
        return False
    return bool(abs(piece.y - np.interp(x, large.xs, large.ys)) < LETTERS_REACH * large.body)


def _is_texture(large: Piece, others: list[Piece]) -> bool:
    """Whether what a coarse map took for large print is lines of small print."""
    ratio, share = (_SIZE_RATIO, _TEXTURE) if large.strength > CLEAR_PRINT else (SAME_SIZE, EVEN)
    small = (
        p
        for p in others
        if p.strength > CLEAR_PRINT
        and (p.body < large.body / ratio or (p.factor < large.factor and p.body < _WELL_SEEN * p.factor))
        and _within(p, large)
    )
    return sum(p.right - p.left for p in small) > (large.right - large.left) * share


def _rough_track(piece: Piece) -> Track:
    slope = (piece.ys[-1] - piece.ys[0]) / (piece.right - piece.left)
    offset = piece.ys[0] - slope * piece.left
    return Track(piece.left, piece.right, offset, slope, piece.body)


def _segments(chain: list[Piece]) -> Iterator[list[Piece]]:
    """A chain, cut at the gaps that are plainly no word spaces."""
    gaps = [b.left - a.right for a, b in pairwise(chain)]
    start = 0
    if gaps:
        least = max(_BREAK * chain[0].body, _STANDS_OUT * sorted(gaps)[(len(gaps) - 1) // 2])
        for end in (i + 1 for i, gap in enumerate(gaps) if gap > least):
            yield chain[start:end]
            start = end
    yield chain[start:]
