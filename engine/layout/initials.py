"""Finds drop capitals. The map marks them as large, but a coarser map cannot part them from the lines beside them."""

from math import inf

import cv2
import numpy as np

from ..arrays import Array
from ..track import measure
from .band import Band
from .pieces import CLEAR_PRINT, Piece, shared_width
from .textmap import CELL, Patch

# The fewest cells of the map that one large letter covers.
_FEWEST_CELLS = 6
# The most cells along a large letter's side.
_MOST_CELLS = 14
# Cells by which a large letter's ink may reach beyond those that the map has marked.
_AROUND = 2
# The least height of a drop capital, in bodies of the text beside it.
_LEAST_HEIGHT = 2.4
# The most bodies between a drop capital and the text beside it.
_INITIAL_GAP = 1.6
# The length in bodies from which a piece beside a large letter is a word.
_SHORTEST_WORD = 2.0
# The share of a stroke's ink that must lie under the large cells, for it to be part of the letter.
_COVERED = 0.3
# How many words of earlier steps may stand beside a large letter.
_WORDS_KEPT = 20


class Initials:
    def __init__(self, band: Band) -> None:
        self._band = band
        self.horizon = inf
        """The source row at which the latest run of large print starts, for as long as it goes on."""
        self._masks: list[Array] = []
        self._words: list[Piece] = []
        self._top = 0
        self._found: list[Piece] = []

    def add(self, patch: Patch, large: Array, pieces: list[Piece], last: bool) -> list[Piece]:
        """`large` masks the cells of `patch` that hold large print, and `pieces` are those found in it."""
        self._words = [*self._words[-len(pieces) - _WORDS_KEPT :], *pieces]
        if not (self._masks or np.count_nonzero(large)):
            return []
        if not self._masks:
            self._top = self.horizon = patch.top
        self._masks.append(large)
        if large[-1].any() and not last and sum(map(len, self._masks)) <= 2 * _MOST_CELLS:
            return []
        mask, self._masks, self.horizon = np.vstack(self._masks), [], inf
        _, _, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
        side = CELL * patch.factor
        found = [
            self._letter(x * side, self._top + y * side, width * side, height * side, _AROUND * side)
            for x, y, width, height, area in boxes[1:].tolist()
            if area >= _FEWEST_CELLS and max(width, height) <= _MOST_CELLS
        ]
        self._found = [letter for letter in found if letter]
        return self._found

    def covers(self, piece: Piece) -> bool:
        """Whether `piece` is another sighting of an initial, or of a part of one."""
        return any(shared_width(piece, own) > 0 and abs(piece.y - own.y) < own.body for own in self._found)

    def _letter(self, x: int, y: int, width: int, height: int, around: int) -> Piece | None:
        left, top = max(x - around, 0), max(y - around, self._band.top)
        grey = self._band.since(top)[: max(y + height + around - top, 0), left : x + width + around]
        if not grey.size:
            return None
        dark = cv2.threshold(grey, 0, 1, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)[1]
        count, labels, strokes, _ = cv2.connectedComponentsWithStats(dark)
        under = np.bincount(labels[max(y - top, 0) :, x - left :][:height, :width].ravel(), minlength=count)
        own = under > _COVERED * strokes[:, cv2.CC_STAT_AREA]
        own[0] = False  # the paper
        start, _, wide, high = cv2.boundingRect(ink := own.take(labels.astype(np.intp)).view(np.uint8))
        middle, body = measure(ink.sum(axis=1))
        right, row = left + start + wide, top + middle
        beside = any(
            word.strength > CLEAR_PRINT
            and word.right - word.left > _SHORTEST_WORD * word.body
            and high > _LEAST_HEIGHT * word.body
            and -word.body < word.left - right < _INITIAL_GAP * word.body
            and abs(word.ys[0] - row) < high / 2
            for word in self._words
        )
        return (
            Piece(right - wide, right, [right - wide / 2], [row], body, strength=CLEAR_PRINT, whole=True)
            if beside
            else None
        )
