"""Running projection profiles: ink summed over a short stretch of each row, and the crests of those sums."""

import cv2
import numpy as np

from ..arrays import Array

# All in bodies.
_CELL = 0.6
_ALONG = 1.4  # smoothing along the line: bridges word gaps, yet follows 5° of skew
_ACROSS = 0.33  # smoothing across it: merges a letter's top and bottom strokes into one crest
_ALONE = 0.9  # a crest must top everything this near, which a row of subscripts does not
_JUMP = 0.8  # crests of neighbouring cells this near belong to one line
_FAINTEST = 0.015 * 255  # a lone thin digit


def find_ridges(ink: Array, body: float) -> tuple[Array, int]:
    """Each line's row in each cell, shaped (lines, cells) with NaN beyond its ends, and the cells' width."""
    cell = max(round(_CELL * body), 1)
    rows, cells = len(ink), -(-ink.shape[1] // cell)
    padded = cv2.copyMakeBorder(ink, 0, 0, 0, cells * cell - ink.shape[1], cv2.BORDER_CONSTANT)
    profiles: Array = padded.reshape(-1, cell).astype(np.float32) @ np.full(cell, 1 / cell, np.float32)
    profiles = cv2.GaussianBlur(
        profiles.reshape(rows, cells),
        (13, 2 * round(2.5 * _ACROSS * body) + 1),
        _ALONG / _CELL,
        sigmaY=_ACROSS * body,
        borderType=cv2.BORDER_CONSTANT,
    )
    highest = cv2.dilate(profiles, np.ones((2 * round(_ALONE * body) + 1, 1), np.uint8))
    crest = (profiles >= np.maximum(highest, _FAINTEST)).view(np.uint8)
    count, labels = cv2.connectedComponents(
        cv2.dilate(crest, np.ones((max(round(_JUMP * body), 2), 1), np.uint8))
    )
    at = np.flatnonzero(crest)
    ridges = np.full((count - 1, cells), np.nan, np.float32)
    ridges[labels.reshape(rows * cells)[at] - 1, at % cells] = at // cells + 0.5
    return ridges, cell
