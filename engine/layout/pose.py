"""Finds how a page lies: its perspective from the paper's edges, and its turn and curl from the print.

Places are in pixels from the middle of the picture.
"""

from collections.abc import Iterator
from math import cos, radians, sin
from typing import NamedTuple

import cv2
import numpy as np

from ..arrays import Array, Grey, shrink
from ..pagecopy import coarseness, strokes

QUARTER_TURN = 90
"""Degrees."""
# The most pixels of ink from which the turn is found.
_TURN_PIXELS = 12_000
# Rows of a profile over which its lines are smoothed away. What is left is the paper's shape.
_PITCHES = 25
# The share of its outline by which a sheet may differ from a figure with straight sides.
_RAGGED = 0.02
# Those of a sheet.
_CORNERS = 4
# The least share of a picture that a sheet fills.
_LEAST_SHEET = 0.2
# The share of its sharpness that the print must keep, or the sheet was not cut square.
_AGREES = 0.9
# The print is cut into this many slabs side by side, within each of which its lines are about straight.
_SLABS = 14
# The bands into which each slab is cut.
_BANDS = 4
# The most degrees by which a line bends away within one of those tiles.
_STEEPEST_BEND = 30
_SLOPES = np.tan(np.radians(range(-_STEEPEST_BEND, _STEEPEST_BEND)))
# The weight of the likeness of two slabs' slopes, against that of a tile with clear lines.
_SMOOTHNESS = 0.3
# The error of slope from which a tile counts less, since it may hold a picture.
_STRAY_SLOPE = 0.05
# The times that the curl is fitted, each time with less trust in the tiles that strayed from the last.
_FITS = 4


class Pose(NamedTuple):
    degrees: int = 0
    """By which the lines lie turned, clockwise."""
    perspective: Array = np.eye(3)
    """From the sheet as it would look from straight above, to the picture."""
    curl: Array = np.array([[0.0], [0.0], [0.0]])
    """Some xs on the page once it is turned back; how far a line drops at each; and how much more for each row down."""

    def in_picture(self, x: Array, y: Array) -> Array:
        """Where these points of the flat, level page are."""
        drop, fan = (np.interp(x, self.curl[0], row) for row in self.curl[1:])
        return _projected(np.stack(_turned(x, y + drop + fan * y, -self.degrees), -1), self.perspective)


def _turned(x: Array, y: Array, degrees: int) -> tuple[Array, Array]:
    """Anticlockwise."""
    c, s = cos(radians(degrees)), sin(radians(degrees))
    return x * c + y * s, y * c - x * s


def _projected(points: Array, matrix: Array) -> Array:
    return cv2.perspectiveTransform(points.reshape(1, -1, 2), matrix).reshape(points.shape)


def _ink(grey: Grey) -> Array:
    """The x and y of some pixels of its `strokes`, which are enough for each band of the curl to have a sample."""
    at = np.flatnonzero(mask := strokes(grey))
    y, x = np.divmod(at[:: len(at) // (_BANDS * _TURN_PIXELS) + 1], mask.shape[1])
    return np.stack([x - mask.shape[1] / 2, y - len(mask) / 2], 1) * coarseness(grey)


def _sharpness(rows: Array, tiles: Array | int = 0, count: int = 1) -> Array:
    """Of the profile of ink at these `rows`, in each of `count` tiles."""
    rows = (rows - rows.min(initial=0)).astype(np.intp)
    height = rows.max(initial=0) + 1
    profiles = np.bincount(tiles * height + rows, minlength=count * height).reshape(count, -1).astype(float)
    return np.asarray(np.square(profiles - cv2.blur(profiles, (_PITCHES, 1))).sum(1))


def _sharpest(ink: Array, sample: int) -> tuple[float, int]:
    """The greatest sharpness of the profile of `ink`, and the degrees from -90 to 89 at which it has that."""
    x, y = ink[:: len(ink) // sample + 1].T
    turns = sorted(range(-QUARTER_TURN, QUARTER_TURN), key=abs)
    return max(((_sharpness(_turned(x, y, turn)[1])[0], turn) for turn in turns), key=lambda each: each[0])


def angle_of(grey: Grey, sample: int = _TURN_PIXELS) -> int:
    """Degrees clockwise by which the lines lie turned."""
    return _sharpest(_ink(grey) / (2 * coarseness(grey)), sample)[1]


def poses_of(grey: Grey) -> Iterator[Pose]:
    """The likeliest pose, and that at right angles to it, since a table's columns can be sharper than its lines."""
    ink, row, perspective = _ink(grey), 2 * coarseness(grey), _perspective(grey)
    square = _projected(ink, np.linalg.inv(perspective))
    (plain, turn), (sharpness, degrees) = (_sharpest(each / row, _TURN_PIXELS) for each in (ink, square))
    if sharpness < _AGREES * plain:
        square, perspective, degrees = ink, np.eye(len(perspective)), turn
    for turn in (degrees, degrees + QUARTER_TURN):
        yield Pose(turn, perspective, _curl(*_turned(square[:, 0], square[:, 1], turn), row))


def _perspective(grey: Grey) -> Array:
    """That of a sheet which lies whole on a darker ground. The sheet keeps its place, its size and its turn."""
    small = shrink(grey, factor := 2 * coarseness(grey))
    light = cv2.threshold(small, 0, 1, cv2.THRESH_OTSU)[1]
    outlines = cv2.findContours(light, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    for hull in map(cv2.convexHull, outlines):
        corners = cv2.approxPolyDP(hull, _RAGGED * cv2.arcLength(hull, True), True)[:, 0]
        if cv2.contourArea(hull) > _LEAST_SHEET * small.size and len(corners) == _CORNERS:
            a, b, c, d = seen = (corners - np.array(small.shape[::-1]) / 2) * factor
            across, down = (b - a + c - d) / 2, (d - a + c - b) / 2
            down -= across * (down @ across) / (across @ across)
            square = (
                seen.mean(0) + np.array([-across - down, across - down, across + down, down - across]) / 2
            )
            is_whole = corners.all() and (np.array(small.shape[::-1]) - 1 - corners).all()
            if is_whole:
                return cv2.getPerspectiveTransform(square.astype(np.float32), seen.astype(np.float32))
    return Pose().perspective


def _curl(x: Array, y: Array, row: float) -> Array:
    """For `Pose`, from the slope of the lines in each tile. `row` is the pixels in a row of a profile."""
    edges, bands = (np.linspace(v.min(), v.max() + 1, n + 1) for v, n in ((x, _SLABS), (y, _BANDS)))
    slab = np.digitize(x, edges) - 1
    tiles, along = slab * _BANDS + np.digitize(y, bands) - 1, x - edges[slab]
    sharp = np.array([_sharpness((y - s * along) / row, tiles, _SLABS * _BANDS) for s in _SLOPES])
    found, clear = _SLOPES[sharp.argmax(0)], sharp.max(0) - np.median(sharp, 0)
    clear = np.minimum(clear / (clear.mean() + 1), 1)
    # Each slab has a slope at the middle row, and a gain in it from there to the print's last row.
    half, own = np.abs(y).max() + 1, np.eye(_SLABS).repeat(_BANDS, 0)
    terms = np.hstack([own, own * np.tile(bands[1:] + bands[:-1], _SLABS)[:, None] / 2 / half])
    stiff = _SMOOTHNESS * np.kron(np.diag([1, 2]), np.diff(np.eye(_SLABS), axis=0))
    trust = clear
    for _ in range(_FITS):
        fit = np.linalg.lstsq(
            np.vstack([terms * trust[:, None], stiff]), np.pad(found * trust, (0, len(stiff)))
        )[0]
        trust = clear / np.hypot(1, (terms @ fit - found) / _STRAY_SLOPE)
    # The outer slabs reach on to where print may have been missed, at the picture's margins.
    edges[[0, -1]] += np.diff(edges)[0] * np.array([-2, 2])
    drops = np.pad((fit.reshape(2, -1) * np.diff(edges)).cumsum(1), ((0, 0), (1, 0)))
    return np.vstack([edges, (drops - drops[:, _SLABS // 2, None]) / [[1], [half]]])
