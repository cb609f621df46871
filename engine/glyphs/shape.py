"""Features of strokes and outline."""

from functools import cache

import cv2
import numpy as np

from ..arrays import Array, Ink
from .prepare import crop, neighbour_codes, stretch, thin, threshold

# The farthest that a fringe map tells a pixel to be from the ink.
FARTHEST_FRINGE = 8


def pixels(ink: Ink) -> Array:
    return ink.ravel()


def fringes(ink: Ink) -> Array:
    """Each pixel's number of steps, diagonal ones too, to the nearest ink."""
    return np.minimum(
        cv2.distanceTransform((ink <= 0.5).view(np.uint8), cv2.DIST_C, 3), FARTHEST_FRINGE
    ).ravel()


def _strokes(skeleton: Ink) -> Array:
    """Four masks: pixels joined to the next by an upright, rising, level or falling step."""
    codes = neighbour_codes(skeleton)
    return np.array([(codes & (17 << bit) > 0) & (skeleton > 0) for bit in range(4)])


def directions(skeleton: Ink, zones: int = 3) -> Array:
    """For each zone of a square skeleton: the count and length of strokes in four directions, and its ink."""
    side, out = len(skeleton) // zones, list[float]()
    strokes = _strokes(skeleton).view(np.uint8)
    for y in range(0, zones * side, side):
        for x in range(0, zones * side, side):
            for mask in strokes[:, y : y + side, x : x + side]:
                out += ((cv2.connectedComponents(mask)[0] - 1) / 4, np.count_nonzero(mask) / side)
            out.append(float(skeleton[y : y + side, x : x + side].sum()) / side)
    return np.array(out)


def geometry(ink: Ink) -> Array:
    """Euler number, centroid, eccentricity and area."""
    binary = np.pad(ink > 0.5, 1).view(np.uint8)
    euler = cv2.connectedComponents(binary)[0] - cv2.connectedComponents(1 - binary, connectivity=4)[0] + 1
    m = cv2.moments(binary[1:-1, 1:-1])
    mass = max(m["m00"], 1)
    minor, major = np.linalg.eigvalsh([[m["mu20"], m["mu11"]], [m["mu11"], m["mu02"]]])
    eccentricity = np.sqrt(max(1 - minor / max(major, 1e-9), 0))
    return np.array(
        [euler, m["m10"] / mass / ink.shape[1], m["m01"] / mass / len(ink), eccentricity, m["m00"] / ink.size]
    )


def structure(ink: Ink) -> Array:
    """What parts look-alikes: proportions, strokes of each direction by region, and the widths of three zones."""
    letter = crop(ink)
    square = threshold(stretch(letter, 33))
    strokes = _strokes(thin(square)).reshape(4, 3, 11, 3, 11).sum(axis=(2, 4)) / 11
    widths = square.reshape(3, 11, 33).max(axis=1).mean(axis=1)
    top = square[:11].max(axis=0).argmax() / 33, (square[:11].sum(axis=1) > 16).argmax() / 11
    return np.concatenate(
        ([np.log(letter.shape[1] / len(letter)), geometry(square)[0] / 2], strokes.ravel(), widths, top)
    )


@cache
def _pooling(size: int, cells: int) -> Array:
    centres = (np.arange(cells) + 0.5) * size / cells - 0.5
    deviation = 0.45 * size / cells  # under half a cell, so that a stroke counts in two cells at most
    return np.exp(-0.5 * ((np.arange(size) - centres[:, None]) / deviation) ** 2).astype(np.float32)


def gradients(ink: Ink, cells: int = 8, bins: int = 8) -> Array:
    """Edge strength in `bins` directions, pooled on a grid over a square picture, rooted, at unit length."""
    dx, dy = (cv2.Sobel(ink, cv2.CV_32F, a, 1 - a, borderType=cv2.BORDER_CONSTANT) for a in (1, 0))
    strength, angle = cv2.cartToPolar(dx, dy)
    off = np.abs(angle * np.float32(bins / (2 * np.pi)) - np.arange(bins, dtype=np.float32)[:, None, None])
    planes = np.maximum(1 - np.minimum(off, bins - off), 0) * strength
    pool = _pooling(len(ink), cells)
    pooled = np.sqrt(pool @ planes @ pool.T).ravel()
    return np.asarray(pooled / max(float(np.linalg.norm(pooled)), 1e-6))
