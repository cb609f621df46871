"""Running profiles of the map's core. Each connected part of it is a piece of a line: a word, or a few."""

from dataclasses import dataclass
from math import exp

import cv2
import numpy as np

from ..arrays import MID_PIXEL, Array
from ..track import Track
from .textmap import CELL, CORE_COLUMN, Patch, Plane

# A piece reaches as far as the map gives this chance.
_CORE_EDGE = 0.35
# The chance that a piece must pass somewhere.
_SURE_CORE = 0.55
# Columns of the core in each profile: about one body, over which a line is straight.
_BIN = 4
# The most map rows of a piece. A line as wide as a page and skewed by 6° has fewer.
_TALLEST = 96
CLEAR_PRINT = 0.72
"""The map's mean chance over a word, which scraps and textures do not reach."""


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
    whole: bool = False
    """Whether it is known that no other piece will join it."""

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
        mask = patch.core > _CORE_EDGE
        if not mask.any():
            return []
        count, labels, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8), connectivity=4)
        going_on = np.zeros(count, bool)  # by label, of which 0 is the ground
        if not last:
            tops, heights = stats[1:, cv2.CC_STAT_TOP], stats[1:, cv2.CC_STAT_HEIGHT]
            going_on[1:] = (tops + heights == len(mask)) & (heights < _TALLEST)
            if going_on.any():
                self._keep_open(patch, int(tops[going_on[1:]].min()), going_on, labels)
        return _measure(patch, labels, stats[1:], ~going_on[1:])

    def _keep_open(self, patch: Patch, first: int, going_on: Array, labels: Array) -> None:
        """`first` is the highest row of the components that are `going_on`."""
        self.horizon, start = patch.top + first * patch.factor, first // CELL * CELL
        self._open = Patch(
            patch.core[start:] * going_on.take(labels[start:]),
            patch.cells[:, start // CELL :],
            patch.top + start * patch.factor,
            patch.factor,
        )


def _measure(patch: Patch, labels: Array, stats: Array, wanted: Array) -> list[Piece]:
    """`stats` and `wanted` have an entry for each label but the ground's."""
    rows, columns = labels.nonzero()
    label, chance = labels[rows, columns] - 1, patch.core[rows, columns].astype(float)
    lefts, _, widths, _, areas = stats.T
    bins = np.maximum(widths // _BIN, 1)
    starts = bins.cumsum() - bins
    # Each piece is cut into equal bins, and the centre of each bin's profile is a point on the line.
    key = starts[label] + (columns - lefts[label]) * bins[label] // widths[label]
    weight, factor = np.bincount(key, chance), patch.factor
    across, down = (
        np.bincount(key, chance * columns) / weight + MID_PIXEL,
        np.bincount(key, chance * rows) / weight + MID_PIXEL,
    )
    # The cells are coarse, so those under the points stand for the whole piece.
    cells = patch.cells[:, (down / CELL).astype(np.intp), (across * (CORE_COLUMN / CELL)).astype(np.intp)]
    totals = np.add.reduceat(weight, starts)
    planes = (np.add.reduceat(cells * weight, starts, axis=1) / totals).T.tolist()
    sure = np.bincount(label[chance > _SURE_CORE], minlength=len(bins)) > 0
    xs, ys, unit = (
        (across * (CORE_COLUMN * factor)).tolist(),
        (down * factor + patch.top).tolist(),
        CORE_COLUMN * factor,
    )
    table = zip(
        *(a.tolist() for a in (lefts, widths, starts, bins, totals / areas, wanted & sure)),
        planes,
        strict=True,
    )
    return [
        Piece(
            left * unit,
            (left + width) * unit,
            xs[start : start + count],
            ys[start : start + count],
            exp(own[Plane.SIZE]) * factor,
            own[Plane.LIGHT],
            strength,
            own[Plane.PICTURE],
            factor,
        )
        for left, width, start, count, strength, kept, own in table
        if kept
    ]


def shared_width(one: Piece | Track, other: Piece) -> float:
    """How far the two stand over each other. It is negative if they do not."""
    return min(one.right, other.right) - max(one.left, other.left)
