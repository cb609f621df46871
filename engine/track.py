"""What the line finder hands on: where each line runs, and where the rules and pictures are."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import inf
from typing import NamedTuple

import cv2
import numpy as np

from .arrays import Array

# The smallest body that can be read at all, in source pixels.
LEAST_BODY = 4.0
# The ratio within which the text map cannot tell the sizes of two words apart.
SAME_SIZE = 1.25
# The share of a line's ink that lies above the part by which its body is measured.
_ABOVE_BODY = 0.12
# The share of a line's ink that lies above the bottom of that part, whatever hangs below.
_ABOVE_TAILS = 0.82
# The height of the part between those two shares, in bodies.
_SPAN = 0.78125
# The weight of the page's skew in a line's slope, in squared bodies. A line of eight bodies counts as much.
_SKEW_WEIGHT = 60
# A path of fewer points than this is too short to show a curl.
_CURL_POINTS = 16
# Smooths the points of a path, since a page bends over several words and not within one.
_CURL_BLUR = cv2.getGaussianKernel(21, 4.0).ravel()
# The least bend that is followed, in bodies. The models bear less, and a straight strip is quicker to cut.
_LEAST_BEND = 0.2


def alike(one: float, other: float, ratio: float) -> bool:
    return 1 / ratio < one / other < ratio


class Mark(NamedTuple):
    """A part of a rule or a picture, in source pixels. A rule has no thickness."""

    left: float
    top: float
    right: float
    bottom: float
    pictured: bool = False
    slope: float = 0.0
    """Of a level rule."""
    turned: bool = False
    """Whether this picture is print that lies on its side."""

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def is_level(self) -> bool:
        return self.top == self.bottom

    @property
    def is_upright(self) -> bool:
        return self.left == self.right


class Surroundings(NamedTuple):
    """Distances from a segment of a line, in bodies. Each is infinite if there is no such thing."""

    longer_line: float
    """Up or down, to one of which this might be a subscript."""
    out_of_row: float
    """Up or down, to the middle of the print beside it."""
    beside: float
    rule_left: float
    rule_right: float
    picture_left: float
    picture_right: float
    edge: float


class Track(NamedTuple):
    """Where a segment of a line runs, in source pixels: y = offset + slope * x, plus any bend."""

    left: float
    right: float
    offset: float
    slope: float
    body: float
    bend: tuple[Array, Array] | None = None
    """Some xs, and how far below the straight line it runs at each."""
    light: bool = False
    room: tuple[float, float] = (-inf, inf)
    """The xs beyond which any ink belongs to something else."""
    strength: float = 1.0
    """The text map's mean chance that this is print."""
    pictured: float = 0.0
    """The text map's mean chance that it lies in a picture."""
    mixed: bool = False
    """Whether it may have both dark words and light ones."""
    parts: Sequence[tuple[float, float]] = ()
    """The xs between which the text map is sure of print."""
    usual: float = 0.0
    """The body of the long lines nearby, or 0."""
    around: Surroundings | None = None

    @property
    def expected(self) -> float:
        """The body that it probably has, before its ink is measured."""
        return self.usual if alike(self.usual, self.body, SAME_SIZE) else self.body

    @property
    def length(self) -> float:
        """In bodies."""
        return (self.right - self.left) / self.body

    @property
    def bent(self) -> float:
        """By how many bodies it strays from a straight line, from one side to the other."""
        return float(np.ptp(self.bend[1])) / self.body if self.bend else 0.0

    def y(self, x: float) -> float:
        return self.offset + self.slope * x

    def middle(self, x: float) -> float:
        """The row of the body's middle at `x`, bend and all."""
        return self.y(x) + (float(np.interp(x, *self.bend)) if self.bend else 0.0)


def measure(profile: Iterable[float]) -> tuple[float, float]:
    """The middle and the body height, in rows, of the one line whose ink by row is `profile`."""
    total = list(accumulate(map(float, profile), initial=0.0))
    if total[-1] <= 0:
        return (len(total) - 1) / 2, max((len(total) - 1) / 2, 1.0)

    def row(share: float) -> float:
        after = bisect_left(total, share * total[-1])
        return after - (total[after] - share * total[-1]) / (total[after] - total[after - 1])

    top, bottom = row(_ABOVE_BODY), row(_ABOVE_TAILS)
    return (top + bottom) / 2, max((bottom - top) / _SPAN, 1.0)


def fit_path(
    xs: Array, ys: Array, body: float, skew: float
) -> tuple[float, float, tuple[Array, Array] | None]:
    """A straight line through points along a text line: its y at x = 0, its slope, and any bend at each x.

    A short path says little of its own slope, so it leans on the page's `skew`.
    """
    x_mean, y_mean = float(xs.sum()) / len(xs), float(ys.sum()) / len(ys)
    dx, dy = xs - x_mean, ys - y_mean
    trust = _SKEW_WEIGHT * body * body
    slope = (float(dx @ dy) + trust * skew) / (float(dx @ dx) + trust)
    bend, reach = None, len(_CURL_BLUR) // 2
    if len(xs) > _CURL_POINTS:
        off = dy - slope * dx
        # A page curls most at its edge, so the path goes on beyond each end as it was going.
        off = np.convolve(np.pad(off, reach, "reflect", reflect_type="odd"), _CURL_BLUR, "valid")
        if np.abs(off).max() > _LEAST_BEND * body:
            bend = xs, off
    return y_mean - slope * x_mean, slope, bend
