"""Line normalisation, shared by reading and training: the size of a strip, and its ink."""

from functools import cache
from typing import Any

import cv2
import numpy as np

from ..arrays import Array, Grey, Ink

HEIGHT = 40
CENTRE = 17.0
"""The strip row of the body's middle. There is more room below it, for subscripts."""
BODY = 16.0
"""The height of a plain letter in the strip. The engine's other sizes are multiples of a line's body."""
STRIDE = 4
"""Strip columns for each glyph vector."""

# Wider than any stroke, so that closing leaves paper, tints and shadows only.
_PAPER_SIZE = 13
# Marks fainter than this are not stretched to full ink, or blank paper would turn into noise.
_FAINTEST = 0.22
_BLACK_LEVEL: Any = 12  # grey levels added to the paper, so that the noise of black areas does not count
# Full ink is that of the darkest eighth of the columns, or of the darkest 40 in a line that is mostly blank.
_DARKEST_PART, _DARKEST_COLUMNS = 8, 40
_MOST_INK = 1.5  # of full ink; a blot beside pale print must not swamp the extractor


@cache
def _paper_kernel(zoom: int) -> Array:
    return np.ones((_PAPER_SIZE * zoom | 1,) * 2, np.uint8)


def to_ink(strip: Grey, zoom: int = 1) -> Ink:
    """Each pixel's darkness against the paper around it, scaled so that strokes are near 1.

    The result has the shape of `strip`, and values from 0 to 1.5.
    """
    paper = cv2.morphologyEx(strip, cv2.MORPH_CLOSE, _paper_kernel(zoom))
    ink: Ink = cv2.divide(paper - strip, cv2.add(paper, _BLACK_LEVEL), dtype=cv2.CV_32F)
    darkest = ink[len(ink) // 5 : len(ink) * 7 // 10].max(axis=0)  # over the rows of the body
    kth = len(darkest) - 1 - min(len(darkest) // _DARKEST_PART, _DARKEST_COLUMNS)
    darkest.partition(kth)
    ink *= np.float32(1 / max(darkest[kth], _FAINTEST))
    cv2.threshold(ink, _MOST_INK, 0, cv2.THRESH_TRUNC, ink)
    return ink
