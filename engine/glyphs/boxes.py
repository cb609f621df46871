"""Paints out the boxes of forms and charts, so that only the letters in them are read."""

import cv2
import numpy as np

from ..arrays import Array, Grey

# The height of the tallest box, as a share of the page's width.
_TALLEST_BOX = 0.2
# The fewest rows that may be held back for a box to close, on a narrow page.
_LEAST_HOLD = 256
# The inside of the smallest box, in pixels.
_SMALLEST_BOX = 20
# The share of its bounding rectangle that a box fills. A round letter's counter fills 0.79, and a D shape's 0.89.
_SQUARE = 0.94
# The thickest line of a box, as a share of its shorter side. A letter's strokes are thicker.
_THICKEST_LINE = 0.11
# Pixels that are wider than a box's line.
_PAPER_SIDE = 15
# The share of the paper's grey below which a pixel is ink. Forms are often ruled in pale ink.
_INK = 0.72
# A ring round a box with a smaller share of ink than this lies beyond the box's line.
_LINE_ENDS = 0.4
# Pixels inside a box that its line's blur reaches.
_FRINGE = 3
# Of the greys in a box, the percentile that is paper.
_PAPER_PERCENTILE = 70


class BoxEraser:
    """Delays rows until any box that reaches into them has closed."""

    def __init__(self, width: int) -> None:
        self._grey: Grey = np.zeros((0, width), np.uint8)
        self._ink: Array = self._grey.copy()  # as scanned, since neighbouring boxes share their lines
        self._hold = max(round(_TALLEST_BOX * width), _LEAST_HOLD)

    def add(self, rows: Grey, last: bool) -> Grey:
        """The rows that are ready."""
        if len(rows):
            size = _PAPER_SIDE, _PAPER_SIDE
            paper = cv2.blur(cv2.dilate(rows, np.ones(size, np.uint8)), size)
            ink = (rows < _INK * paper).view(np.uint8)
            self._grey, self._ink = np.vstack((self._grey, rows)), np.vstack((self._ink, ink))
        ready = len(self._grey)
        if ready:
            outlines, tree = cv2.findContours(self._ink, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
            for outline, (*_, parent) in zip(outlines, tree[0] if outlines else (), strict=True):
                _, y, width, height = cv2.boundingRect(outline)
                if parent >= 0 and min(width, height) >= _SMALLEST_BOX:
                    self._erase(cv2.convexHull(outline))
                elif parent < 0 and y + height == len(self._ink):
                    ready = min(ready, y)
        ready = len(self._grey) if last else max(ready - _FRINGE - 1, len(self._grey) - self._hold, 0)
        out, self._grey, self._ink = self._grey[:ready], self._grey[ready:], self._ink[ready:]
        return out

    def _erase(self, hole: Array) -> None:
        sides = cv2.minAreaRect(hole)[1]
        if cv2.contourArea(hole) < _SQUARE * sides[0] * sides[1]:
            return
        most = round(_THICKEST_LINE * min(sides)) + 1
        x, y, width, height = cv2.boundingRect(hole)
        left, top = max(x - most - 2, 0), max(y - most - 2, 0)
        area = np.s_[top : y + height + most + 2, left : x + width + most + 2]
        outside = np.ones_like(self._ink[area])
        cv2.fillConvexPoly(outside, hole - (left, top), 0)
        out = cv2.distanceTransform(outside, cv2.DIST_C, cv2.DIST_MASK_3)
        thickness = next(
            (
                d
                for d in range(1, most + 1)
                if self._ink[area][out == d].sum() <= _LINE_ENDS * (out == d).sum()
            ),
            None,
        )
        if thickness:
            line = out <= thickness + 1
            line &= cv2.distanceTransform(1 - outside, cv2.DIST_C, cv2.DIST_MASK_3) <= _FRINGE
            grey = self._grey[area]
            grey[line] = np.percentile(grey, _PAPER_PERCENTILE)
