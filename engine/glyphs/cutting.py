"""Cuts a line strip into words and pieces: subscripts are lifted out, then vertical profiles part the rest."""

from dataclasses import dataclass
from enum import StrEnum

import cv2
import numpy as np

from ..arrays import Array, Ink
from ..text.strip import BODY, CENTRE, HEIGHT

# The share of full ink from which a pixel is part of a letter. Less joins neighbours, and more breaks hairlines.
_LETTER_INK = 0.38
# Bodies down from the line's middle between which the middle of one of its components may lie.
_OURS = (-1.0, 1.15)
# Bodies down from the middle under which a subscript starts, and under which it ends.
_BELOW = (0.2, 0.75)
# A component at the strip's edge is another line's if it lies outside these bodies from the middle.
_CLIPPED = (-0.6, 0.85)
# Bodies by which a component may lie lower in a script with subscripts.
_SUBSCRIPT_REACH = 0.2
# What starts more bodies under the middle than this, and is no subscript, is dirt.
_LOWEST_LETTER = 0.75
# A small piece that ends above this many bodies from the middle is a quote, not a comma.
_HIGH_MARK = -0.15
# The side in bodies of a square that is too small to be a dot.
_SPECK = 0.06
# The least width of a subscript in bodies. A comma is narrower.
_NARROWEST_SUBSCRIPT = 0.3
# The height in bodies under which a piece is a mark.
_SMALL = 0.5
# How many times wider than that a mark may be.
_DASH = 1.5
# Two components are one piece if they share more than this of the narrower one's width.
_STACKED = 0.55
# The point of a subscript, as a share of its width, that lies under its own letter.
_SUBSCRIPT_PLACE = 0.45
WORD_GAP = 0.42
"""Bodies. Letters of one word stand closer than this."""


class Zone(StrEnum):
    """Scaling to a square loses a piece's size and place, so these are kept beside it."""

    BODY = "body"
    BELOW = "below"
    LOW_MARK = "low"
    HIGH_MARK = "high"


@dataclass(slots=True)
class Fragment:
    components: list[int]
    left: int
    top: int
    right: int
    bottom: int
    zone: Zone = Zone.BODY

    def __add__(self, other: "Fragment") -> "Fragment":
        low = min(self.left, other.left), min(self.top, other.top)
        return Fragment(
            self.components + other.components,
            *low,
            max(self.right, other.right),
            max(self.bottom, other.bottom),
            self.zone,
        )

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.bottom - self.top

    def overlap(self, other: "Fragment") -> float:
        return (min(self.right, other.right) - max(self.left, other.left)) / min(self.width, other.width)


class Cutter:
    def __init__(self, ink: Ink, subscripts: bool) -> None:
        self._ink, self._subscripts = ink, subscripts
        zoom = len(ink) / HEIGHT
        self.body, self._middle = BODY * zoom, CENTRE * zoom
        _, self.labels, self._stats, _ = cv2.connectedComponentsWithStats((ink > _LETTER_INK).view(np.uint8))

    def words(self) -> list[list[Fragment]]:
        """Run-length smoothing along the line: pieces closer than `WORD_GAP` belong together."""
        words: list[list[Fragment]] = []
        reach = -np.inf
        for piece in self._pieces():
            if piece.left - reach > WORD_GAP * self.body:
                words.append([])
            words[-1].append(piece)
            reach = max(reach, piece.right - (piece.width / 2 if piece.zone is Zone.BELOW else 0))
        return words

    def _pieces(self) -> list[Fragment]:
        body, pieces, below = self.body, list[Fragment](), list[Fragment]()
        components = sorted(enumerate(self._stats.tolist()[1:], 1), key=lambda component: -component[1][4])
        for label, (x, y, width, height, area) in components:
            piece = Fragment([label], x, y, x + width, y + height)
            top, bottom = (y - self._middle) / body, (y + height - self._middle) / body
            clipped = (y == 0 and bottom < _CLIPPED[0]) or (
                piece.bottom == len(self._ink) and top > _CLIPPED[1]
            )
            if (
                area < (_SPECK * body) ** 2
                or clipped
                or not _OURS[0] < (top + bottom) / 2 < _OURS[1] + _SUBSCRIPT_REACH * self._subscripts
            ):
                continue
            lifted = (
                self._subscripts
                and top > _BELOW[0]
                and bottom > _BELOW[1]
                and width > _NARROWEST_SUBSCRIPT * body
            )
            # Components that share their columns are one piece, as a letter and its dot or tick are.
            peers = below if lifted else pieces
            host = max(range(len(peers)), key=lambda i: peers[i].overlap(piece), default=None)
            if host is not None and peers[host].overlap(piece) > _STACKED:
                peers[host] += piece
            elif lifted or top < _LOWEST_LETTER:
                peers.append(piece)
        for piece in pieces:
            if max(piece.width / _DASH, piece.height) < _SMALL * body:
                piece.zone = (
                    Zone.HIGH_MARK if piece.bottom < self._middle + _HIGH_MARK * body else Zone.LOW_MARK
                )
        for piece in below:
            piece.zone = Zone.BELOW
        # A subscript comes after the letter above it, wherever under that letter it starts.
        return sorted(
            pieces + below, key=lambda p: p.left + (p.width * _SUBSCRIPT_PLACE if p.zone is Zone.BELOW else 0)
        )

    def picture(self, piece: Fragment) -> Ink:
        """The piece's own ink, with its grey edges and without its neighbours'."""
        area = np.s_[max(piece.top - 2, 0) : piece.bottom + 2, max(piece.left - 2, 0) : piece.right + 2]
        own: Array = cv2.dilate(
            np.isin(self.labels[area], piece.components).view(np.uint8), np.ones((5, 5), np.uint8)
        )
        return np.asarray(self._ink[area] * own)
