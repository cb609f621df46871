"""Undoes what a scanner did to its rows: the streaks of dust and dead pixels, and dithering."""

import cv2
import numpy as np

from ..arrays import Array, Grey

# Wider than any streak.
_KERNEL = np.ones((1, 5), np.uint8)
# The fewest rows that can show a streak. Fewer could all cross one letter's stem.
_FEWEST_ROWS = 48
# A streak is darker than this share of the grey beside it, in every row.
_STREAK_SHADE = np.float32(0.6)
# The darkest grey beside which a streak shows.
_STREAKED_PAPER = 150
# The height of a block. Dithered paper has a lone dot in most blocks, and clean paper in few.
_BLOCK_ROWS = 4
# The width of a block.
_BLOCK_COLUMNS = 32
# Dithered rows hold no grey between this and as much below white.
_BLACK = 32
# The share of the blocks with a lone dot in dithered rows, which a picture beside the text does not reach.
_DITHERED = 0.6
# Wholly cancels patterns of two and of four pixels.
_DITHER_BLUR = np.array([1, 2, 2, 2, 1], np.float32)


def is_dithered(rows: Grey, above: bool = False) -> bool:
    """Whether dots stand for grey paper. Rows that are too few to judge are taken to be as those `above` were."""
    down, across = _BLOCK_ROWS, _BLOCK_COLUMNS
    blocks = max(rows.shape[1] - 2, 0) // across
    enough = blocks and len(rows) > 4 * down
    found = above and not enough and bool(len(rows))
    for top in (0, len(rows) // 2, len(rows) - down - 2) if enough else ():
        part = rows[top : top + down + 2, : blocks * across + 2]
        if cv2.countNonZero(cv2.inRange(part, (_BLACK + 1,), (255 - _BLACK - 1,))) > blocks:
            break
        if part.min() > _BLACK:
            continue
        dark = part <= _BLACK
        own = dark[1:-1, 1:-1]
        lone = (
            (own ^ dark[1:-1, :-2])
            & (own ^ dark[1:-1, 2:])
            & (own ^ dark[:-2, 1:-1])
            & (own ^ dark[2:, 1:-1])
        )
        found |= bool(lone.reshape(down, blocks, across).any(axis=(0, 2)).mean() > _DITHERED)
    return found


class StreakMender:
    """A streak is there from the page's first row. A line that starts lower is a rule, and is left for the map."""

    def __init__(self) -> None:
        self._dead: Array = np.zeros(0, int)
        self._looked = False

    def mended(self, rows: Grey) -> Grey:
        """`rows`, or a copy in which the streaks are painted over."""
        if not self._looked and len(rows) >= _FEWEST_ROWS:
            lightest = rows.max(axis=0)
            around = cv2.morphologyEx(lightest[None], cv2.MORPH_CLOSE, _KERNEL)[0]
            self._dead, self._looked = (
                np.flatnonzero((lightest < around * _STREAK_SHADE) & (around > _STREAKED_PAPER)),
                True,
            )
        if len(bad := self._dead):
            good = np.setdiff1d(np.arange(rows.shape[1]), bad, assume_unique=True)
            after = np.searchsorted(good, bad)
            left, right = good[np.maximum(after - 1, 0)], good[np.minimum(after, len(good) - 1)]
            rows = rows.copy()
            rows[:, bad] = rows[:, left] // 2 + rows[:, right] // 2
        return rows


class Mender:
    def __init__(self) -> None:
        self._streaks, self._dithered = StreakMender(), False

    def add(self, rows: Grey, last: bool) -> Grey:
        self._dithered = is_dithered(rows, self._dithered)
        if self._dithered:
            rows = cv2.sepFilter2D(rows, -1, *[_DITHER_BLUR / _DITHER_BLUR.sum()] * 2)
        return self._streaks.mended(rows)
