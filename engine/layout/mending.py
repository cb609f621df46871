"""Undoes what a scanner did to its rows: the streaks of dust and dead pixels, and dithering."""

from typing import Any

import cv2
import numpy as np

from ..arrays import Array, Grey

_KERNEL = np.ones((1, 5), np.uint8)  # pixels; a streak is thinner than this
_FEWEST_ROWS = 48  # fewer could all cross one letter's stem
_DARK = np.float32(0.6)  # of the grey beside it, in every row
_PAPER = 150  # grey; beside anything darker, a streak does not show
_DITHER_BLOCK = (
    4,
    32,
)  # rows and columns; dithered paper has a lone dot in most such blocks, and clean paper in few
_BLACK = 32  # grey; dithered rows hold nothing between this and as much below white
_GREYS: Any = (_BLACK + 1, 254 - _BLACK)
_DITHERED = 0.6  # of the blocks, which a picture beside the text does not reach
_DITHER_BLUR = np.array([1, 2, 2, 2, 1], np.float32) / 8  # wholly cancels patterns of two and of four pixels


def undither(rows: Grey, above: bool = False) -> bool:
    """Turn the dots that stand for grey paper back into grey, in place, and tell whether there were any.

    Rows that are too few to judge are treated as the rows `above` them were.
    """
    down, across = _DITHER_BLOCK
    blocks = max(rows.shape[1] - 2, 0) // across
    enough = blocks > 0 and len(rows) > 4 * down
    found = above and not enough and len(rows) > 0
    for top in (0, len(rows) // 2, len(rows) - down - 2) if enough else ():
        part = rows[top : top + down + 2, : blocks * across + 2]
        if cv2.countNonZero(cv2.inRange(part, *_GREYS)) > blocks:
            break
        if part.min() > _BLACK:
            continue
        dark = part < 128
        own = dark[1:-1, 1:-1]
        lone = (
            (own != dark[1:-1, :-2])
            & (own != dark[1:-1, 2:])
            & (own != dark[:-2, 1:-1])
            & (own != dark[2:, 1:-1])
        )
        found |= bool(lone.reshape(down, blocks, across).any(axis=(0, 2)).mean() > _DITHERED)
    if found:
        rows[:] = cv2.sepFilter2D(rows, -1, _DITHER_BLUR, _DITHER_BLUR)
    return found


class StreakMender:
    """A streak is there from the page's first row. A line that starts lower is a rule, and is left for the map."""

    def __init__(self) -> None:
        self._dead: Array | None = None

    def mend(self, rows: Grey) -> bool:
        """Paint over the streaks, in place, and tell whether there were any."""
        if self._dead is not None and not len(self._dead):
            return False
        if len(rows) >= _FEWEST_ROWS:
            lightest = rows[::4].max(axis=0)
            around = cv2.morphologyEx(lightest[None], cv2.MORPH_CLOSE, _KERNEL)[0]
            if self._dead is None:
                self._dead = np.flatnonzero((lightest < around * _DARK) & (around > _PAPER))
        if self._dead is not None and len(bad := self._dead):
            good = np.setdiff1d(np.arange(rows.shape[1]), bad, assume_unique=True)
            after = np.searchsorted(good, bad)
            left, right = good[np.maximum(after - 1, 0)], good[np.minimum(after, len(good) - 1)]
            rows[:, bad] = rows[:, left] // 2 + rows[:, right] // 2
            return True
        return False
