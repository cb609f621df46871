"""Finds the angle at which a page lies, and turns it back. What is left of perspective and curl, the lines follow."""

from math import cos, radians, sin

import cv2
import numpy as np

from ..arrays import MID_PIXEL, Array, Grey
from ..events import Box
from ..pagecopy import strokes

QUARTER_TURN = 90
"""Degrees."""
# The most pixels of ink that are looked at.
_SAMPLE = 12_000
# Rows of a profile over which its lines are smoothed away. What is left is the paper's shape.
_PITCHES = 25


def angle_of(grey: Grey, sample: int = _SAMPLE) -> int:
    """Degrees clockwise by which the lines lie turned, from -90 to 89: those at which the ink's profile is sharpest."""
    y, x = (each[:: len(each) // sample + 1] for each in np.nonzero(strokes(grey)))

    def sharpness(degrees: int) -> float:
        across = y * cos(radians(degrees)) - x * sin(radians(degrees))
        profile = np.bincount(((across - across.min(initial=0)) / 2).astype(np.intp), minlength=1)[
            None
        ].astype(float)
        return float(np.square(profile - cv2.blur(profile, (_PITCHES, 1))).sum())

    return max(sorted(range(-QUARTER_TURN, QUARTER_TURN), key=abs), key=sharpness)


class Straightened:
    """A copy of the source that is shrunk by `factor`, as it looks when turned back by `degrees`, or in a mirror."""

    def __init__(self, copy: Grey, factor: int, degrees: int = 0, mirrored: bool = False) -> None:
        self._copy, self.factor, self.degrees = copy, factor, degrees
        c, s, (rows, columns) = cos(radians(degrees)), sin(radians(degrees)), copy.shape
        self.width, self.height = (
            round(abs(c) * columns + abs(s) * rows),
            round(abs(s) * columns + abs(c) * rows),
        )
        turn = np.array([[c, -s], [s, c]]) * (-1 if mirrored else 1, 1)
        self._matrix = np.column_stack(
            [turn, (np.array([columns, rows]) - turn @ (self.width, self.height)) / 2]
        )

    def rows(self, top: int, count: int) -> Grey:
        """The corners that the turn leaves empty go on as the picture's edge does, so that they make no new edge."""
        matrix = self._matrix.copy()
        matrix[:, 2] = matrix @ (MID_PIXEL, top + MID_PIXEL, 1) - MID_PIXEL
        size, flags = (self.width, min(count, self.height - top)), cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(self._copy, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)

    def _points(self, points: list[tuple[float, float]]) -> Array:
        found = (np.array(points) @ self._matrix[:, :2].T + self._matrix[:, 2]).clip(
            0, self._copy.shape[::-1]
        )
        return np.asarray((found * self.factor).round(), int)

    def point(self, x: float, y: float) -> tuple[int, int]:
        """In the source."""
        ((x, y),) = self._points([(x, y)]).tolist()
        return int(x), int(y)

    def box(self, box: Box) -> Box:
        """The upright box in the source that holds it."""
        corners = self._points([(x, y) for x in box[::2] for y in box[1::2]])
        (x0, y0), (x1, y1) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
        return x0, y0, max(x1, x0 + 1), max(y1, y0 + 1)
