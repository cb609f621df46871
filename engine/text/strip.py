"""Line normalisation, shared by reading and training: the size of a strip, and its ink."""

from typing import Any

import cv2
import numpy as np

from ..arrays import Grey, Ink

# The rows of a strip.
HEIGHT = 40
CENTRE = 17.0
"""The strip row of the body's middle. There is more room below it, for subscripts."""
BODY = 16.0
"""The height of a plain letter in the strip. The engine's other sizes are multiples of a line's body."""
STRIDE = 4
"""Strip columns for each glyph vector."""

# Strip pixels that are wider than any stroke, so that closing leaves paper, tints and shadows only.
_PAPER_SIZE = 13
# Marks fainter than this are not stretched to full ink, or blank paper would turn into noise.
_FAINTEST = 0.22
# Full ink is that of the darkest columns, of which one in this many is taken.
_DARKEST_PART = 8
# The most columns that are taken for that, since a line may be mostly blank.
_DARKEST_COLUMNS = 40
# The darkest that a pixel may be. A blot beside pale print must not swamp the extractor.
_MOST_INK = 1.5
# The share of full ink from which a pixel belongs to a letter. Show-through stays below it.
INKED = 0.4
# The strip rows in which full ink is looked for.
_BODY_ROWS = range(8, 28)
# Grey levels added to the paper, so that the noise of black areas does not count.
_BLACK_LEVEL: Any = 12


def to_ink(strip: Grey, zoom: int = 1) -> Ink:
    """Each pixel's darkness against the paper around it, scaled so that strokes are near 1.

    The result has the shape of `strip`, and values from 0 to 1.5.
    """
    return ink_and_contrast(strip, zoom)[0]


def ink_and_contrast(strip: Grey, zoom: int = 1) -> tuple[Ink, float]:
    """As `to_ink`, with the darkness of the darkest stroke before it was scaled, from 0 to 1."""
    paper = cv2.morphologyEx(strip, cv2.MORPH_CLOSE, np.ones((_PAPER_SIZE * zoom | 1,) * 2, np.uint8))
    ink: Ink = cv2.divide(paper - strip, cv2.add(paper, _BLACK_LEVEL), dtype=cv2.CV_32F)
    darkest = ink[len(ink) * _BODY_ROWS.start // HEIGHT : len(ink) * _BODY_ROWS.stop // HEIGHT].max(axis=0)
    kth = len(darkest) - 1 - min(len(darkest) // _DARKEST_PART, _DARKEST_COLUMNS)
    darkest.partition(kth)
    ink *= np.float32(1 / max(darkest[kth], _FAINTEST))
    cv2.threshold(ink, _MOST_INK, 0, cv2.THRESH_TRUNC, ink)
    return ink, float(darkest[kth:].max())
