"""A copy of a whole page, for the line layout and for a page that may be lying on its side."""

import cv2
import numpy as np

from .arrays import Grey, shrink
from .events import Box

# The most pixels in a copy. A4 at 300 dpi fits, and a larger page is halved.
_MOST_HELD = 10_000_000
# The most that a copy is shrunk, beyond which no text would be legible in it.
_COARSEST = 8
# The side in pixels to which a page is shrunk to look for ink. Dust and grain then vanish, and strokes do not.
_INK_SIDE = 800
# Pixels that are wider than a stroke at that size.
_STROKE = 7
# The grey levels by which ink differs from its ground. Show-through and creases have fewer.
_INK_CONTRAST = 48
# The share of a page that one line of text inks.
_INK_SHARE = 0.002
# One part in this many is left out on each side, for the sheet's edges and punched holes.
_MARGIN = 12


class PageCopy:
    """The rows so far, made coarser whenever they outgrow their cap."""

    def __init__(self) -> None:
        self._parts: list[Grey] = []
        self.factor = 1
        self._pixels = 0

    def add(self, rows: Grey) -> bool:
        """False if the rows no longer fit."""
        if min(rows.shape) >= self.factor:
            self._parts.append(shrink(rows, self.factor).copy())
            self._pixels += self._parts[-1].size
        if self._pixels > _MOST_HELD:
            self._parts = [shrink(part, 2) for part in self._parts if min(part.shape) > 1]
            self.factor, self._pixels = 2 * self.factor, sum(part.size for part in self._parts)
        return self.factor <= _COARSEST

    def take(self) -> Grey:
        parts, self._parts = self._parts, []
        return np.vstack(parts) if parts else np.zeros((0, 0), np.uint8)


def is_inked(grey: Grey) -> bool:
    """Whether a page has strokes on it, dark or light."""
    if min(grey.shape) < 2 * _MARGIN:
        return False
    small = shrink(grey, 1 << (max(grey.shape) // _INK_SIDE // 2).bit_length())
    rows, columns = len(small) // _MARGIN, small.shape[1] // _MARGIN
    small = small[rows : len(small) - rows, columns : small.shape[1] - columns]
    return any(
        np.count_nonzero(cv2.morphologyEx(small, kind, np.ones((_STROKE, _STROKE), np.uint8)) > _INK_CONTRAST)
        > _INK_SHARE * small.size
        for kind in (cv2.MORPH_BLACKHAT, cv2.MORPH_TOPHAT)
    )


class Placement:
    """How a copy lies in the source: shrunk by `factor`, and turned anticlockwise if `turned_height` is its height."""

    def __init__(self, factor: int = 1, turned_height: int = 0) -> None:
        self.factor, self._height = factor, turned_height

    def point(self, x: float, y: float) -> tuple[int, int]:
        if self._height:
            x, y = self._height - y, x
        return round(x * self.factor), round(y * self.factor)

    def box(self, box: Box) -> Box:
        (x0, y0), (x1, y1) = self.point(*box[:2]), self.point(*box[2:])
        return min(x0, x1), y0, max(x0, x1), y1
