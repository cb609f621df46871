"""The arrays that pass between stages."""

from typing import Any, TypeAlias

import cv2
from numpy.typing import NDArray

# OpenCV's stubs forget element types, so the names carry the meaning.
Array: TypeAlias = NDArray[Any]
Grey: TypeAlias = NDArray[Any]
"""uint8, (rows, columns), 0 is black."""
Ink: TypeAlias = NDArray[Any]
"""float32, (rows, columns), 0 is paper and about 1 is full ink."""

EVEN = 0.5
"""The chance, or the share, above which a thing is likelier than not."""
MID_PIXEL = 0.5
"""From a pixel's edge to its middle."""


def shrink(rows: Grey, factor: int) -> Grey:
    """Average blocks of `factor` squared pixels, a power of two. Left-over rows and columns are dropped."""
    while factor > 1 and min(rows.shape) > 1:
        height, width = len(rows) // 2, rows.shape[1] // 2
        rows = cv2.resize(rows[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
        factor //= 2
    return rows
