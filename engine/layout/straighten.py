"""Undoes a page's pose, and maps what is read on the straight page back to the source."""

from math import cos, radians, sin

import cv2
import numpy as np

from ..arrays import MID_PIXEL, Array, Grey
from ..events import Box
from .finder import first_factor
from .pieces import CLEAR_PRINT
from .pose import Pose
from .textmap import MapStream, shipped_map

# Pixels between the points whose place in the source is worked out. Those between them follow in a straight line.
_MESH = 16
# The pixels of the map's core in a short word.
_WORD = 30


class Straightened:
    """A copy of the source that is shrunk by `factor`, as it looks with its `pose` undone, or that in a mirror."""

    def __init__(self, copy: Grey, factor: int, pose: Pose | None = None, mirrored: bool = False) -> None:
        self._copy, self.factor, self._pose, self._way = copy, factor, pose or Pose(), -1 if mirrored else 1
        c, s = (abs(f(radians(self._pose.degrees))) for f in (cos, sin))
        (rows, columns), (drop, fan) = copy.shape, np.abs(self._pose.curl[1:]).max(1)
        self.width = round(c * columns + s * rows)
        self.height = round((s * columns + c * rows) * (1 + fan) + 2 * drop)

    def _in_copy(self, x: Array, y: Array) -> Array:
        found = self._pose.in_picture(self._way * (x - self.width / 2), y - self.height / 2)
        return np.asarray(found + np.array(self._copy.shape[::-1]) / 2)

    def rows(self, top: int, count: int) -> Grey:
        return self._drawn(self._copy, top, min(count, self.height - top), 1)

    def has_print(self) -> bool:
        """Whether the text map sees any level print at a glance."""
        k = first_factor(self.width)
        small = cv2.resize(self._copy, None, fx=1 / k, fy=1 / k, interpolation=cv2.INTER_AREA)
        small = self._drawn(small, 0, self.height // k, k)
        patch = MapStream(shipped_map(), small.shape[1], 1, 0).add(small, True)
        return bool(patch and np.count_nonzero(patch.core > CLEAR_PRINT) > _WORD)

    def _drawn(self, picture: Grey, top: int, count: int, k: int) -> Grey:
        """From a `picture` that is `k` times smaller than the copy. Empty corners take the grey of its edge."""
        width = self.width // k
        x, y = np.meshgrid(*(np.arange(-_MESH / 2, n + _MESH, _MESH) for n in (width, count)))
        mesh = (self._in_copy(k * x, k * (y + top)) / k - MID_PIXEL).astype(np.float32)
        places = cv2.resize(mesh, None, fx=_MESH, fy=_MESH)[_MESH : _MESH + count, _MESH : _MESH + width]
        edge = float(np.median(np.concatenate([picture[[0, -1]].ravel(), picture[:, [0, -1]].ravel()])))
        return cv2.remap(picture, places[..., 0], places[..., 1], cv2.INTER_CUBIC, borderValue=(edge,))

    def _points(self, points: list[tuple[float, float]]) -> Array:
        found = self._in_copy(*np.array(points, float).T)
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
