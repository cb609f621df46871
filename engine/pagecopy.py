"""A copy of a whole page, for the line layout and for a page that may be lying on its side."""

import cv2
import numpy as np

from .arrays import Grey, shrink
from .events import Box

_MOST_HELD = 10_000_000  # pixels; A4 at 300 dpi fits, and larger is halved
_MOST_HALVINGS = 3  # after more, no text would be legible in the copy
_INK_SIDE = 800  # pixels: a page is shrunk to about this, at which dust and grain vanish and strokes do not
_STROKE = np.ones((7, 7), np.uint8)  # wider than a stroke at that size
_INK_CONTRAST = 48  # grey levels; show-through and creases have less
_INK_SHARE = 0.002  # of the page: about one line of text
_MARGIN = 12  # this part of each side is left out, for the sheet's edges and punched holes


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
            self.factor, self._pixels = 2 * self.factor, self._pixels // 4
            self._parts = [shrink(part, 2) for part in self._parts if min(part.shape) > 1]
        return self.factor <= 1 << _MOST_HALVINGS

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
        np.count_nonzero(cv2.morphologyEx(small, kind, _STROKE) > _INK_CONTRAST) > _INK_SHARE * small.size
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
