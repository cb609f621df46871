"""A copy of a whole page, for the line layout and for a page that may be lying at an angle."""

import cv2
import numpy as np

from .arrays import Array, Grey, shrink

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
_EDGE_PART = 12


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

    def whole(self) -> Grey:
        self._parts = [np.vstack(self._parts)] if self._parts else []
        return self._parts[0] if self._parts else np.zeros((0, 0), np.uint8)


def coarseness(grey: Grey) -> int:
    """Pixels of a page for each one of its `strokes`."""
    return 1 << (int(max(grey.shape)) // _INK_SIDE // 2).bit_length()


def strokes(grey: Grey) -> Array:
    """Where a small copy of a page has strokes, dark or light, leaving out its margins."""
    small = shrink(grey, coarseness(grey))
    rows, columns = len(small) // _EDGE_PART, small.shape[1] // _EDGE_PART
    small, kernel = (
        small[rows : len(small) - rows, columns : small.shape[1] - columns],
        np.ones((_STROKE,) * 2, np.uint8),
    )
    dark, light = (cv2.morphologyEx(small, kind, kernel) for kind in (cv2.MORPH_BLACKHAT, cv2.MORPH_TOPHAT))
    return np.asarray(cv2.max(dark, light) > _INK_CONTRAST)


def is_inked(grey: Grey) -> bool:
    return min(grey.shape) >= 2 * _EDGE_PART and bool(strokes(grey).mean() > _INK_SHARE)
