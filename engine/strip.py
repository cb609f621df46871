"""Line normalisation, shared by reading and training: where a line's body lies, and its ink."""

import cv2
import numpy as np

from .arrays import Array, Grey, Ink

HEIGHT = 40
CENTRE = 17.0
"""The strip row of the body's middle. There is more room below it, for subscripts."""
BODY = 16.0
"""The height of a plain letter in the strip. The engine's other sizes are multiples of a line's body."""
STRIDE = 4
"""Strip columns for each glyph vector."""

# Between these shares of a line's ink lie about 0.78 bodies, whatever hangs above and below.
_SHARES = np.array([0.12, 0.82])
_SPAN = 12.5 / BODY
# Wider than any stroke, so that closing leaves paper, tints and shadows only.
_PAPER_SIZE = 13
# Marks fainter than this are not stretched to full ink, or blank paper would turn into noise.
_FAINTEST = 0.22


def measure(profile: Array) -> tuple[float, float]:
    """The middle and the body height, in rows, of the one line whose ink by row is `profile`."""
    total = np.concatenate(([0.0], np.cumsum(profile, dtype=np.float64)))
    if total[-1] <= 0:
        return len(profile) / 2, len(profile) / 2
    top, bottom = np.interp(_SHARES * total[-1], total, np.arange(len(total)))
    return float(top + bottom) / 2, max(float(bottom - top) / _SPAN, 1.0)


def to_ink(strip: Grey, zoom: int = 1) -> Ink:
    """Each pixel's darkness against the paper around it, scaled so that strokes are near 1."""
    paper = cv2.morphologyEx(strip, cv2.MORPH_CLOSE, np.ones((_PAPER_SIZE * zoom | 1,) * 2, np.uint8))
    ink: Ink = cv2.subtract(paper, strip).astype(np.float32)
    ink /= paper + np.float32(12)  # the offset keeps the noise of black areas from counting
    darkest = ink[len(ink) // 5 : len(ink) * 7 // 10].max(axis=0)
    kth = len(darkest) - 1 - min(len(darkest) // 8, 40)
    ink *= np.float32(1 / max(np.partition(darkest, kth)[kth], _FAINTEST))
    return np.minimum(ink, np.float32(1.5), out=ink)
