"""Running profiles of the map's core. Each connected stretch of it is a piece of a line: a word, or a few."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..arrays import Array
from .textmap import CELL, CORE_COLUMN, Patch, Plane

# Chances on the map. A piece reaches as far as the first, and must pass the second somewhere.
_EDGE, _SURE = 0.35, 0.55
_LEADERS = 0.35  # the chance of a level rule, from which a piece is only some of its dots
_BIN = 4  # core columns in each profile: about one body, over which a line is straight
_TALLEST = 96  # map rows; a line as wide as a page and skewed by 6° is less tall


@dataclass(slots=True)
class Piece:
    """In source pixels."""

    left: float
    right: float
    xs: list[float]
    ys: list[float]
    """Points along its middle, about a body apart."""
    body: float
    light: float = 0.0
    """The share of it that is light on dark."""
    strength: float = 1.0
    """The map's mean chance over it."""
    pictured: float = 0.0
    """The mean chance that it lies in a picture."""
    factor: int = 1
    """That of the map on which it was found."""

    @property
    def y(self) -> float:
        return self.ys[len(self.ys) // 2]


class PieceFinder:
    def __init__(self, top: int) -> None:
        self.horizon: float = top
        """The source row above which no more pieces will be found."""
        self._open: Patch | None = None  # what reaches the last row, and may go on

    def add(self, patch: Patch, last: bool = False) -> list[Piece]:
        if before := self._open:
            cells = np.concatenate((before.cells, patch.cells), axis=1)
            patch = Patch(np.concatenate((before.core, patch.core)), cells, before.top, patch.factor)
        self._open, self.horizon = None, patch.bottom
        mask = patch.core > _EDGE
        count, labels, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8), connectivity=4)
        if count == 1:
            return []
        tops, heights = boxes[:, cv2.CC_STAT_TOP], boxes[:, cv2.CC_STAT_HEIGHT]
        going_on = (tops + heights == len(mask)) & (heights < _TALLEST) & (not last)
        going_on[0] = False
        if going_on.any():
            first = int(tops[going_on].min())
            self.horizon = patch.top + first * patch.factor
            start = first // CELL * CELL
            self._open = Patch(
                patch.core[start:] * going_on[labels[start:]],
                patch.cells[:, start // CELL :],
                patch.top + start * patch.factor,
                patch.factor,
            )
        return _measure(patch, mask, labels, boxes, ~going_on)


def _measure(patch: Patch, mask: Array, labels: Array, boxes: Array, wanted: Array) -> list[Piece]:
    at = np.flatnonzero(mask)
    rows, columns = np.divmod(at, mask.shape[1])
    label, chance, count = labels.take(at), patch.core.take(at), len(boxes)
    lefts, widths = boxes[:, cv2.CC_STAT_LEFT], boxes[:, cv2.CC_STAT_WIDTH]
    bins = np.maximum(widths // _BIN, 1)
    bins[0] = 0
    ends = bins.cumsum()
    # Each piece is cut into equal bins, and the centre of each bin's profile is a point on the line.
    key = (ends - bins)[label] + (columns - lefts[label]) * bins[label] // widths[label]
    weight, factor = np.bincount(key, chance), patch.factor
    xs = ((np.bincount(key, chance * columns) / weight + 0.5) * (CORE_COLUMN * factor)).tolist()
    ys = ((np.bincount(key, chance * rows) / weight + 0.5) * factor + patch.top).tolist()
    total = np.bincount(label, chance, count) + 1e-9
    cell = rows // CELL * patch.cells.shape[2] + columns // (CELL // CORE_COLUMN)
    size, light, pictured, ruled = (
        np.bincount(label, chance * patch.cells[plane].take(cell), count) / total
        for plane in (Plane.SIZE, Plane.LIGHT, Plane.PICTURE, Plane.LEVEL_RULE)
    )
    keep = wanted & (ruled < _LEADERS) & (np.bincount(label[chance > _SURE], minlength=count) > 0)
    table = np.column_stack(
        (
            lefts * (CORE_COLUMN * factor),
            (lefts + widths) * (CORE_COLUMN * factor),
            ends - bins,
            ends,
            np.exp(size) * factor,
            light,
            total / boxes[:, cv2.CC_STAT_AREA].clip(1),
            pictured,
        )
    )
    return [
        Piece(x0, x1, xs[int(a) : int(b)], ys[int(a) : int(b)], body, shade, strength, picture, factor)
        for x0, x1, a, b, body, shade, strength, picture in table[keep].tolist()
    ]
