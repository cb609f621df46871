"""Finds how a page is turned and how its lines fan out, and undoes both. Any curl is left for the lines to follow."""

from functools import partial
from math import cos, radians, sin

import cv2
import numpy as np

from ..arrays import MID_PIXEL, Array, Grey
from ..events import Box
from ..pagecopy import coarseness, strokes

QUARTER_TURN = 90
"""Degrees."""
# The most pixels of ink that are looked at.
_SAMPLE = 12_000
# Rows of a profile over which its lines are smoothed away. What is left is the paper's shape.
_PITCHES = 25
# The step between the fans that are tried, times the picture's longer side.
_FAN_STEP = 0.045
# The steps to each side that are tried, of the fan and of degrees.
_STEPS = 11


def _ink(grey: Grey, sample: int) -> tuple[Array, Array]:
    """The xs and ys of some pixels of its `strokes`, from the middle."""
    mask = strokes(grey)
    y, x = (each[:: len(each) // sample + 1] for each in np.nonzero(mask))
    return x - mask.shape[1] / 2, y - len(mask) / 2


def _sharpness(x: Array, y: Array, degrees: int, fan: float = 0.0) -> float:
    """Of the ink's profile across lines that lie so."""
    c, s = cos(radians(degrees)), sin(radians(degrees))
    across = (y * c - x * s) / (1 - fan * (x * c + y * s)) if fan else y * c - x * s
    profile = np.bincount(((across - across.min(initial=0)) / 2).astype(np.intp), minlength=1)[None].astype(
        float
    )
    return float(np.square(profile - cv2.blur(profile, (_PITCHES, 1))).sum())


def _angle(x: Array, y: Array) -> int:
    return max(sorted(range(-QUARTER_TURN, QUARTER_TURN), key=abs), key=partial(_sharpness, x, y))


def angle_of(grey: Grey, sample: int = _SAMPLE) -> int:
    """Degrees clockwise by which the lines lie turned, from -90 to 89: those at which the ink's profile is sharpest."""
    return _angle(*_ink(grey, sample))


def pose_of(grey: Grey) -> tuple[int, float]:
    """The angle of a page's middle line, and its fan: one over the pixels to the point at which its lines meet."""
    x, y = _ink(grey, _SAMPLE)
    angle, factor = _angle(x, y), coarseness(grey)
    steps = sorted(range(-_STEPS, _STEPS + 1), key=abs)
    poses = ((angle + turn, n * _FAN_STEP / max(grey.shape)) for n in steps for turn in steps)
    return max(poses, key=lambda pose: _sharpness(x, y, pose[0], pose[1] * factor))


class Straightened:
    """A copy of the source that is shrunk by `factor`, as it looks when turned back by `degrees`, or in a mirror.

    `fan` is that of `pose_of`.
    """

    def __init__(
        self, copy: Grey, factor: int, degrees: int = 0, mirrored: bool = False, fan: float = 0.0
    ) -> None:
        self._copy, self.factor, self.degrees = copy, factor, degrees
        c, s, (rows, columns) = cos(radians(degrees)), sin(radians(degrees)), copy.shape
        width, height = abs(c) * columns + abs(s) * rows, abs(s) * columns + abs(c) * rows
        self.width, self.height = (round(side / (1 - abs(fan) * width / 2)) for side in (width, height))
        way = -1 if mirrored else 1
        centred = np.array([[way, 0, -way * self.width / 2], [0, 1, -self.height / 2], [0, 0, 1]])
        turned = np.array([[c, -s, columns / 2], [s, c, rows / 2], [0, 0, 1]])
        self._matrix = turned @ np.array([[1, 0, 0], [0, 1, 0], [fan, 0, 1]]) @ centred

    def rows(self, top: int, count: int) -> Grey:
        """The corners that the turn leaves empty go on as the picture's edge does, so that they make no new edge."""
        matrix = _moved(-MID_PIXEL, -MID_PIXEL) @ self._matrix @ _moved(MID_PIXEL, top + MID_PIXEL)
        size, flags = (self.width, min(count, self.height - top)), cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(self._copy, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)

    def _points(self, points: list[tuple[float, float]]) -> Array:
        found = cv2.perspectiveTransform(np.array([points], float), self._matrix)[0]
        return np.asarray((found.clip(0, self._copy.shape[::-1]) * self.factor).round(), int)

    def point(self, x: float, y: float) -> tuple[int, int]:
        """In the source."""
        ((x, y),) = self._points([(x, y)]).tolist()
        return int(x), int(y)

    def box(self, box: Box) -> Box:
        """The upright box in the source that holds it."""
        corners = self._points([(x, y) for x in box[::2] for y in box[1::2]])
        (x0, y0), (x1, y1) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
        return x0, y0, max(x1, x0 + 1), max(y1, y0 + 1)


def _moved(x: float, y: float) -> Array:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])
