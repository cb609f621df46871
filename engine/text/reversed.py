"""Light words on dark bars within a line of dark print. The map says that there are some, but not exactly where."""

import cv2
import numpy as np

from ..arrays import Grey

# In bodies.
_REACH = 0.7  # above and below the middle, where the ground takes up most of each column
_WIDEST_STROKE, _SHORTEST_BAR = 0.25, 1.5
_MOSTLY_BAR = 0.85  # of a row's pixels; a row with more light in it lies outside the bar
_EDGE = np.ones((3, 3), np.uint8)  # pixels: the blur of a bar's edge


def all_dark(strip: Grey, middle: float, body: float) -> Grey:
    """`strip` with its bars made into paper, and their words into dark ink."""
    core = strip[round(middle - _REACH * body) : round(middle + _REACH * body)]
    dark, light = (float(level) for level in np.percentile(core, (3, 97)))
    half = (dark + light) / 2
    ground = (
        np.maximum(
            *(np.percentile(rows, 25, axis=0) for rows in (core[: len(core) // 3], core[-len(core) // 3 :]))
        )
        < half
    ).view(np.uint8)[None]
    for kind, length in ((cv2.MORPH_CLOSE, _WIDEST_STROKE), (cv2.MORPH_OPEN, _SHORTEST_BAR)):
        ground = cv2.morphologyEx(ground, kind, np.ones((1, round(length * body) | 1), np.uint8))
    edges, out = np.flatnonzero(np.diff(ground[0], prepend=0, append=0)).tolist(), strip.copy()
    for left, right in zip(edges[::2], edges[1::2], strict=True):
        part = strip[:, left:right]
        if (
            np.mean(part[round(middle - _REACH * body)] < half) > 0.5
        ):  # bold letters are dark too, but not above
            level = float(np.percentile(core[:, left:right], 30))
            inside = ((part > half).mean(axis=1) < _MOSTLY_BAR)[:, None] & np.ones(right - left, bool)
            inside = cv2.erode(inside.view(np.uint8), _EDGE, borderValue=(0,)).view(bool)
            out[:, max(left - 1, 0) : right + 1] = light
            turned = (light - (part - np.float32(level)) * (light / max(light - level, 1))).clip(0, light)
            out[:, left:right][inside] = turned[inside]
    return out
