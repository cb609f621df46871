"""Where a line runs on the page."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import inf
from typing import NamedTuple

import cv2
import numpy as np

from .arrays import Array

# Between these shares of a line's ink lie about 0.78 bodies, whatever hangs above and below.
_SHARES = (0.12, 0.82)
_SPAN = 25 / 32
_SKEW_WEIGHT = 60  # squared bodies: a path about eight bodies long counts as much as the page's skew
_CURL_POINTS = 16  # a path of fewer points is too short to show a curl
_CURL_BLUR = cv2.getGaussianKernel(21, 4.0).ravel()  # points: a page bends over several words, not within one
_LEAST_BEND = 0.2  # bodies: the models bear less than this, and a straight strip is quicker to cut


class Track(NamedTuple):
    """Where a stretch of a line runs, in source pixels: y = offset + slope * x, plus any bend."""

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
    in_row: bool = False
    """Whether it is a lone sign or number that stands in a row of words, as in a table."""
    parts: Sequence[tuple[float, float]] = ()
    """The xs between which the text map is sure of print."""
    in_cell: bool = False
    """Whether it lies between two rules of a table."""

    @property
    def length(self) -> float:
        """In bodies."""
        return (self.right - self.left) / self.body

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

    top, bottom = map(row, _SHARES)
    return (top + bottom) / 2, max((bottom - top) / _SPAN, 1.0)


def fit_path(xs: Array, ys: Array, body: float, skew: float) -> tuple[float, float, Array | None]:
    """A straight line through points along a text line: its y at x = 0, its slope, and any bend at each x.

    A short path says little of its own slope, so it leans on the page's `skew`.
    """
    x_mean, y_mean = float(xs.sum()) / len(xs), float(ys.sum()) / len(ys)
    dx, dy = xs - x_mean, ys - y_mean
    trust = _SKEW_WEIGHT * body * body
    slope = (float(dx @ dy) + trust * skew) / (float(dx @ dx) + trust)
    bend = None
    if len(xs) > _CURL_POINTS and np.abs(off := dy - slope * dx).max() > _LEAST_BEND * body:
        reach = len(_CURL_BLUR) // 2
        off = np.convolve(off.take(np.arange(-reach, len(off) + reach), mode="clip"), _CURL_BLUR, "valid")
        if np.abs(off).max() > _LEAST_BEND * body:
            bend = off
    return y_mean - slope * x_mean, slope, bend
