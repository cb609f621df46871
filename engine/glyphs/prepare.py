"""Steps that take a letter's ink (float32, 1 is ink) to another picture of it."""

from functools import cache

import cv2
import numpy as np

from ..arrays import Array, Ink

_NEIGHBOURS = np.array([[128, 1, 2], [64, 0, 4], [32, 16, 8]], np.float32)  # a bit each, clockwise from north
# The share of the darkest ink under which paper's grain lies.
_GRAIN = 0.12
# The share of the darkest ink that the edge of a stroke spans.
_RANGE = 0.75
# The share of the darkest ink from which a pixel widens a letter's box.
_EDGE = 0.35
# Pixels between samples beyond which a picture is blurred first.
_ALIASED = 1.3
# The width of that blur, as a share of the step between samples.
_BLUR = 0.4
# The steepest lean that is undone, in columns a row. More belongs to the letter, not to the hand.
_MOST_SHEAR = 0.5


def median(ink: Ink, size: int = 3) -> Ink:
    return cv2.medianBlur(ink, size)


def contrast(ink: Ink) -> Ink:
    """Paper to 0 and the strokes to 1, keeping the grey of their edges."""
    return np.clip((ink / max(float(ink.max()), 1e-3) - _GRAIN) / _RANGE, 0, 1)


def otsu(ink: Ink) -> Ink:
    return cv2.threshold(cv2.convertScaleAbs(ink, alpha=200), 0, 1, cv2.THRESH_OTSU)[1].astype(np.float32)


def threshold(ink: Ink, at: float = 0.45) -> Ink:
    return np.asarray(ink > at * ink.max(), np.float32)


def crop(ink: Ink) -> Ink:
    x, y, width, height = cv2.boundingRect((ink > _EDGE * ink.max()).view(np.uint8))
    return ink[y : y + height, x : x + width] if width else ink


def frame(ink: Ink, size: int = 2) -> Ink:
    """Paper all round, so that a network sees the edges of the outer strokes."""
    return np.pad(ink, size)


def stretch(ink: Ink, size: int = 32) -> Ink:
    """Linear scaling to a square, whatever the letter's proportions."""
    return cv2.resize(
        ink, (size, size), interpolation=cv2.INTER_AREA if min(ink.shape) > size else cv2.INTER_LINEAR
    )


def _resample(ink: Ink, xs: Array, ys: Array) -> Ink:
    step = max(abs(xs[-1] - xs[0]) / len(xs), abs(ys[-1] - ys[0]) / len(ys))
    if step > _ALIASED:  # or thin strokes would fall between samples
        ink = cv2.GaussianBlur(ink, (0, 0), _BLUR * step, borderType=cv2.BORDER_CONSTANT)
    map_x, map_y = np.empty((2, len(ys), len(xs)), np.float32)
    map_x[:], map_y[:] = xs, ys[:, None]
    return cv2.remap(ink, map_x, map_y, cv2.INTER_LINEAR)


def equalise(ink: Ink, size: int = 32, evenness: float = 1.0) -> Ink:
    """Non-linear scaling to a square: rows and columns get room in proportion to their ink."""
    axes = []
    for profile in (ink.sum(axis=0), ink.sum(axis=1)):
        room = np.concatenate(([0], np.cumsum(profile + evenness * profile.mean() + 1e-6)))
        axes.append(np.interp((np.arange(size) + 0.5) / size * room[-1], room, np.arange(len(room))) - 0.5)
    return _resample(ink, *axes)


def centre(ink: Ink, size: int = 32, spread: float = 2.1, squareness: float = 0.0) -> Ink:
    """The centroid in the middle, and `spread` standard deviations to each edge.

    `squareness` goes from 0, which keeps the letter's proportions, to 1, which scales each axis by itself.
    """
    m = cv2.moments(ink)
    mass = max(m["m00"], 1e-6)
    deviations = np.sqrt(np.array([m["mu20"], m["mu02"]]).clip(0) / mass + 0.5)
    reach = spread * deviations**squareness * deviations.max() ** (1 - squareness)
    grid = (np.arange(size) + 0.5) * 2 / size - 1
    return _resample(ink, m["m10"] / mass + grid * reach[0], m["m01"] / mass + grid * reach[1])


def upright(ink: Ink) -> Ink:
    """Shear away the slant of a hand."""
    m = cv2.moments(ink)
    shear = float(np.clip(m["mu11"] / max(m["mu02"], 1e-3), -_MOST_SHEAR, _MOST_SHEAR))
    pad = int(abs(shear) * len(ink) / 2) + 1
    matrix = np.array([[1, -shear, pad + shear * len(ink) / 2], [0, 1, 0]])
    return cv2.warpAffine(ink, matrix, (ink.shape[1] + 2 * pad, len(ink)))


def neighbour_codes(binary: Array) -> Array:
    """For each pixel, a byte with a bit for each inked neighbour, clockwise from north."""
    return cv2.filter2D(binary.astype(np.uint8), -1, _NEIGHBOURS, borderType=cv2.BORDER_CONSTANT)


@cache
def _removable() -> Array:
    """Guo and Hall's two tables. Unlike Zhang and Suen's, they keep diagonal strokes and small dots."""
    n, ne, e, se, s, sw, w, nw = ((np.arange(256) >> bit & 1).astype(bool) for bit in range(8))
    joins = np.sum([~n & (ne | e), ~e & (se | s), ~s & (sw | w), ~w & (nw | n)], axis=0)
    around = np.minimum(
        np.sum([nw | n, ne | e, se | s, sw | w], axis=0), np.sum([n | ne, e | se, s | sw, w | nw], axis=0)
    )
    simple = (joins == 1) & (around >= 2) & (around <= 3)
    return np.array([simple & ~((s | sw | ~nw) & w), simple & ~((n | ne | ~se) & e)])


def thin(ink: Ink) -> Ink:
    """A skeleton one pixel wide, with the same pieces and holes."""
    binary, count = ink > 0.5, -1
    while count != (count := int(np.count_nonzero(binary))):
        for table in _removable():
            binary &= ~table[neighbour_codes(binary)]
    return binary.astype(np.float32)
