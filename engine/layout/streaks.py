"""Paints over the thin dark columns that a dead sensor pixel, or dust on a feeder's glass, leaves."""

import cv2
import numpy as np

from ..arrays import Array, Grey

_KERNEL = np.ones((1, 5), np.uint8)  # pixels; a streak is thinner than this
_FEWEST_ROWS = 48  # fewer could all cross one letter's stem
_DARK = np.float32(0.6)  # of the grey beside it, in every row
_PAPER = 150  # grey; beside anything darker, a streak does not show


class StreakMender:
    """A streak is there from the page's first row. A line that starts lower is a rule, and is left for the map."""

    def __init__(self) -> None:
        self._dead: Array | None = None

    def mend(self, rows: Grey) -> None:
        if self._dead is not None and not len(self._dead):
            return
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
