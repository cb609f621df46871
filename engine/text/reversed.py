"""Light words on dark bars within a line of dark print. The map says that there are some, but not exactly where."""

import cv2
import numpy as np

from ..arrays import EVEN, Grey

# Bodies above and below the middle, where the ground takes up most of each column.
_GROUND_REACH = 0.7
# The widest light stroke on a bar, in bodies.
_WIDEST_STROKE = 0.25
# The shortest bar, in bodies.
_SHORTEST_BAR = 1.5
# A row with more than this share of light pixels lies outside the bar.
_MOSTLY_BAR = 0.85
# The share of the pixels, at each end of the greys, that may be specks.
_SPECKS = 0.03
# The least share of a bar that its letters leave dark.
_GROUND = 0.27


def all_dark(strip: Grey, middle: float, body: float) -> Grey:
    """`strip` with its bars made into paper, and their words into dark ink."""
    core = strip[round(middle - _GROUND_REACH * body) : round(middle + _GROUND_REACH * body)]
    dark, light = (float(level) for level in np.quantile(core, (_SPECKS, 1 - _SPECKS)))
    half = (dark + light) / 2
    dim = core < half
    shares = np.minimum(*(rows.mean(axis=0) for rows in np.array_split(dim, 3)[::2]))
    ground = (shares > _GROUND).view(np.uint8)[None]
    for kind, length in ((cv2.MORPH_CLOSE, _WIDEST_STROKE), (cv2.MORPH_OPEN, _SHORTEST_BAR)):
        ground = cv2.morphologyEx(ground, kind, np.ones((1, round(length * body) | 1), np.uint8))
        # A stroke has some bar above or below it, but the paper beside a bar has none.
        ground *= dim.any(axis=0)
    edges, out = np.flatnonzero(np.diff(ground[0], prepend=0, append=0)).tolist(), strip.copy()
    for left, right in zip(edges[::2], edges[1::2], strict=True):
        part = strip[:, left:right]
        if dim[0, left:right].mean() > EVEN:  # bold letters are dark too, but not above
            level = float(np.quantile(core[:, left:right], _GROUND))
            inside = ((part > half).mean(axis=1) < _MOSTLY_BAR)[:, None] & np.ones(right - left, bool)
            inside = cv2.erode(inside.view(np.uint8), np.ones(0, np.uint8), borderValue=(0,)).view(bool)
            out[:, max(left - 1, 0) : right + 1] = light
            turned = (light - (part - np.float32(level)) * (light / max(light - level, 1))).clip(0, light)
            out[:, left:right][inside] = turned[inside]
    return out
