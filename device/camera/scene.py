"""Tells from small pictures when all is still, and whether the page is one that has been taken."""

from collections import deque

import cv2
import numpy as np

from ...engine.arrays import Array, Grey

# Pixels that are wider than a stroke.
_STROKE = 7
# The side in pixels of a tile, which holds a few words.
_SCENE_TILE = 32
# Pixels each way within which a tile is looked for on an earlier page, which may have been nudged.
_NUDGE = 64
# The correlation from which a tile shows the same print.
_SAME_PRINT = 0.72
# The spread of ink, as a share of the paper's grey, from which a tile has print.
_PRINT = 0.035
# The share of a page's printed tiles that must be new. A finger or a shadow makes fewer.
_NEW = 0.25
# The fewest new tiles.
_LEAST_NEW = 3
# The share of the paper's grey by which a pixel changes when something moves.
_CHANGE = 0.12
# The share of the pixels that may do so in a still scene.
_RESTLESS = 0.002
# How many pages are remembered.
_PAGES_REMEMBERED = 8


def _ink(grey: Grey) -> Array:
    """It does not change with the light."""
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((_STROKE, _STROKE), np.uint8))
    return cv2.GaussianBlur((paper - grey) / (paper + np.float32(30)), (3, 3), 0)


def is_still(before: Grey, now: Grey) -> bool:
    if before.shape != now.shape:
        return False
    one, other = (
        cv2.blur(each, (3, 3)) / np.float32(np.percentile(each[::4, ::4], 80) + 1) for each in (before, now)
    )
    return bool((np.abs(one - other) > _CHANGE).mean() < _RESTLESS)


class Taken:
    def __init__(self) -> None:
        self._pages: deque[Array] = deque(maxlen=_PAGES_REMEMBERED)

    def add(self, glance: Grey) -> None:
        self._pages.append(_ink(glance))

    def is_new(self, glance: Grey) -> bool:
        """Whether it has print that no remembered page has. A straight edge is no print."""
        ink, (rows, columns) = _ink(glance), glance.shape
        tiles = [
            (y, x, tile)
            for y in range(0, rows - _SCENE_TILE + 1, _SCENE_TILE)
            for x in range(0, columns - _SCENE_TILE + 1, _SCENE_TILE)
            if min(
                (tile := ink[y : y + _SCENE_TILE, x : x + _SCENE_TILE]).std(axis=0).mean(),
                tile.std(axis=1).mean(),
            )
            > _PRINT
        ]
        least = max(_NEW * len(tiles), _LEAST_NEW)
        return len(tiles) >= least and all(
            sum(not _holds(page, *tile) for tile in tiles) >= least for page in reversed(self._pages)
        )


def _holds(page: Array, y: int, x: int, tile: Array) -> bool:
    near = page[max(y - _NUDGE, 0) : y + _SCENE_TILE + _NUDGE, max(x - _NUDGE, 0) : x + _SCENE_TILE + _NUDGE]
    return min(near.shape) >= _SCENE_TILE and bool(
        cv2.matchTemplate(near, tile, cv2.TM_CCOEFF_NORMED).max() > _SAME_PRINT
    )
