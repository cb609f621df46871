"""Where a line runs on the page."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from .arrays import Array

_SKEW_WEIGHT = 60  # squared bodies: a path about eight bodies long counts as much as the page's skew
_CURL_POINTS = 16  # a path of fewer points is too short to show a curl
_CURL_BLUR = (21, 1), 4.0  # points, kernel and deviation: a page bends over several words, not within one
_LEAST_BEND = 0.2  # bodies: the models bear less than this, and a straight strip is quicker to cut


@dataclass(frozen=True, slots=True)
class Track:
    """Where a stretch of a line runs, in source pixels: y = offset + slope * x, plus any bend."""

    left: float
    right: float
    offset: float
    slope: float
    body: float
    blot: float = 0.0
    """The usual height of its blots."""
    bend: tuple[Array, Array] | None = None
    light: bool = False
    pictured: bool = False
    """Whether a picture's ink lies close around it."""
    halves: "Callable[[], list[Track]] | None" = None
    """Gives its parts on the two sides of its widest gap, in case one is text and the other is not."""

    def y(self, x: float) -> float:
        return self.offset + self.slope * x


def fit_path(xs: Array, ys: Array, body: float, skew: float) -> tuple[float, float, Array | None]:
    """A straight line through points along a text line: its y at x = 0, its slope, and any bend at each x.

    A short path says little of its own slope, so it leans on the page's `skew`.
    """
    x_mean, y_mean = float(xs.sum()) / len(xs), float(ys.sum()) / len(ys)
    dx, dy = xs - x_mean, ys - y_mean
    trust = _SKEW_WEIGHT * body * body
    slope = (float(dx @ dy) + trust * skew) / (float(dx @ dx) + trust)
    bend = None
    if len(xs) > _CURL_POINTS:
        off = cv2.GaussianBlur(
            (dy - slope * dx).astype(np.float32)[None], *_CURL_BLUR, borderType=cv2.BORDER_REPLICATE
        )[0]
        if np.abs(off).max() > _LEAST_BEND * body:
            bend = off
    return y_mean - slope * x_mean, slope, bend
