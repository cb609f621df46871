"""Print that differs from its ground only in hue would vanish in grey, so this gives it a shade."""

from collections.abc import Callable

import cv2
import numpy as np

from ...engine.arrays import Array, Grey

# Pixels each way for one of those by which the ground's colour is found.
_COARSE = 4
# The side of the area over which that colour is the median, in those pixels.
_GROUND_SIDE = 15
# Pixels that are wider than a stroke. A wider patch of colour is a highlight or a picture.
_STROKE = 17
# Pixels over which a JPEG's colour bleeds from print that has a shade of its own.
_BLEED = 9
# The difference in colour that is noise.
_COLOUR_NOISE = 14
# A difference in shade counts this many times, against one in colour.
_SHADE = 2.0
# The grey under which a ground is dark, so that its print is made light.
_DARK_GREY = 80
# The fewest coarse pixels that make a word.
_LEAST_PRINT = 60


def _unseen(colour: Array, ground: Array, stroke: int, bleed: int) -> Array:
    """For YCrCb pixels, how much more their colour stands out from `ground` than their shade does."""
    shade, red, blue = cv2.split(cv2.absdiff(colour, ground))
    hue = cv2.morphologyEx(cv2.add(red, blue), cv2.MORPH_TOPHAT, np.ones((stroke, stroke), np.uint8))
    return cv2.addWeighted(
        hue, 1, cv2.dilate(shade, np.ones((bleed, bleed), np.uint8)), -_SHADE, -_COLOUR_NOISE
    )


def hides_print(coarse: Array) -> bool:
    """`coarse` is an RGB picture at a quarter of its size."""
    colour = cv2.cvtColor(coarse, cv2.COLOR_RGB2YCrCb)
    if max(np.ptp(colour[..., 1]), np.ptp(colour[..., 2])) < 2 * _COLOUR_NOISE:
        return False
    unseen = _unseen(
        colour, cv2.medianBlur(colour, _GROUND_SIDE), _STROKE // _COARSE + 1, _BLEED // _COARSE + 1
    )
    return bool(np.count_nonzero(unseen > _COLOUR_NOISE) >= _LEAST_PRINT)


def grey_of(rgb: Array) -> Grey:
    """The usual grey, unless that would hide print."""
    size = max(rgb.shape[1] // _COARSE, 1), max(len(rgb) // _COARSE, 1)
    if not hides_print(coarse := cv2.resize(rgb, size, interpolation=cv2.INTER_AREA)):
        return cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    colour = cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb)
    ground = cv2.resize(
        cv2.medianBlur(cv2.cvtColor(coarse, cv2.COLOR_RGB2YCrCb), _GROUND_SIDE), rgb.shape[1::-1]
    )
    grey, unseen = np.ascontiguousarray(colour[..., 0]), _unseen(colour, ground, _STROKE, _BLEED)
    return np.where(ground[..., 0] < _DARK_GREY, cv2.add(grey, unseen), cv2.subtract(grey, unseen))


def grey_band(rgb_rows: Callable[[int, int], Array], top: int, count: int, height: int) -> Grey:
    """Some rows of a page, which `rgb_rows` gives from one row up to another.

    The rows round them are taken too, or a line that a band's edge runs through would be taken for its own ground.
    """
    reach = _COARSE * (_GROUND_SIDE // 2 + 1)
    start = max(top - reach, 0)
    return grey_of(rgb_rows(start, min(top + count + reach, height)))[top - start :][:count]
