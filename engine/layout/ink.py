"""Scanner rows to a coarse map of ink, judged against the paper close by."""

import cv2
import numpy as np

from ..arrays import Array, Grey, shrink

DARK, LIGHT = 255, 254
"""The map's values for dark ink on light paper, and for light on dark. Paper is 0."""

_PAPER_KERNEL = np.ones((15, 15), np.uint8)  # in map pixels: wider than a bold heading's strokes
_CONTEXT = 14
# Ink is darker than its paper by this share of the page's darkest marks, within these bounds.
# Show-through stays below the upper bound, and the lower keeps paper grain out.
_INK_SHARE, _PALEST, _SUREST = 0.4, 0.1, 0.21
_LEAST_STEP = 16  # grey levels; less is sensor noise, however dark the paper
_DARK_GROUND = 130
_STREAK_KERNEL = np.ones((1, 5), np.uint8)


class StreakMender:
    """Paints over thin columns that are dark from top to bottom, as a dead sensor pixel or dust leaves them."""

    def __init__(self, width: int) -> None:
        self._dead = np.zeros(width, bool)

    def mend(self, rows: Grey) -> None:
        if len(rows) >= 48:  # fewer could all cross one letter's stem, so the earlier finding stands
            lightest = rows[::4].max(axis=0)
            around = cv2.morphologyEx(lightest[None], cv2.MORPH_CLOSE, _STREAK_KERNEL)[0]
            self._dead = (lightest < around * np.float32(0.6)) & (around > 150)
        if self._dead.any():
            bad, good = np.flatnonzero(self._dead), np.flatnonzero(~self._dead)
            after = np.searchsorted(good, bad)
            left, right = good[np.maximum(after - 1, 0)], good[np.minimum(after, len(good) - 1)]
            rows[:, bad] = rows[:, left] // 2 + rows[:, right] // 2


class InkMap:
    def __init__(self) -> None:
        self._context: Grey | None = None
        self._darkest = 0.0

    def add(self, rows: Grey, factor: int) -> Array:
        """The map of the next rows, `factor` times smaller than they are."""
        small = shrink(rows, factor)
        fits = self._context is not None and self._context.shape[1] == small.shape[1]
        grey = np.vstack((self._context, small)) if fits and self._context is not None else small
        self._context = grey[-_CONTEXT:].copy()
        paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, _PAPER_KERNEL)
        new = np.s_[-len(small) :]
        ink = self._against(paper[new], small)
        if self._is_partly_dark(grey):
            light = _light_print(grey)[new]
            if light.any():
                ground: Grey = cv2.morphologyEx(grey, cv2.MORPH_OPEN, _PAPER_KERNEL)
                np.copyto(ink, self._against(~ground[new], ~small) & LIGHT, where=light)
        return ink

    def _against(self, paper: Grey, grey: Grey) -> Array:
        depth = cv2.subtract(paper, grey)
        if self._darkest < _SUREST / _INK_SHARE:
            _, deepest, _, (x, y) = cv2.minMaxLoc(depth)
            self._darkest = max(self._darkest, deepest / max(int(paper[y, x]), 64))
        share = min(max(_INK_SHARE * self._darkest, _PALEST), _SUREST)
        least = cv2.max(cv2.convertScaleAbs(paper, alpha=share), _LEAST_STEP)
        return cv2.compare(depth, least, cv2.CMP_GT)

    @staticmethod
    def _is_partly_dark(grey: Grey) -> bool:
        dark = grey[::4, ::4] < _DARK_GROUND
        return bool(np.count_nonzero(dark) > 40) and bool(
            cv2.blur(dark.view(np.uint8) * np.uint8(255), (15, 5)).max() > 150
        )


def _light_print(grey: Grey) -> Array:
    """Where print would be light: most of the surroundings are nearer their darkest than their lightest."""
    few = np.ascontiguousarray(grey[::2, ::2])
    around = np.ones((21, 31), np.uint8)
    low, high = cv2.erode(few, around), cv2.dilate(few, around)
    dark = (few < _DARK_GROUND) & ((few < low // 2 + high // 2) | (high < _DARK_GROUND // 2))
    mostly = cv2.blur(dark.view(np.uint8) * np.uint8(255), (41, 17)) > 150
    return cv2.resize(mostly.view(np.uint8), grey.shape[::-1], interpolation=cv2.INTER_NEAREST).view(bool)
