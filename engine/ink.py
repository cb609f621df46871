"""Scanner rows to a coarse map of ink, judged against the paper close by."""

import cv2
import numpy as np

from .arrays import Array, Grey

DARK, LIGHT = 255, 254
"""The map's values for dark ink on light paper, and for light on dark. Paper is 0."""

_PAPER_KERNEL = np.ones((15, 15), np.uint8)  # in map pixels: wider than a bold heading's strokes
_CONTEXT = 14
# Ink is darker than its paper by this share of the page's darkest marks, within these bounds.
# Show-through stays below the upper bound, and the lower keeps paper grain out.
_INK_SHARE, _PALEST, _SUREST = 0.4, 0.1, 0.21
_LEAST_STEP = 16  # grey levels; less is sensor noise, however dark the paper
_STREAK_KERNEL = np.ones((1, 5), np.uint8)


def shrink(rows: Grey, factor: int) -> Grey:
    """Average blocks of `factor` squared pixels, a power of two. Left-over rows and columns are dropped."""
    while factor > 1 and min(rows.shape) > 1:
        height, width = len(rows) // 2, rows.shape[1] // 2
        rows = cv2.resize(rows[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
        factor //= 2
    return rows


def mend_streaks(rows: Grey) -> None:
    """Paint over thin columns that are dark from top to bottom, as a dead sensor pixel or dust leaves them."""
    if len(rows) < 48:
        return
    lightest = rows.max(axis=0)
    around = cv2.morphologyEx(lightest[None], cv2.MORPH_CLOSE, _STREAK_KERNEL)[0]
    dead = lightest < around * np.float32(0.6)
    if dead.any():
        bad, good = np.flatnonzero(dead), np.flatnonzero(~dead)
        after = np.searchsorted(good, bad)
        left, right = good[np.maximum(after - 1, 0)], good[np.minimum(after, len(good) - 1)]
        rows[:, bad] = rows[:, left] // 2 + rows[:, right] // 2


class InkMap:
    def __init__(self) -> None:
        self._context: Grey | None = None
        self._darkest = 0.0
        self.saw_light = False

    def add(self, rows: Grey, factor: int) -> Array:
        """The map of the next rows, `factor` times smaller than they are."""
        small = shrink(rows, factor)
        fits = self._context is not None and self._context.shape[1] == small.shape[1]
        grey = np.vstack((self._context, small)) if fits and self._context is not None else small
        self._context = grey[-_CONTEXT:].copy()
        paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, _PAPER_KERNEL)[-len(small) :]
        depth = cv2.subtract(paper, small)
        _, deepest, _, (x, y) = cv2.minMaxLoc(depth)
        self._darkest = max(self._darkest, deepest / max(int(paper[y, x]), 64))
        share = min(max(_INK_SHARE * self._darkest, _PALEST), _SUREST)
        ink = cv2.compare(depth, cv2.max(cv2.convertScaleAbs(paper, alpha=share), _LEAST_STEP), cv2.CMP_GT)  # type: ignore[call-overload]
        if deepest > 100:
            self._add_light(grey, small, ink)
        return np.asarray(ink)

    def _add_light(self, grey: Grey, small: Grey, ink: Array) -> None:
        """Where most of the surroundings are dark, the ink is what is light."""
        coarse = shrink(grey, 4)
        dark = cv2.blur(cv2.compare(coarse, 120, cv2.CMP_LT), (21, 7))  # type: ignore[call-overload]
        if dark.max() < 200:
            return
        ground = cv2.morphologyEx(grey, cv2.MORPH_OPEN, _PAPER_KERNEL)[-len(small) :]
        # Light print lies far above its ground. On dark paper with darker print, little does.
        light = (cv2.subtract(small, ground) > 70) & (small > 140) & (ground < 100)
        region = cv2.dilate(cv2.compare(dark, 165, cv2.CMP_GT), np.ones((5, 9), np.uint8))  # type: ignore[call-overload]
        region = cv2.resize(region, grey.shape[::-1], interpolation=cv2.INTER_NEAREST)[-len(small) :]
        solid = cv2.dilate(cv2.compare(cv2.erode(small, np.ones((3, 9), np.uint8)), 100, cv2.CMP_LT), _PAPER_KERNEL)  # type: ignore[call-overload]
        near_light = cv2.blur(light.astype(np.uint8) * 255, (61, 31)) > 8
        inside = (region > 0) & (solid > 0) & near_light
        if inside.any():
            self.saw_light = True
            ink[inside] = light[inside] * np.uint8(LIGHT)
